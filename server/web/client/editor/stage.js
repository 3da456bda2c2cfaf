// The picture under its crop box or its four corners, and the gestures on them.
import { html } from "./dom.js";
import { boxOf, bounds, clamp, cornersOf, isConvex, matrixOf, resized } from "./edit.js";
import { rounded, withCorners, xy, zoomed } from "./edit.js";

/** @import { Box, Edit, XY } from "./edit.js" */
/** @import { Session } from "./session.js" */
/** @typedef {(edit: Edit, by: XY) => Edit} Move by pixels of the picture, along the screen's axes */

const PADDING = 24;
const MAGNIFIER = { side: 112, power: 3 };
const WHEEL_PIXELS_TO_DOUBLE = 400;
const CORNERS = /** @type {const} */ (["topLeft", "topRight", "bottomRight", "bottomLeft"]);
const SIDES = /** @type {const} */ (["top", "right", "bottom", "left"]);
/** @type {Record<string, XY | undefined>} */
export const ARROWS = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/** @type {(element: HTMLElement, lengths: Record<string, number>) => void} */
function place(element, lengths) {
  for (const name in lengths) element.style.setProperty(name, `${lengths[name]}px`);
}

/** @type {(matrix: DOMMatrix, point: XY) => XY} */
function mapped(matrix, point) {
  const { x, y } = matrix.transformPoint({ x: point[0], y: point[1] });
  return [x, y];
}

/** @param {Edit} edit as the corners' tool shows it */
const unwarped = (edit) => matrixOf({ ...edit, corners: undefined, tilt: 0 });

/** @param {Edit} edit */
const quadOf = (edit) => edit.corners ?? cornersOf(edit.whole);

/** @type {(index: number) => Move} */
const moveCorner = (index) => (edit, by) => {
  const [quad, matrix] = [quadOf(edit), unwarped(edit)];
  const to = mapped(matrix, quad[index]).map((at, i) => at + by[i]);
  const corner = mapped(matrix.inverse(), to).map((at, i) =>
    clamp(rounded(at, 0), 0, edit.whole[i]),
  );
  return withCorners(edit, quad.with(index, corner));
};

/** @param {Session} session */
export function createStage(session) {
  /** @type {Map<EventTarget | null, Move>} */
  const moves = new Map();
  /** @type {(label: keyof Session["labels"], part: string, move: Move) => HTMLElement} */
  function handle(label, part, move) {
    const element = html("button", { type: "button", part, "data-label": label });
    moves.set(element, move);
    return element;
  }
  const pan = handle("box", "pan", (edit, by) => zoomed(edit, 1, by, [0, 0]));
  const grips = [...SIDES, ...CORNERS].map((name) => {
    const grip = [
      /left/i.test(name) ? -1 : +/right/i.test(name),
      /top/.test(name) ? -1 : +/bottom/.test(name),
    ];
    const element = handle(name, "handle", (edit, by) => resized(edit, grip, by));
    [element.dataset.x, element.dataset.y] = grip.map(String);
    if (grip.includes(0)) element.tabIndex = -1;
    return element;
  });
  const corners = CORNERS.map((name, index) => handle(name, "corner", moveCorner(index)));
  const [holder, shade] = [html("div", { class: "holder" }), html("div", { class: "shade" })];
  const box = html(
    "div",
    { part: "box", role: "application", "data-label": "crop" },
    html("div", { part: "grid" }),
    pan,
    ...grips,
  );
  const lens = html("canvas", { width: 2 * MAGNIFIER.side, height: 2 * MAGNIFIER.side });
  const magnifier = html("div", { part: "magnifier", hidden: true }, lens);
  const quad = html(
    "div",
    { class: "quad", role: "application", "data-label": "corners" },
    shade,
    ...corners,
    magnifier,
  );
  const element = html("div", { part: "stage", dir: "ltr" }, holder, box, quad);

  /** From a box's coordinates to the stage's pixels. */
  let view = new DOMMatrix();
  /** @type {Map<number, XY>} Measured from the stage's centre. */
  const pointers = new Map();
  /** @type {{edit: Edit, scale: number, from: XY[], target: EventTarget | null} | undefined} */
  let drag;
  /** @type {Element | undefined} The corner that is being moved. */
  let magnified;

  const room = () => [element.clientWidth, element.clientHeight];
  const inner = () => room().map((side) => Math.max(1, side - 2 * PADDING));

  /**
   * While a handle is dragged the picture stands still, unless the box outgrows the stage.
   * @param {Box} crop
   */
  function framed(crop) {
    if (!drag || !grips.some((grip) => grip === drag?.target)) return crop;
    const [{ center }, { scale }] = [boxOf(drag.edit), drag];
    const [low, high] = [-1, 1].map((way) =>
      xy((i) =>
        Math.max(way * center[i] + inner()[i] / scale / 2, way * crop.center[i] + crop.size[i] / 2),
      ),
    );
    return { center: xy((i) => (high[i] - low[i]) / 2), size: xy((i) => high[i] + low[i]) };
  }

  function draw() {
    const { edit, picture, mode } = session;
    if (drag && !edit) return endDrag();
    element.classList.toggle("dragged", Boolean(drag));
    [box.hidden, quad.hidden] = [!edit || mode !== "crop", !edit || mode !== "corners"];
    if (holder.firstChild !== picture?.canvas) holder.replaceChildren(picture?.canvas ?? "");
    if (!edit || !picture) return;
    const { canvas } = picture;
    const cropping = mode === "crop";
    const crop = cropping
      ? boxOf(edit)
      : { center: [0, 0], size: bounds(edit.whole, 90 * edit.turns) };
    const { center, size } = framed(crop);
    view = new DOMMatrix()
      .translate(...room().map((side) => side / 2))
      .scale(Math.min(...xy((i) => inner()[i] / size[i])))
      .translate(-center[0], -center[1]);
    const toStage = view.multiply(cropping ? matrixOf(edit) : unwarped(edit));
    const drawn = toStage.scale(edit.whole[0] / canvas.width, edit.whole[1] / canvas.height);
    const rim = quadOf(edit).map((at) => xy((i) => (100 * at[i]) / edit.whole[i]).join("% ") + "%");
    canvas.style.transform = String(drawn);
    canvas.style.clipPath = cropping && edit.corners ? `polygon(${rim})` : "";
    const [left, top] = mapped(
      view,
      xy((i) => crop.center[i] - crop.size[i] / 2),
    );
    place(box, { left, top, width: crop.size[0] * view.a, height: crop.size[1] * view.a });
    for (const control of [pan, ...grips]) control.hidden = !session.tools.includes("crop");
    magnifier.hidden = true;
    if (cropping) return;

    const points = quadOf(edit).map((at) => mapped(toStage, at));
    const path = [...points, points[0]].map(([x, y]) => `${x}px ${y}px`);
    shade.style.clipPath = `polygon(evenodd, 0 0, 100% 0, 100% 100%, 0 100%, 0 0, ${path})`;
    corners.forEach((corner, k) => {
      const [[x, y], [toX, toY]] = [points[k], points[(k + 1) % 4]];
      place(corner, { left: x, top: y, "--length": Math.hypot(toX - x, toY - y) });
      corner.style.rotate = `${Math.atan2(toY - y, toX - x)}rad`;
      if (corner === magnified) magnify(canvas, drawn, [x, y]);
    });
  }

  /** @type {(canvas: HTMLCanvasElement, drawn: DOMMatrix, at: XY) => void} */
  function magnify(canvas, drawn, [x, y]) {
    const { side, power } = MAGNIFIER;
    const pen = /** @type {CanvasRenderingContext2D} */ (lens.getContext("2d"));
    pen.reset();
    pen.setTransform(
      new DOMMatrix()
        .translate(side, side)
        .scale(2 * power)
        .translate(-x, -y)
        .multiply(drawn),
    );
    pen.drawImage(canvas, 0, 0);
    // Above the finger or, where there is no room, beside it.
    const aside = y < 1.3 * side ? (x < room()[0] / 2 ? side : -side) : 0;
    const left = clamp(x + aside - side / 2, 4, room()[0] - side - 4);
    place(magnifier, { left, top: Math.max(4, y - 1.3 * side), width: side, height: side });
    magnifier.hidden = false;
  }

  /** @param {MouseEvent} event */
  function pointOf({ clientX, clientY }) {
    // A dialog may be scaled by a transform.
    const { x, y, width, height } = element.getBoundingClientRect();
    return [(clientX - x) / width, (clientY - y) / height].map((at, i) => (at - 0.5) * room()[i]);
  }

  const canPan = () => session.mode === "crop" && session.tools.includes("crop");

  /** @type {(next: Edit, subject?: string) => void} */
  function offer(next, subject) {
    if (!next.corners || isConvex(next.corners)) session.change(next, subject);
  }

  /**
   * A gesture starts afresh whenever a finger comes or goes.
   * @param {EventTarget | null} target
   */
  function regrip(target) {
    const [{ edit }, from] = [session, [...pointers.values()]];
    drag = edit && from.length ? { edit, from, scale: view.a, target } : undefined;
    magnified = corners.find((corner) => corner === target);
    session.hold(Boolean(drag));
  }

  function endDrag() {
    pointers.clear();
    regrip(null);
  }

  element.addEventListener("pointerdown", (event) => {
    const target = pointers.size || event.target === pan ? null : event.target;
    if (event.button || !session.edit || !(canPan() || moves.has(target))) return;
    /** @type {Element} */ (event.target).setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pointOf(event));
    regrip(target);
  });
  element.addEventListener("pointermove", (event) => {
    if (!drag || !pointers.has(event.pointerId)) return;
    pointers.set(event.pointerId, pointOf(event));
    const { edit, scale, target } = drag;
    const [from, to] = [drag.from, [...pointers.values()]].map(([a, b = a]) => ({
      middle: xy((i) => (a[i] + b[i]) / 2 / scale),
      span: Math.hypot(a[0] - b[0], a[1] - b[1]) || 1,
    }));
    const by = xy((i) => to.middle[i] - from.middle[i]);
    offer(
      moves.get(target)?.(edit, by) ?? zoomed(edit, to.span / from.span, from.middle, to.middle),
    );
  });
  for (const type of /** @type {const} */ (["pointerup", "pointercancel", "lostpointercapture"]))
    element.addEventListener(type, (event) => pointers.delete(event.pointerId) && regrip(null));

  element.addEventListener("wheel", (event) => {
    const { edit } = session;
    if (!edit || !canPan() || drag) return;
    // A touchpad's pinch comes as a wheel with Ctrl, in small steps.
    const pixels = clamp(event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 4 : 1), -120, 120);
    const at = pointOf(event).map((length) => length / view.a);
    const next = zoomed(edit, 2 ** (-pixels / WHEEL_PIXELS_TO_DOUBLE), at);
    // Once the zoom is at its end, the wheel scrolls the page.
    const moved = `${boxOf(next).size}` !== `${boxOf(edit).size}`;
    if (moved || event.ctrlKey) event.preventDefault();
    if (moved) offer(next, "zoom");
  });

  element.addEventListener("keydown", (event) => {
    const [{ edit }, move, arrow] = [session, moves.get(event.target), ARROWS[event.key]];
    const factor = { "+": 1.1, "=": 1.1, "-": 1 / 1.1 }[event.key];
    if (!edit || !move || event.ctrlKey || event.metaKey || event.altKey) return;
    const step = Math.ceil(1 / view.a) * (event.shiftKey ? 10 : 1);
    magnified = corners.find((corner) => corner === event.target);
    if (arrow) offer(move(edit, [arrow[0] * step, arrow[1] * step]), "keys");
    else if (factor && canPan()) offer(zoomed(edit, factor), "zoom");
    else return;
    event.preventDefault();
  });
  element.addEventListener("focusout", () => {
    if (!drag) [magnified, magnifier.hidden] = [undefined, true];
  });

  new ResizeObserver(() => {
    draw();
    for (const moving of [box, ...holder.children])
      for (const transition of moving.getAnimations()) transition.finish();
  }).observe(element);
  return { element, draw, endDrag };
}
