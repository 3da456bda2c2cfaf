// The operations that <imgwarp-editor> shows. What it changes goes back in their own units.
import { cornersOf, isConvex } from "../../client/editor/edit.js";
import { aspectOf, boxOf, withBox } from "./crop.js";
import { spaceOf } from "./space.js";

/** @import { Op, Size, Tool, XY } from "../types.js" */

/** @type {(op: Op, size: Size) => Tool | undefined} */
export function toolOf(op, size) {
  const space = spaceOf(op, size);
  // Only the server knows where these gravities put the box.
  if (op.op === "crop" && !["auto", "face", "attention", "entropy"].includes(op.gravity)) {
    const box = boxOf(op, space);
    const [x, y, width, height] = [...box.start, ...box.size];
    if (![x, y].every(Number.isFinite) || !(width > 0 && height > 0)) return undefined;
    return {
      tools: "crop",
      aspect: String(aspectOf(op) > 0 ? aspectOf(op) : "free"),
      hint: "Drag the picture, or the box's corners and sides",
      ops: [{ op: "crop", x, y, width, height }],
      changed([crop = { x: 0, y: 0, ...size }]) {
        return withBox(op, space, { start: [crop.x, crop.y], size: [crop.width, crop.height] });
      },
    };
  }
  if (op.op === "rotate" && Number.isFinite(op.angle) && !op.center)
    return {
      tools: "turn straighten",
      hint: "Turn the dial until the picture is level",
      ops: [{ op: "rotate", angle: op.angle }],
      changed: (ops) => ({ ...op, angle: ops.find((each) => each.op === "rotate")?.angle ?? 0 }),
    };
  const from =
    op.op === "perspective" && !op.to && Array.isArray(op.from) && op.from.map(space.read);
  if (!from || from.length !== 4 || !isConvex(from)) return undefined;
  return {
    tools: "corners",
    hint: "Drag the corners to straighten",
    ops: [{ op: "perspective", from }],
    changed([moved = { from: cornersOf([size.width, size.height]) }]) {
      /** @type {XY[]} */
      const corners = moved.from;
      return {
        ...op,
        from: corners.map((at, i) =>
          `${at}` === `${from[i]}` ? op.from[i] : space.write(at, op.from[i]),
        ),
      };
    },
  };
}
