// Starting points. Positions are percentages, so that they suit any picture.

/** @param {string} list such as "0,0 50,100" */
const percent = (list) => list.split(" ").map((point) => point.split(",").map((n) => `${n}%`));

const FRAME = "0,0 100,0 100,100 0,100";

/** @type {Record<string, import("../types.js").Spec>} */
export const EXAMPLES = {
  Perspective: {
    ops: [{ op: "perspective", from: percent("10,5 87,15 93,82 5,93") }],
  },
  Crop: { ops: [{ op: "crop", x: "44%", y: "14%", width: "46%", height: "68%" }] },
  Spline: {
    ops: [
      {
        op: "tps",
        from: percent(`${FRAME} 76,26 76,72 22,22`),
        to: percent(`${FRAME} 62,20 78,72 28,36`),
        edge: "mirror",
      },
    ],
  },
  Mesh: {
    ops: [
      {
        op: "mesh",
        cols: 3,
        rows: 2,
        from: percent("0,0 33,0 67,0 100,0 0,50 24,38 76,62 100,50 0,100 33,100 67,100 100,100"),
      },
    ],
  },
  Tilt: { ops: [{ op: "rotate", angle: -12, canvas: "inscribe" }] },
  Bulge: { ops: [{ op: "implode", amount: -0.4, center: ["76%", "45%"], radius: "35%" }] },
  Ripple: { ops: [{ op: "remap", x: "x + w/90 * sin(40*y/h)", edge: "mirror" }] },
  Avatar: {
    ops: [
      { op: "resize", width: 320, height: 320, fit: "cover", gravity: "face" },
      { op: "mask", shape: "ellipse" },
    ],
    output: { format: "webp" },
  },
  Poster: {
    ops: [
      { op: "kuwahara", size: 13 },
      { op: "adjust", saturation: 1.6 },
      { op: "text", text: "Ahoy!", size: "18%", bold: true, color: "white", gravity: "north" },
    ],
  },
  Thermal: { ops: [{ op: "equalize" }, { op: "pseudocolor", colors: "inferno" }] },
};

const SAMPLE_RESIZE = { op: "resize", width: 900 };

/** What the page opens with. Its second step shows that operations follow one another. */
export const OPENING = { ops: [...EXAMPLES.Perspective.ops, SAMPLE_RESIZE] };

/**
 * What a new photo keeps of a spec. The opening operations suit only the sample; the JSON editor
 * and links make copies of them, which are recognised by their values and their place. Corners and
 * boxes were placed on the old picture, so they go back to the whole frame.
 * @param {import("../types.js").Spec} spec
 * @param {{isSample: boolean, isLinked: boolean}} old a link's spec was made for another picture
 */
export function forNewPhoto(spec, { isSample, isLinked }) {
  const isOpening =
    spec.ops[0]?.op === OPENING.ops[0].op &&
    JSON.stringify(spec.ops[1]) === JSON.stringify(SAMPLE_RESIZE);
  const kept = spec.ops.slice(isSample && isOpening ? 2 : 0).filter((op) => op !== SAMPLE_RESIZE);
  const ops = kept.map((op) => {
    if (isSample && isLinked) return op;
    const { x, y, width, height, ...rest } = op;
    if (op.op === "perspective" && op.from && !op.to) return { ...rest, from: percent(FRAME) };
    const inPixels = op.op === "crop" && [x, y].some((at) => typeof at === "number");
    return !inPixels
      ? op
      : op.aspect
        ? rest
        : { ...rest, x: 0, y: 0, width: "100%", height: "100%" };
  });
  return JSON.stringify(ops) === JSON.stringify(spec.ops) ? spec : { ...spec, ops };
}
