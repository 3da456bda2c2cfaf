// The buttons, the dial and the messages around the stage.
import { html, svg } from "./dom.js";
import { clamp, cropOf, flipped, rounded, turned, withRatio, zoomed } from "./edit.js";
import { isSame } from "./session.js";
import { createStage } from "./stage.js";

/** @import { Edit } from "./edit.js" */
/** @import { Session } from "./session.js" */
/** @typedef {keyof Session["labels"]} Label */

const PIXELS_A_DEGREE = 6;
const ZOOM = "M11 4a7 7 0 1 0 0 14 7 7 0 0 0 0-14zm5 12 4 4M8 11h6";

/** @type {Record<string, string>} Line icons on a grid of 24. */
export const ICONS = {
  open: "M6 4h12a2 2 0 0 1 2 2v12a2 2 0 0 1-2 2H6a2 2 0 0 1-2-2V6a2 2 0 0 1 2-2zM4 17l5-5 4 4 2-2 5 4M15 9h.1",
  turnLeft: "M4 11h10v10H4zM13 2l-3 3 3 3m-3-3h4a6 6 0 0 1 6 6",
  turnRight: "M10 11h10v10H10zM11 2l3 3-3 3m3-3h-4a6 6 0 0 0-6 6",
  flipHorizontal: "M12 3v18M8.5 7v10H3zm7 0v10H21z",
  flipVertical: "M3 12h18M7 8.5h10V3zm0 7h10V21z",
  undo: "m9 5-5 5 5 5m-5-5h11a5 5 0 0 1 0 10h-3",
  redo: "m15 5 5 5-5 5m5-5H9a5 5 0 0 0 0 10h3",
  zoomIn: `${ZOOM}m-3-3v6`,
  zoomOut: ZOOM,
  crop: "M7 3v13a1 1 0 0 0 1 1h13M3 7h13a1 1 0 0 1 1 1v13",
  corners: "M8 5h8l5 14H3zm4 0v14M6 11h12",
  find: "M4 8V4h4m8 0h4v4m0 8v4h-4m-8 0H4v-4m5-8h6v8H9z",
};

/**
 * A ruler that slides under a mark. The range in it is for the keyboard and screen readers.
 * @param {Session} session
 */
function createDial(session) {
  const range = html("input", {
    type: "range",
    min: -45,
    max: 45,
    step: 0.1,
    "data-label": "straighten",
  });
  const reading = html("span", { "aria-hidden": "true" });
  const ruler = html("div", { class: "ruler" }, html("div"));
  const element = html("div", { part: "dial", dir: "ltr" }, range, reading, ruler);
  /** @param {number} degrees */
  const tiltTo = (degrees) =>
    session.edit &&
    session.change({ ...session.edit, tilt: rounded(clamp(degrees, -45, 45), 1) }, "tilt");
  range.oninput = () => tiltTo(range.valueAsNumber);
  element.onclick = () => range.focus({ preventScroll: true });
  element.ondblclick = () => tiltTo(0);
  element.onpointerdown = (down) => {
    if (down.button) return;
    const start = session.edit?.tilt ?? 0;
    element.setPointerCapture(down.pointerId);
    element.onpointermove = (move) =>
      element.hasPointerCapture(move.pointerId) &&
      tiltTo(start + (down.clientX - move.clientX) / PIXELS_A_DEGREE);
    element.classList.add("dragged");
    session.hold(true);
  };
  element.onpointerup = element.onpointercancel = () => {
    element.onpointermove = null;
    element.classList.remove("dragged");
    session.hold(false);
  };
  function draw() {
    const tilt = session.edit?.tilt ?? 0;
    range.valueAsNumber = tilt;
    range.ariaValueText = reading.textContent = `${rounded(tilt, 1)}°`;
    ruler.style.setProperty("--tilt", String(tilt));
    ruler.style.setProperty("--degree", `${PIXELS_A_DEGREE}px`);
  }
  return { element, draw };
}

/**
 * @param {Session} session
 * @param {{open: (file: File) => void, find: () => void}} actions
 */
export function createControls(session, actions) {
  /** @type {(() => void)[]} */
  const painters = [];
  /** @type {<E extends HTMLElement>(element: E, paint: (element: E) => unknown) => E} */
  function painted(element, paint) {
    painters.push(() => paint(element));
    return element;
  }
  /** @type {(element: HTMLElement, isShown: () => unknown) => HTMLElement} */
  const when = (element, isShown) => painted(element, () => (element.hidden = !isShown()));
  /** @type {(label: Label, onclick: () => unknown, worded?: boolean) => HTMLElement} */
  function button(label, onclick, worded) {
    const d = ICONS[label];
    const icon =
      d && svg("svg", { viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d }));
    const word =
      worded && painted(html("span"), (span) => (span.textContent = session.labels[label]));
    return html(
      "button",
      { type: "button", part: `button ${label}`, "data-label": label, onclick },
      icon,
      word,
    );
  }
  /** @type {(label: Label, tool: string, change: (edit: Edit) => Edit) => HTMLElement} */
  const tool = (label, name, change) =>
    when(
      button(label, () => session.edit && session.change(change(session.edit))),
      () => session.tools.includes(name),
    );
  /** @type {(element: HTMLElement, isOn: () => unknown) => HTMLElement} Off, it keeps the focus. */
  const enabled = (element, isOn) =>
    painted(element, () => (element.ariaDisabled = String(!isOn())));

  const picker = html("input", { type: "file", accept: "image/*,.heic,.heif", hidden: true });
  picker.onchange = () => {
    if (picker.files?.[0]) actions.open(picker.files[0]);
    picker.value = "";
  };
  const toolbar = html(
    "div",
    { part: "toolbar" },
    tool("turnLeft", "turn", (edit) => turned(edit, -1, session.ratios)),
    tool("turnRight", "turn", (edit) => turned(edit, 1, session.ratios)),
    tool("flipHorizontal", "flip", (edit) => flipped(edit, false)),
    tool("flipVertical", "flip", (edit) => flipped(edit, true)),
    html(
      "div",
      { part: "actions" },
      enabled(
        button("undo", () => session.travel(true)),
        () => session.past.length,
      ),
      enabled(
        button("redo", () => session.travel(false)),
        () => session.future.length,
      ),
      enabled(
        button("reset", () => session.first && session.change(session.first), true),
        () => session.edit && session.first && !isSame(session.edit, session.first),
      ),
      button("open", () => picker.click()),
    ),
  );

  const aspects = html("div", { part: "aspects", role: "group", "data-label": "aspect" });
  let listed = session.aspects;
  painters.push(() => {
    if (listed !== session.aspects)
      aspects.replaceChildren(
        ...(listed = session.aspects).map(({ ratio }) => {
          const onclick = () => {
            const { edit } = session;
            if (edit) session.change(ratio ? withRatio(edit, ratio) : { ...edit, ratio });
          };
          return html("button", { type: "button", part: "button aspect", onclick });
        }),
      );
    listed.forEach(({ name, ratio }, i) => {
      const [textContent, ariaPressed] = [
        ratio ? name : session.labels.free,
        `${ratio === session.edit?.ratio}`,
      ];
      Object.assign(aspects.children[i], { textContent, ariaPressed });
    });
  });

  const modes = /** @type {const} */ (["crop", "corners"]).map((mode) => {
    const tab = button(mode, () => ((session.mode = mode), session.update()), true);
    return painted(tab, () => (tab.ariaPressed = String(session.mode === mode)));
  });
  const [stage, dial] = [createStage(session), createDial(session)];
  /** @type {(mode: string, name: string) => () => boolean} */
  const offers = (mode, name) => () => session.mode === mode && session.tools.includes(name);
  const panel = html(
    "div",
    { part: "panel" },
    when(dial.element, offers("crop", "straighten")),
    when(
      html(
        "div",
        { class: "row" },
        tool("zoomOut", "crop", (edit) => zoomed(edit, 0.8)),
        when(aspects, () => session.aspects.length > 1),
        tool("zoomIn", "crop", (edit) => zoomed(edit, 1.25)),
      ),
      offers("crop", "crop"),
    ),
    when(
      enabled(button("find", actions.find, true), () => !session.busy),
      offers("corners", "corners"),
    ),
    when(
      html("div", { part: "modes" }, ...modes),
      () => session.tools.includes("corners") && session.tools.length > 1,
    ),
  );

  /** @type {(attributes: object, text: () => string) => HTMLElement} */
  const note = (attributes, text) =>
    painted(html("p", attributes), (p) => p.textContent === text() || (p.textContent = text()));
  function status() {
    if (session.busy || !session.edit) return session.busy ? session.labels.loading : "";
    return filled(session.labels.status, cropOf(session.edit));
  }
  const empty = html(
    "div",
    { part: "empty" },
    button("open", () => picker.click(), true),
    note({}, () => session.labels.drop),
  );
  stage.element.append(
    when(empty, () => !session.edit && !session.busy),
    when(html("div", { part: "spinner" }), () => session.busy),
    note({ part: "message", role: "alert", dir: "auto" }, () => session.message),
  );
  const element = html(
    "div",
    { class: "editor", role: "group", tabindex: -1, "data-label": "editor" },
    when(toolbar, () => session.edit),
    stage.element,
    when(panel, () => session.edit),
    note({ class: "status", role: "status" }, status),
    picker,
  );
  // The editor sends its own.
  element.oninput = (event) => event.stopPropagation();

  function draw() {
    for (const paint of painters) paint();
    for (const each of [element, ...element.querySelectorAll("[data-label]")]) {
      each.ariaLabel = session.labels[/** @type {Label} */ (each.getAttribute("data-label"))];
      if (each.matches("[part~=button]")) each.setAttribute("title", each.ariaLabel);
    }
    dial.draw();
    stage.draw();
  }
  return { element, draw, endDrag: stage.endDrag };
}

/** @type {(label: string, values: Record<string, unknown>) => string} */
export const filled = (label, values) => label.replace(/{(\w+)}/g, (_, name) => `${values[name]}`);
