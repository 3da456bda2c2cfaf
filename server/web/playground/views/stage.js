// The pictures: the result alone, beside an operation's input and handles, or against the original.
import "../../client/editor/index.js";
import { html, setChildren, showBlob } from "../base/dom.js";
import { icon } from "../base/icons.js";
import { button, tabs } from "../base/widgets.js";
import { pixelSize } from "../base/words.js";
import { createOverlay } from "../handles/overlay.js";
import { setValue } from "../model/edits.js";
import { finderOf } from "../model/finders.js";
import { shownOutput, state, update, watch } from "../model/store.js";
import { canAdjust, openFigure, openOp, openTool, shownView, stepsBefore } from "../model/view.js";
import { findGeometry } from "../server/find.js";
import { createMessages } from "./messages.js";
import { createZoom } from "./zoom.js";

/** @import { Op, Preview } from "../types.js" */

const before = () => (state.before?.steps === stepsBefore() ? state.before : undefined);
const after = () => shownOutput()?.preview;

function figure() {
  const input = before();
  return input && shownView() === "adjust" ? openFigure(input) : undefined;
}

function tool() {
  const input = before();
  return input && shownView() === "adjust" ? openTool(input) : undefined;
}

/** @param {Op} op */
const changeOp = (op) => setValue(["ops", Number(state.selected)], op);

/** A wipe makes sense only between pictures of one shape. */
function isWipe() {
  const [a, b] = [before(), after()];
  if (shownView() !== "compare" || !a || !b) return false;
  return Math.abs((a.width / a.height) * (b.height / b.width) - 1) < 0.01;
}

/**
 * @param {string} className
 * @param {() => Preview | undefined} picture
 * @param {() => string} title
 * @param {Node} layer lies over the picture
 */
function createPane(className, picture, title, layer) {
  const image = html("img", { draggable: "false" });
  const frame = html("div", { class: "frame" }, icon("image"), image, layer);
  const caption = html("figcaption");
  const element = html("figure", { class: `pane ${className}` }, html("div", {}, caption, frame));
  watch(
    () => [picture()?.blob],
    () => showBlob(image, picture()?.blob),
  );
  watch(
    () => [picture(), title()],
    () => {
      const size = picture();
      image.alt = title();
      element.classList.toggle("blank", !size);
      setChildren(caption, html("strong", {}, title()), size && pixelSize(size));
      if (!size) return;
      element.style.setProperty("--width", String(size.width));
      element.style.setProperty("--ratio", String(size.width / size.height));
    },
  );
  return element;
}

function createWipe() {
  const image = html("img", { alt: "Original" });
  const slider = html("input", {
    type: "range",
    step: "0.5",
    "aria-label": "Divide before and after",
  });
  const element = html(
    "div",
    { class: "wipe" },
    image,
    slider,
    html("span", { class: "divider" }, icon("sideways")),
  );
  slider.addEventListener("input", () => element.style.setProperty("--at", `${slider.value}%`));
  const blob = () => (isWipe() ? before()?.blob : undefined);
  watch(
    () => [blob()],
    () => {
      element.hidden = !blob();
      showBlob(image, blob());
    },
  );
  return element;
}

function createHandles() {
  const overlay = createOverlay(changeOp);
  watch(
    () => [before(), state.spec, shownView()],
    () => {
      const [shown, input] = [figure(), before()];
      overlay.element.hidden = !shown;
      if (shown && input) overlay.show(shown, input);
    },
  );
  return overlay.element;
}

function createPhotoEditor() {
  const editor = html("imgwarp-editor");
  /** @type {Op | undefined} What the editor gave last, and need not be told. */
  let given;
  editor.addEventListener("input", ({ detail }) => {
    given = tool()?.changed([detail.ops ?? []].flat());
    if (given) changeOp(given);
  });
  watch(
    () => [before(), openOp(), shownView()],
    () => {
      const shown = tool();
      const preview = shown && before();
      if (preview && preview === editor.preview && given === openOp()) return;
      given = undefined;
      const { tools, aspect, ops } = shown ?? {};
      Object.assign(editor, { hidden: !shown, preview, tools, aspect, spec: { ops } });
    },
  );
  return editor;
}

function createFindButton() {
  const element = button("Find", "search", () => state.finding || findGeometry(), "quiet");
  element.classList.add("find");
  watch(
    () => [finderOf(openOp()), state.finding],
    () => {
      const label = finderOf(openOp())?.label ?? "";
      element.hidden = !label;
      element.ariaLabel = label;
      element.ariaDisabled = String(state.finding);
      element.lastElementChild?.replaceChildren(label);
    },
  );
  return element;
}

/** @param {HTMLElement} zoom its buttons */
function createToolbar(zoom) {
  const views = tabs("View", { adjust: "Adjust", result: "Result", compare: "Compare" }, (view) =>
    update({ view }),
  );
  const hint = html("p", { class: "hint" });
  function addPoint() {
    const [added, input] = [figure()?.added, before()];
    // Anywhere near the middle, since two points may not coincide.
    const near = (side = 0) => Math.round(side * (0.35 + 0.3 * Math.random()));
    if (added) changeOp(added([near(input?.width), near(input?.height)]));
  }
  const add = button("Add point", "plus", addPoint, "quiet");
  add.title = "Or double-click the picture. The Delete key removes one.";
  watch(
    () => [shownView(), state.spec, state.selected, before()],
    () => {
      const shown = figure();
      views.inputs[shownView()].checked = true;
      views.inputs.adjust.disabled = !canAdjust();
      hint.textContent = (shown ?? tool())?.hint ?? "";
      add.hidden = !shown?.added;
      zoom.hidden = Boolean(tool());
    },
  );
  return html("header", {}, views.element, createFindButton(), hint, add, zoom);
}

/** @param {HTMLElement} root */
export function mountStage(root) {
  const inputTitle = () =>
    shownView() === "adjust" ? `Input of ${state.spec.ops[Number(state.selected)].op}` : "Original";
  function resultTitle() {
    if (isWipe()) return "Original and result";
    return after()?.blob === shownOutput()?.blob ? "Result" : "Preview of the result";
  }
  const input = createPane("before", before, inputTitle, createHandles());
  input.firstElementChild?.append(createPhotoEditor());
  const panes = html(
    "div",
    { class: "panes" },
    input,
    createPane("after", after, resultTitle, createWipe()),
  );
  root.append(createToolbar(createZoom(panes)), panes, createMessages());
  // On a phone the stage is as tall as its main picture needs to fill the width.
  const main = () => (shownView() === "adjust" ? before() : after());
  watch(
    () => [main()],
    () => {
      const size = main();
      if (size) root.style.setProperty("--tallness", String(size.height / size.width));
    },
  );
  watch(
    () => [shownView(), isWipe(), state.busy, state.finding, state.problem],
    () => {
      root.dataset.view = isWipe() ? "wipe" : shownView();
      root.ariaBusy = String(state.busy || state.finding);
      root.classList.toggle("failed", Boolean(state.problem));
    },
  );
}
