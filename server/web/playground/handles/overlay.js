// Draws a figure over its picture, and moves its handles by pointer and by keyboard.
import { ARROWS } from "../../client/editor/stage.js";
import { html, setChildren, svg } from "../base/dom.js";
import { clamp } from "./space.js";

/** @import { Figure, Op, Size, XY } from "../types.js" */

const SHIFT_STEP = 10;

/** @param {(op: Op) => void} change */
export function createOverlay(change) {
  const canvas = svg("svg", { preserveAspectRatio: "none", "aria-hidden": "true" });
  const element = html("div", { class: "overlay" }, canvas);
  /** @type {HTMLButtonElement[]} Kept between drawings, so that a drag and the focus last. */
  const buttons = [];
  /** @type {Figure} */
  let figure = { handles: [], lines: [], hint: "" };
  let size = { width: 1, height: 1 };

  /** @type {(event: MouseEvent) => XY} */
  function pixelUnder({ clientX, clientY }) {
    const { left, top, width, height } = element.getBoundingClientRect();
    return [((clientX - left) / width) * size.width, ((clientY - top) / height) * size.height];
  }

  /** @type {(point: XY) => XY} */
  const onPicture = ([x, y]) => [
    Math.round(clamp(x, 0, size.width)),
    Math.round(clamp(y, 0, size.height)),
  ];

  /**
   * @param {PointerEvent} down
   * @param {number} index
   */
  function drag(down, index) {
    if (down.button) return;
    const button = buttons[index];
    const [start, grabbed] = [onPicture(figure.handles[index].at), pixelUnder(down)];
    button.setPointerCapture(down.pointerId);
    button.onpointermove = (move) => {
      if (!button.hasPointerCapture(move.pointerId)) return;
      const [x, y] = pixelUnder(move);
      const to = onPicture([start[0] + x - grabbed[0], start[1] + y - grabbed[1]]);
      change(figure.handles[index].moved(to));
    };
  }

  /**
   * @param {KeyboardEvent} event
   * @param {number} index
   */
  function press(event, index) {
    const { at, moved, removed } = figure.handles[index];
    const arrow = ARROWS[event.key];
    const step = event.shiftKey ? SHIFT_STEP : 1;
    if (arrow) change(moved(onPicture([at[0] + step * arrow[0], at[1] + step * arrow[1]])));
    else if (removed && (event.key === "Delete" || event.key === "Backspace")) change(removed());
    else return;
    event.preventDefault();
  }

  /** @param {number} index */
  function addButton(index) {
    const button = html("button", { type: "button" });
    button.addEventListener("pointerdown", (event) => drag(event, index));
    button.addEventListener("keydown", (event) => press(event, index));
    return (buttons[index] = element.appendChild(button));
  }

  /** @type {(point: XY) => string[]} */
  const percentages = ([x, y]) =>
    [x / size.width, y / size.height].map((n) => `${100 * clamp(n, 0, 1)}%`);

  element.addEventListener("dblclick", (event) => {
    if (event.target === element && figure.added)
      change(figure.added(onPicture(pixelUnder(event))));
  });

  return {
    element,
    /**
     * @param {Figure} next
     * @param {Size} pictureSize
     */
    show(next, pictureSize) {
      [figure, size] = [next, pictureSize];
      canvas.setAttribute("viewBox", `0 0 ${size.width} ${size.height}`);
      const d = figure.lines.map((points) => (points.length ? `M${points.join("L")}` : ""));
      setChildren(canvas, svg("path", { d: d.join("") }));
      for (const spare of buttons.splice(figure.handles.length)) spare.remove();
      figure.handles.forEach(({ at, reading = at, kind, label }, i) => {
        const button = buttons[i] ?? addButton(i);
        const [left, top] = percentages(at);
        Object.assign(button.style, { left, top });
        button.className = `handle ${kind}`;
        button.title = button.ariaLabel = `${label}: ${reading.map(Math.round).join(", ")}`;
      });
    },
  };
}
