// Between a crop's arguments and its box.
import { clamp } from "./space.js";

/** @import { Op } from "../types.js" */
/** @import { Space } from "./space.js" */
/** @typedef {{start: number[], size: number[]}} Box */

// Room around a face, as shares of its size.
const HEAD = { side: 0.5, above: 0.6, below: 0.5 };

const COMPASS = [
  ["west", "east"],
  ["north", "south"],
];

/**
 * Drops the arguments that cannot stand beside one that has just been given.
 * @param {Op} op
 * @param {string} name
 */
export function withoutRivals(op, name) {
  const sides = "width" in op ? { aspect: ["height"], height: ["aspect"] } : {};
  /** @type {Record<string, string[] | undefined>} */
  const rivals = { x: ["gravity"], y: ["gravity"], gravity: ["x", "y"], ...sides };
  const kept = Object.entries(op).filter(([key]) => !(name in op && rivals[name]?.includes(key)));
  return Object.fromEntries(kept);
}

/** @param {Op} op */
export function aspectOf(op) {
  const [width, height = 1] = String(op.aspect).split(/[:/]/).map(Number);
  return width / height;
}

/**
 * @param {Op} op
 * @param {Space} space
 * @returns {Box}
 */
export function boxOf(op, space) {
  const axes = [space.x, space.y];
  const placed = "x" in op || "y" in op;
  const corner = placed ? space.read([op.x ?? 0, op.y ?? 0]) : [0, 0];
  const size = [op.width, op.height].map((side, i) =>
    side === undefined ? axes[i].whole - corner[i] : axes[i].length(side),
  );
  const aspect = aspectOf(op);
  if (aspect && (op.width || (!op.height && size[0] < size[1] * aspect)))
    size[1] = size[0] / aspect;
  else if (aspect) size[0] = size[1] * aspect;
  if (placed) return { start: corner, size };

  const start = axes.map(({ whole }, i) => {
    const room = whole - size[i];
    if (op.gravity instanceof Object)
      return clamp(space.read(op.gravity)[i] - size[i] / 2, 0, room);
    const [near, far] = COMPASS[i].map((word) => String(op.gravity).includes(word));
    return near ? 0 : far ? room : room / 2;
  });
  return { start, size };
}

/**
 * @param {Op} op
 * @param {Space} space
 * @param {Box} box
 */
export function withBox({ gravity, height, ...op }, space, { start, size }) {
  const [x, y] = space.write([start[0], start[1]], [op.x, op.y]);
  const sized = { ...op, x, y, width: space.x.writeLength(size[0], op.width) };
  return op.aspect ? sized : { ...sized, height: space.y.writeLength(size[1], height) };
}

/**
 * A box that holds the faces with their hair and chins, inside the picture, and of the
 * operation's aspect if it has one.
 * @param {Op} op
 * @param {Space} space
 * @param {readonly import("../../client/types.js").Face[]} faces
 * @returns {Box}
 */
export function boxAroundHeads(op, space, faces) {
  const whole = [space.x.whole, space.y.whole];
  const heads = faces.map(({ x, y, width, height }) => [
    [x - HEAD.side * width, x + (1 + HEAD.side) * width],
    [y - HEAD.above * height, y + (1 + HEAD.below) * height],
  ]);
  const spans = whole.map((side, i) => [
    Math.max(0, Math.min(...heads.map((head) => head[i][0]))),
    Math.min(side, Math.max(...heads.map((head) => head[i][1]))),
  ]);
  let size = spans.map(([from, to]) => to - from);
  const aspect = aspectOf(op);
  if (aspect) {
    const width = Math.min(Math.max(size[0], size[1] * aspect), whole[0], whole[1] * aspect);
    size = [width, width / aspect];
  }
  size = size.map(Math.floor);
  const start = spans.map(([from, to], i) =>
    Math.round(clamp((from + to - size[i]) / 2, 0, whole[i] - size[i])),
  );
  return { start, size };
}
