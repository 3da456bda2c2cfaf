// A mesh's grid.
import { coordinates, isPercentage } from "./space.js";

/** @import { Op, XY } from "../types.js" */

const MOST_CELLS = 2500;

/** @param {Op} op */
function gridOf(op) {
  const [cols, rows] = [Number(op.cols ?? 1), Number(op.rows ?? 1)];
  const valid = [cols, rows].every((n) => Number.isInteger(n) && n > 0);
  return { cols, rows, nodes: valid && cols * rows <= MOST_CELLS ? (cols + 1) * (rows + 1) : NaN };
}

/**
 * @param {Op} op
 * @param {XY[]} nodes
 */
export function gridLines(op, nodes) {
  const grid = gridOf(op);
  if (grid.nodes !== nodes.length) return [];
  const stride = grid.cols + 1;
  return nodes.flatMap((node, i) =>
    [(i + 1) % stride && nodes[i + 1], nodes[i + stride]].flatMap((next) =>
      next ? [[node, next]] : [],
    ),
  );
}

/**
 * After `cols` or `rows` has changed, puts the new number of nodes on the old grid's surface.
 * @param {Op} op
 * @param {Op} old
 */
export function regridded(op, old) {
  const [grid, was] = [gridOf(op), gridOf(old)];
  if (op.op !== "mesh" || !grid.nodes || old.from?.length !== was.nodes) return op;
  /** @type {any[][]} */
  const nodes = old.from.map(coordinates);
  // Pixels and percentages cannot be blended without the picture's size.
  const values = nodes.flat().filter((value) => parseFloat(value) !== 0);
  const relative = values.every(isPercentage);
  if (!relative && values.some(isPercentage)) return op;

  const from = Array.from({ length: grid.nodes }, (_, i) => {
    const u = ((i % (grid.cols + 1)) * was.cols) / grid.cols;
    const v = (Math.floor(i / (grid.cols + 1)) * was.rows) / grid.rows;
    return [0, 1].map((side) => {
      const blend = nodes.reduce((sum, node, k) => {
        const across = Math.max(0, 1 - Math.abs(u - (k % (was.cols + 1))));
        const down = Math.max(0, 1 - Math.abs(v - Math.floor(k / (was.cols + 1))));
        return sum + across * down * parseFloat(node[side]);
      }, 0);
      const rounded = Number(blend.toFixed(2));
      return relative ? `${rounded}%` : rounded;
    });
  });
  return { ...op, from };
}
