// Values as people read them.
import { html } from "./dom.js";

/** @param {number} bytes */
export function byteSize(bytes) {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(2)} MB`;
}

/** @param {import("../types.js").Size} size */
export const pixelSize = ({ width, height }) => `${width} × ${height}`;

/** @param {number} value */
export const milliseconds = (value) => `${value.toFixed(value < 10 ? 1 : 0)} ms`;

/** @param {string} name such as "max_bytes" */
export const titled = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");

/** @param {Blob} blob */
export function extension({ type }) {
  return type.startsWith("image/") ? type.slice("image/".length).replace("jpeg", "jpg") : "raw";
}

/** @param {string} help in which `this` is code */
export function prose(help) {
  return help.split("`").map((text, i) => (i % 2 ? html("code", {}, text) : text));
}
