// A rotation's angle, as lines across the picture that come out level.

/** @import { Figure, Handle, Op, Size, XY } from "../types.js" */

const DEGREE = Math.PI / 180;
const KEY_STEP_DEGREES = 0.1;
// Lines on each side of the middle one, so that one lies near any horizon.
const GUIDES = 6;

/**
 * @param {Op} op
 * @param {Size} size
 * @param {Handle[]} others the handles of its other arguments
 * @returns {Figure}
 */
export function levelFigure(op, { width, height }, others) {
  const angle = Number(op.angle);
  const reach = Math.hypot(width, height) / 2;
  // A line that leans anticlockwise by the angle is level after the clockwise turn.
  const [dx, dy] = [Math.cos(angle * DEGREE), -Math.sin(angle * DEGREE)];
  /** @type {(along: number, across: number) => XY} */
  const at = (along, across) => [
    width / 2 + along * dx - across * dy,
    height / 2 + along * dy + across * dx,
  ];
  /** @type {(degrees: number, digits: number) => Op} */
  const turned = (degrees, digits) => ({ ...op, angle: Number(degrees.toFixed(digits)) });
  const guides = Array.from({ length: 2 * GUIDES + 1 }, (_, i) => (i / GUIDES - 1) * reach);
  const radius = 0.42 * Math.min(width, height);
  return {
    hint: "Turn the lines until they follow what should be level",
    tinted: true,
    lines: [[at(-reach, 0), at(reach, 0)]],
    guides: guides.map((across) => [at(-reach, across), at(reach, across)]),
    handles: [
      {
        label: "Angle",
        kind: "point",
        at: at(radius, 0),
        reading: `${angle}°`,
        moved: ([x, y]) => turned(Math.atan2(height / 2 - y, x - width / 2) / DEGREE, 1),
        stepped: ([right, down]) => turned(angle + (right - down) * KEY_STEP_DEGREES, 3),
      },
      ...others,
    ],
  };
}
