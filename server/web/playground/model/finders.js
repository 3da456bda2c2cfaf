// What the server can find for an operation, and how a finding becomes its arguments.
import { boxAroundHeads, withBox } from "../handles/crop.js";
import { spaceOf } from "../handles/space.js";

/** @import { Finder, Op } from "../types.js" */

// These say how to sample, and so still hold once the geometry is replaced.
const KEPT = ["interpolation", "antialias", "edge", "background", "canvas"];

/** @param {Op} op */
const sampling = (op) =>
  Object.fromEntries(Object.entries(op).filter(([key]) => KEPT.includes(key)));

/** @type {Finder} */
const PAGE = {
  label: "Find page",
  what: "page",
  missing: "No page, card or whiteboard was found.",
  place: (op, finding) => ({ ...finding.op, ...sampling(op) }),
};

/** @type {Finder} */
const SKEW = {
  label: "Find skew",
  what: "skew",
  missing: "No lines of text were found to level.",
  place: (op, finding) =>
    op.op === "rotate"
      ? { ...op, angle: -Number(finding.angle) }
      : { ...finding.op, ...sampling(op) },
};

/** @type {Finder} */
const FACES = {
  label: "Find faces",
  what: "faces",
  missing: "No face was found.",
  place(op, { faces = [] }, size) {
    const space = spaceOf(op, size);
    const box = boxAroundHeads(op, space, faces);
    if (op.op === "crop") return withBox(op, space, box);
    const [x, y] = box.start.map((start, i) => start + box.size[i] / 2);
    return { ...op, gravity: space.write([x, y], ["0%", "0%"]) };
  },
};

// `page` and `deskew` become the operations they stand for, which have handles.
const FINDERS = new Map([
  ["perspective", PAGE],
  ["page", PAGE],
  ["rotate", SKEW],
  ["deskew", SKEW],
  ["crop", FACES],
]);

/** @param {Op | undefined} op */
export const finderOf = (op) =>
  op?.op === "resize" && op.fit === "cover" ? FACES : FINDERS.get(op?.op);
