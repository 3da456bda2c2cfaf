// The queries for one image at several sizes.

/** @import { SrcsetOptions, UrlQuery } from "./types.js" */

const WIDTHS = [320, 480, 640, 828, 1080, 1440, 1920, 2560, 3840];
const DENSITIES = [1, 2, 3];

/**
 * The query for that width in pixels. A box given as `w` and `h` keeps its shape.
 * @param {UrlQuery} query
 * @param {number} pixels
 * @returns {UrlQuery}
 */
export function atWidth({ width, height, w = width, h = height, dpr, ...rest }, pixels) {
  const scaled = Math.max(1, Math.round((Number(h) * pixels) / Number(w)));
  return { ...rest, enlarge: rest.enlarge ?? false, w: pixels, h: scaled || h };
}

/**
 * @param {readonly number[]} sizes
 * @param {string} name
 */
function ascending(sizes, name) {
  const isValid = name === "widths" ? Number.isInteger : Number.isFinite;
  if (!sizes.length || !sizes.every((size) => isValid(size) && size > 0))
    throw new TypeError(`${name} must list ${name === "widths" ? "whole " : ""}numbers above 0`);
  return [...new Set(sizes)].sort((a, b) => a - b);
}

/**
 * @param {UrlQuery | undefined} query
 * @param {SrcsetOptions} options
 * @returns {{query: UrlQuery, descriptor: string}[]}
 */
export function candidates(query = {}, { widths, densities }) {
  if (widths && densities) throw new TypeError("a srcset has widths or densities, not both");
  const hasSize = query.w ?? query.width ?? query.h ?? query.height;
  if (densities || (hasSize && !widths))
    return ascending(densities ?? DENSITIES, "densities").map((dpr) => ({
      query: { ...query, enlarge: query.enlarge ?? false, dpr },
      descriptor: `${dpr}x`,
    }));
  return ascending(widths ?? WIDTHS, "widths").map((width) => ({
    query: atWidth(query, width),
    descriptor: `${width}w`,
  }));
}
