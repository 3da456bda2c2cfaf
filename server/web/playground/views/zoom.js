// Enlarges the pictures: by buttons, by two fingers, or by the wheel with Ctrl held.
import { html } from "../base/dom.js";
import { button } from "../base/widgets.js";
import { clamp } from "../handles/space.js";
import { state, watch } from "../model/store.js";
import { shownView } from "../model/view.js";

/** @import { XY } from "../types.js" */

const MOST = 8;
const WHEEL_PIXELS_TO_DOUBLE = 200;

/** @param {Event} event which the editor's own zoom then answers */
const isOnEditor = ({ target }) => target instanceof Element && target.matches("imgwarp-editor");

/** @param {TouchEvent} event */
function pinchOf({ touches: [a, b] }) {
  /** @type {XY} */
  const middle = [(a.clientX + b.clientX) / 2, (a.clientY + b.clientY) / 2];
  return { middle, span: Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) };
}

/**
 * The frame around a picture grows, and its pane scrolls, so handles keep their size.
 * Gives the buttons.
 * @param {HTMLElement} panes
 */
export function createZoom(panes) {
  let zoom = 1;
  const out = button("Zoom out", "zoom-out", () => zoomTo(zoom / 2), "bare");
  const closer = button("Zoom in", "zoom-in", () => zoomTo(zoom * 2), "bare");

  /**
   * Moves what was under `from` on the screen to `to`. By default a pane's middle stays put.
   * @param {number} level
   * @param {XY} [from]
   * @param {XY} [to]
   */
  function zoomTo(level, from, to = from) {
    const restorers = [...panes.children].map((pane) => anchor(pane, from, to));
    zoom = clamp(level, 1, MOST);
    panes.style.setProperty("--zoom", String(zoom));
    panes.classList.toggle("zoomed", zoom > 1);
    for (const restore of restorers) restore();
    [out.disabled, closer.disabled] = [zoom === 1, zoom === MOST];
  }

  /** @type {ReturnType<typeof pinchOf> | undefined} */
  let last;
  /** @param {TouchEvent} event */
  function follow(event) {
    if (isOnEditor(event)) return;
    const now = event.touches.length === 2 ? pinchOf(event) : undefined;
    if (now && event.cancelable) event.preventDefault();
    if (now && last?.span) zoomTo((zoom * now.span) / last.span, last.middle, now.middle);
    last = now;
  }
  for (const type of /** @type {const} */ (["touchstart", "touchmove", "touchend", "touchcancel"]))
    panes.addEventListener(type, follow, { passive: false });

  /** @param {WheelEvent} event */
  function turn(event) {
    if (!event.ctrlKey || isOnEditor(event)) return;
    event.preventDefault();
    zoomTo(zoom * 2 ** (-event.deltaY / WHEEL_PIXELS_TO_DOUBLE), [event.clientX, event.clientY]);
  }
  panes.addEventListener("wheel", turn, { passive: false });

  watch(
    () => [state.image, state.selected, shownView()],
    () => zoomTo(1),
  );
  return html("div", { class: "zoom" }, out, closer);
}

/**
 * Notes the place in the pane's picture that is under `from`. Gives a function that scrolls it
 * to `to`, once the picture's size has changed.
 * @param {Element} pane
 * @param {XY | undefined} from
 * @param {XY | undefined} to
 */
function anchor(pane, from, to) {
  const picture = () => (pane.querySelector(".frame") ?? pane).getBoundingClientRect();
  const [view, old] = [pane.getBoundingClientRect(), picture()];
  const middle = [view.x + view.width / 2, view.y + view.height / 2];
  const [[x, y], [toX, toY]] = [from ?? middle, to ?? middle];
  return () => {
    const now = picture();
    pane.scrollBy(
      now.x + ((x - old.x) / old.width) * now.width - toX,
      now.y + ((y - old.y) / old.height) * now.height - toY,
    );
  };
}
