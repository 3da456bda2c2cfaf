// A tone curve: `[in, out]` levels, dragged on a graph.
import { html } from "../base/dom.js";
import { createOverlay } from "../handles/overlay.js";
import { clamp } from "../handles/space.js";

/** @import { Argument, Control, Figure, Setter, XY } from "../types.js" */

/** @param {Argument} argument */
export const isCurve = ({ item }) => item?.type === "pair" && item.max !== undefined;

/** @param {unknown} point */
const isLevels = (point) =>
  Array.isArray(point) && point.length === 2 && point.every(Number.isFinite);

/**
 * @param {XY[]} points
 * @param {number} top the highest level
 * @param {string} name
 * @returns {Figure}
 */
function curveFigure(points, top, name) {
  /** @type {(point: XY) => XY} Levels rise, and the screen's y falls. */
  const flipped = ([x, y]) => [x, top - y];
  return {
    hint: "",
    lines: [points.map(flipped)],
    handles: points.map((point, i) => ({
      kind: "point",
      label: `${name} ${i + 1}`,
      at: flipped(point),
      reading: point,
      moved([x, y]) {
        const [low, high] = [points[i - 1]?.[0] ?? -1, points[i + 1]?.[0] ?? top + 1];
        return points.with(i, flipped([clamp(x, low + 1, high - 1), y]));
      },
      removed: () => (points.length > 2 ? points.toSpliced(i, 1) : points),
    })),
    added: (at) =>
      [...points.filter(([x]) => x !== at[0]), flipped(at)].sort((a, b) => a[0] - b[0]),
  };
}

/**
 * An absent curve is shown as the one that changes nothing.
 * @type {(argument: Argument, set: Setter) => Control}
 */
export function curveControl({ name = "", item }, set) {
  const top = Number(item?.max);
  const level = [0, 0.25, 0.5, 0.75, 1].map((share) => Array(2).fill(Math.round(share * top)));
  const overlay = createOverlay(set);
  const title = "Double-click to add a point. The Delete key removes one.";
  return {
    element: html("div", { class: "curve", title }, overlay.element),
    show(value) {
      const points = Array.isArray(value) && value.every(isLevels) ? value : level;
      overlay.show(curveFigure(points, top, name), { width: top, height: top });
    },
  };
}
