// A crop's box, with a handle on each corner and side and one that moves it.
import { clamp } from "./space.js";

/** @import { Figure, Handle, Op, XY } from "../types.js" */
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
function aspectOf(op) {
  const [width, height = 1] = String(op.aspect).split(/[:/]/).map(Number);
  return width / height;
}

/**
 * @param {Op} op
 * @param {Space} space
 * @returns {Box}
 */
function boxOf(op, space) {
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

/**
 * @param {Box} box
 * @param {XY} grip where it is held, along each axis: 0 at the start, 0.5 midway, 1 at the end
 * @param {XY} to
 * @param {number} aspect to keep, or NaN
 * @returns {Box}
 */
function resized(box, grip, to, aspect) {
  const fixed = grip.map((share, i) => box.start[i] + (1 - share) * box.size[i]);
  const size = grip.map((share, i) =>
    share === 0.5 ? box.size[i] : Math.max(1, share ? to[i] - fixed[i] : fixed[i] - to[i]),
  );
  if (aspect && grip[0] === 0.5) size[0] = size[1] * aspect;
  else if (aspect) size[1] = size[0] / aspect;
  return { size, start: grip.map((share, i) => fixed[i] - (1 - share) * size[i]) };
}

/** @type {[string, Handle["kind"], XY][]} */
const GRIPS = [
  ["Top left corner", "corner", [0, 0]],
  ["Top side", "side", [0.5, 0]],
  ["Top right corner", "corner", [1, 0]],
  ["Right side", "side", [1, 0.5]],
  ["Bottom right corner", "corner", [1, 1]],
  ["Bottom side", "side", [0.5, 1]],
  ["Bottom left corner", "corner", [0, 1]],
  ["Left side", "side", [0, 0.5]],
];

/**
 * @param {Op} op
 * @param {Space} space
 * @returns {Figure | undefined}
 */
export function cropFigure(op, space) {
  // Only the server knows where these put the box.
  if (["face", "attention", "entropy"].includes(op.gravity)) return undefined;
  const box = boxOf(op, space);
  /** @type {(across: number, down: number) => XY} */
  const at = (across, down) => [
    box.start[0] + across * box.size[0],
    box.start[1] + down * box.size[1],
  ];

  /** @param {XY} middle */
  function moved(middle) {
    const start = [space.x, space.y].map(({ whole }, i) =>
      Math.round(clamp(middle[i] - box.size[i] / 2, 0, whole - box.size[i])),
    );
    return withBox(op, space, { ...box, start });
  }

  /** @type {Handle[]} */
  const grips = GRIPS.map(([label, kind, grip]) => ({
    label,
    kind,
    at: at(...grip),
    moved: (to) => withBox(op, space, resized(box, grip, to, aspectOf(op))),
  }));
  return {
    hint: "Drag the box, or its corners and sides",
    handles: [{ label: "Crop box", kind: "move", at: at(0.5, 0.5), moved }, ...grips],
    kept: [at(0, 0), at(1, 0), at(1, 1), at(0, 1)],
    lines: [],
    guides: [1 / 3, 2 / 3].flatMap((third) => [
      [at(third, 0), at(third, 1)],
      [at(0, third), at(1, third)],
    ]),
  };
}
