// Between an operation's own numbers and the pixels of its input.

/** @import { Op, Size, XY } from "../types.js" */

/** @param {unknown} value */
export const isPercentage = (value) => typeof value === "string" && value.trim().endsWith("%");

/**
 * A point, written either way, as a list.
 * @param {any} point
 * @returns {any[]}
 */
export const coordinates = (point) => (Array.isArray(point) ? point : [point?.x, point?.y]);

/**
 * @param {number} whole the picture's side
 * @param {unknown} origin
 * @param {number} unit a pixel's side
 */
function axis(whole, origin, unit) {
  const zero = origin === "center" ? whole / 2 : origin === "pixel" ? 0.5 : 0;

  /** @param {any} value */
  const length = (value) => parseFloat(value) * (isPercentage(value) ? whole / 100 : 1 / unit);

  /**
   * In the unit that `like` has, with no more digits than the pixel needs.
   * @param {number} pixels
   * @param {unknown} like
   */
  function writeLength(pixels, like) {
    for (let digits = 0; ; digits++) {
      const value = isPercentage(like)
        ? `${Number(((100 * pixels) / whole).toFixed(digits))}%`
        : Number((pixels * unit).toFixed(digits));
      if (Math.abs(length(value) - pixels) < 0.25 || digits === 12) return value;
    }
  }

  return {
    whole,
    length,
    writeLength,
    /** @param {unknown} value */
    position: (value) => zero + length(value),
    /** @type {typeof writeLength} */
    writePosition: (pixels, like) => writeLength(pixels - zero, like),
  };
}

/** @typedef {ReturnType<typeof spaceOf>} Space */

/**
 * @param {Op} op
 * @param {Size} size
 */
export function spaceOf(op, { width, height }) {
  const [across, down = across] = [op.pixel_size ?? 1].flat();
  const x = axis(width, op.origin, Number(across));
  const y = axis(height, op.origin, Number(down));
  return {
    x,
    y,
    /** @type {(point: unknown) => XY} */
    read: (point) => [x.position(coordinates(point)[0]), y.position(coordinates(point)[1])],
    /** @type {(at: XY, like: unknown) => (string | number)[]} */
    write: (at, like) => [x, y].map((side, i) => side.writePosition(at[i], coordinates(like)[i])),
  };
}

export { clamp } from "../../client/editor/edit.js";
