// An edit, and its spec. The corners are straightened first; that picture is mirrored, turned
// about its middle, and cropped. A box is measured from that middle, along the screen's axes.

/** @typedef {number[]} XY */
/** @typedef {{center: XY, size: XY}} Box */
/**
 * @typedef {object} Edit
 * @property {XY} whole the upright original's size
 * @property {XY[]} [corners] on the original, clockwise from the top left
 * @property {boolean} mirrored
 * @property {number} turns clockwise quarters
 * @property {number} tilt further degrees, up to 45 either way
 * @property {XY} focus the crop's centre, before the turn
 * @property {XY} size the crop's, as wanted: a tilt shrinks it only while it lasts
 * @property {number} ratio the crop's shape, or 0 if it is free
 */

const SMALLEST = 8;
// Rounding moves a crop's corner by less than this, so a tilted one still shows no background.
const MARGIN = 1.1;

/** @type {(value: number, low: number, high: number) => number} */
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** @type {(value: number, digits: number) => number} */
export const rounded = (value, digits) => Number(value.toFixed(digits)) || 0;

/** @type {(each: (axis: number) => number) => XY} */
export const xy = (each) => [each(0), each(1)];

/** @type {(size: XY) => XY[]} */
export const cornersOf = ([w, h]) => [xy(() => 0), [w, 0], [w, h], [0, h]];

/** @param {Edit} edit */
const angleOf = ({ turns, tilt }) => 90 * turns + tilt;

/** @type {(point: XY, degrees: number) => XY} */
function rotated([x, y], degrees) {
  const [a, b] = [Math.cos, Math.sin].map((of) => of((degrees * Math.PI) / 180));
  return [a * x - b * y, b * x + a * y];
}

/** @type {(size: XY, degrees: number) => XY} */
export function bounds([w, h], degrees) {
  const [cos, sin] = rotated([1, 0], degrees).map(Math.abs);
  return [w * cos + h * sin, w * sin + h * cos];
}

/**
 * The size that `perspective` straightens the corners to.
 * @param {Edit} edit
 */
function flatSize({ whole, corners }) {
  if (!corners) return whole;
  const sides = corners.map((at, k) => Math.hypot(...xy((i) => at[i] - corners[(k + 1) % 4][i])));
  return xy((i) => Math.max(1, Math.round((sides[i] + sides[i + 2]) / 2)));
}

/**
 * The size that `rotate` expands to.
 * @param {Edit} edit
 */
const turnedSize = (edit) =>
  bounds(flatSize(edit), angleOf(edit)).map((side) => Math.ceil(side - 1e-3));

/**
 * From the original's pixels to a box's coordinates.
 * @param {Edit} edit
 */
export function matrixOf(edit) {
  const [w, h] = flatSize(edit);
  const matrix = new DOMMatrix()
    .rotate(angleOf(edit))
    .scale(edit.mirrored ? -1 : 1, 1)
    .translate(-w / 2, -h / 2);
  if (!edit.corners) return matrix;
  // The homography from the unit square to the corners (Heckbert, 1989).
  const [p, q, r, s] = edit.corners;
  const [u, v] = [q, s].map((corner) => xy((i) => corner[i] - r[i]));
  const skew = xy((i) => p[i] - q[i] + r[i] - s[i]);
  const [g, k] = [cross(skew, v) / cross(u, v), cross(u, skew) / cross(u, v)];
  const [across, down] = [xy((i) => q[i] * (1 + g) - p[i]), xy((i) => s[i] * (1 + k) - p[i])];
  const square = new DOMMatrix([...across, 0, g, ...down, 0, k, 0, 0, 1, 0, ...p, 0, 1]);
  return matrix.scale(w, h).multiply(square.inverse());
}

/** @type {(a: XY, b: XY) => number} */
const cross = (a, b) => a[0] * b[1] - a[1] * b[0];

/** @type {(corners: XY[]) => boolean} */
export function isConvex(corners) {
  const sides = corners.map((at, k) => xy((i) => corners[(k + 1) % 4][i] - at[i]));
  const bends = sides.map((side, k) => cross(side, sides[(k + 1) % 4]));
  return bends.every((bend) => bend > 1) || bends.every((bend) => bend < -1);
}

/** @type {(edit: Edit, box: Box) => Edit} */
export const withBox = (edit, { center, size }) => ({
  ...edit,
  size,
  focus: rotated(center, -angleOf(edit)),
});

/** @type {(edit: Edit, box: Box) => boolean} */
function isInside(edit, box) {
  const [reach, { focus }] = [bounds(box.size, angleOf(edit)), withBox(edit, box)];
  return flatSize(edit).every((side, i) => 2 * Math.abs(focus[i]) + reach[i] <= side + 1e-6);
}

/**
 * The crop in whole pixels, shrunk and moved as far as it must be to lie inside the picture.
 * @param {Edit} edit
 * @returns {Box}
 */
export function boxOf(edit) {
  const [angle, canvas] = [angleOf(edit), turnedSize(edit)];
  /** @type {(focus: XY, scale: number) => Box} */
  function snapped(focus, scale) {
    const size = edit.size.map((side) => Math.max(1, Math.round(side * scale)));
    const slack = xy((i) => (canvas[i] - size[i]) / 2);
    const center = rotated(focus, angle).map((at, i) => Math.round(at + slack[i]) - slack[i]);
    return { center, size };
  }
  const wanted = snapped(edit.focus, 1);
  if (isInside(edit, wanted)) return wanted;
  const room = flatSize(edit).map((side) => Math.max(1, side - (edit.tilt ? 2 * MARGIN : 0)));
  const reach = bounds(edit.size, angle);
  const scale = Math.min(1, ...xy((i) => room[i] / reach[i]));
  const play = xy((i) => (room[i] - scale * reach[i]) / 2);
  const focus = xy((i) => clamp(edit.focus[i], -play[i], play[i]));
  return snapped(focus, scale);
}

/**
 * With the largest crop of that shape.
 * @type {(edit: Edit, ratio: number) => Edit}
 */
export function withRatio(edit, ratio) {
  const [w, h] = bounds(flatSize(edit), 90 * edit.turns);
  const width = Math.min(w, h * ratio);
  return { ...edit, ratio, size: ratio ? [width, width / ratio] : [w, h] };
}

/** @type {(whole: XY, ratio: number) => Edit} */
export const untouched = (whole, ratio) =>
  withRatio(
    { whole, mirrored: false, turns: 0, tilt: 0, focus: [0, 0], size: whole, ratio },
    ratio,
  );

/** @type {(edit: Edit, corners: XY[]) => Edit} */
export const withCorners = (edit, corners) =>
  withRatio({ ...edit, corners, focus: [0, 0] }, edit.ratio);

/**
 * The crop turns with the picture, if its new shape is among the `ratios`.
 * @type {(edit: Edit, quarters: number, ratios: number[]) => Edit}
 */
export function turned(edit, quarters, ratios) {
  const next = { ...edit, turns: (edit.turns + quarters + 4) % 4 };
  const ratio = edit.ratio && ratios.find((other) => Math.abs(other * edit.ratio - 1) < 1e-6);
  if (ratio === undefined && !ratios.includes(0)) return next;
  return { ...next, ratio: ratio ?? 0, size: [edit.size[1], edit.size[0]] };
}

/** @type {(edit: Edit, vertically: boolean) => Edit} */
export const flipped = (edit, vertically) => ({
  ...edit,
  mirrored: !edit.mirrored,
  turns: ((vertically ? 6 : 4) - edit.turns) % 4,
  tilt: -edit.tilt,
  focus: [-edit.focus[0], edit.focus[1]],
});

/**
 * Enlarges the picture under the crop, and brings its point that was at `from` to `to`. Both are
 * measured from the crop's centre, in pixels of the crop as it was.
 * @param {Edit} edit
 * @param {number} factor
 */
export function zoomed(edit, factor, from = [0, 0], to = from) {
  const box = boxOf(edit);
  const shape = edit.ratio ? [box.size[0], box.size[0] / edit.ratio] : box.size;
  const reach = bounds(shape, angleOf(edit));
  const most = Math.min(...flatSize(edit).map((side, i) => side / reach[i]));
  const scale = clamp(1 / factor, Math.min(1, SMALLEST / Math.min(...shape)), Math.max(1, most));
  const center = xy((i) => box.center[i] + from[i] - to[i] * scale);
  return withBox(edit, { center, size: shape.map((side) => side * scale) });
}

/**
 * Drags a side or a corner of the crop, as far as the picture reaches.
 * @param {Edit} edit
 * @param {XY} grip along each axis: -1 at the start, 0 midway, 1 at the end
 * @param {XY} by
 */
export function resized(edit, grip, by) {
  const [box, { ratio }] = [boxOf(edit), edit];
  /** @type {(size: XY) => Box} */
  const anchored = (size) => ({
    size,
    center: xy((i) => box.center[i] + (grip[i] * (size[i] - box.size[i])) / 2),
  });
  /** @type {(from: XY, to: XY) => XY} The last size on the way that fits, by bisection. */
  function grown(from, to) {
    let size = from;
    for (let step = 1, share = 0; step > 1e-6 && share < 1; step /= 2) {
      const next = xy((i) => from[i] + (share + step) * (to[i] - from[i]));
      if (isInside(edit, anchored(next))) [size, share] = [next, share + step];
    }
    return size;
  }
  const [w, h] = box.size.map((side, i) =>
    Math.max(Math.min(SMALLEST, side), side + grip[i] * by[i]),
  );
  // One axis after the other, so that a corner slides along the picture's edge.
  if (!ratio) {
    const wide = grown(box.size, [w, box.size[1]]);
    return withBox(edit, anchored(grown(wide, [wide[0], h])));
  }
  const height = !grip[0] ? h : !grip[1] ? w / ratio : (w * ratio + h) / (ratio * ratio + 1);
  const size = [height * ratio, height];
  return withBox(edit, anchored(grip.includes(0) ? size : grown(box.size, size)));
}

/** @param {Edit} edit */
export function cropOf(edit) {
  const { center, size } = boxOf(edit);
  const [x, y] = turnedSize(edit).map((side, i) => rounded(center[i] + (side - size[i]) / 2, 0));
  return { x, y, width: size[0], height: size[1] };
}

/**
 * Leaves out whatever would change nothing.
 * @param {Edit} edit
 * @param {boolean} round
 */
export function writeOps(edit, round) {
  const crop = cropOf(edit);
  const angle = rounded(angleOf(edit) - (edit.turns > 2 ? 360 : 0), 4);
  const from = edit.corners?.map((corner) => [...corner]);
  const ops = [
    from && `${from}` !== `${cornersOf(edit.whole)}` && { op: "perspective", from },
    edit.mirrored && { op: "flip", direction: "horizontal" },
    angle && { op: "rotate", angle },
    `${[crop.width, crop.height]}` !== `${turnedSize(edit)}` && { op: "crop", ...crop },
    round && { op: "mask", shape: "ellipse" },
  ];
  return /** @type {import("../types.js").Operation[]} */ (ops.filter(Boolean));
}

/**
 * Reads what `writeOps` writes, and throws at anything else.
 * @param {readonly any[]} ops
 * @param {number[]} whole
 * @param {number[]} ratios the shapes that the crop may have
 */
export function readOps(ops, whole, ratios) {
  const left = [...ops];
  /** @type {(name: string, keys: string[], isValid: (value: any) => boolean) => any} */
  function take(name, keys, isValid) {
    const { op, ...args } = left[0] ?? {};
    const known = Object.keys(args).every((key) => keys.includes(key));
    return op === name && known && keys.every((key) => isValid(args[key])) && left.shift();
  }
  /** @param {any} from */
  const isQuad = (from) => from?.length === 4 && isConvex(from);
  /** @type {Edit} */
  let edit = { ...untouched(whole, 0), corners: take("perspective", ["from"], isQuad).from };
  const flip = take("flip", ["direction"], (way) => way !== "both");
  if (flip) edit = flipped(edit, flip.direction === "vertical");
  const { angle = 0 } = take("rotate", ["angle"], Number.isFinite);
  const quarters = Math.round(angle / 90);
  const turns = (((edit.turns + quarters) % 4) + 4) % 4;
  edit = withRatio({ ...edit, turns, tilt: rounded(angle - 90 * quarters, 4) }, 0);
  const crop = take("crop", ["x", "y", "width", "height"], Number.isFinite);
  if (crop) {
    const [start, size, canvas] = [[crop.x, crop.y], [crop.width, crop.height], turnedSize(edit)];
    edit = withBox(edit, { size, center: xy((i) => start[i] + (size[i] - canvas[i]) / 2) });
  }
  take("mask", ["shape"], (shape) => shape === "ellipse");
  if (left.length) throw new TypeError(`the editor cannot show ${JSON.stringify(left[0])}`);
  const [w, h] = edit.size;
  const ratio = ratios.find((each) => !each || Math.abs(w - h * each) <= 1 + each);
  return ratio === undefined ? withRatio(edit, ratios[0]) : { ...edit, ratio };
}
