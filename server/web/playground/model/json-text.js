// JSON as text: laid out for a narrow editor, and cut into tokens that know where they lie.
import { pointerTo } from "./spec.js";

const COLUMNS = 48;
const TOKEN = /("(?:[^"\\\n]|\\.)*"?)(\s*:)?|[\w.+-]+|\s+|[^]/g;

/**
 * @param {any} value
 * @returns {string}
 */
function oneLine(value) {
  if (!(value instanceof Object)) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(oneLine).join(", ")}]`;
  const members = Object.keys(value).map((key) => `${JSON.stringify(key)}: ${oneLine(value[key])}`);
  return `{${members.join(", ")}}`;
}

/**
 * Joins neighbouring lines, such as those of points, where they fit on one.
 * @param {string[]} lines
 */
function packed([first, ...rest]) {
  const joined = [first];
  for (const line of rest) {
    const both = `${joined.at(-1)}, ${line.trimStart()}`;
    if (both.length <= COLUMNS) joined[joined.length - 1] = both;
    else joined.push(line);
  }
  return joined;
}

/**
 * Whatever fits on its line stays on it.
 * @param {any} value
 * @returns {string}
 */
export function formatJson(value, indent = "", label = "") {
  const line = indent + label + oneLine(value);
  if (line.length <= COLUMNS || !(value instanceof Object) || !Object.keys(value).length)
    return line;
  const list = Array.isArray(value);
  const members = Object.keys(value).map((key) =>
    formatJson(value[key], `${indent}  `, list ? "" : `${JSON.stringify(key)}: `),
  );
  const body = (list ? packed(members) : members).join(",\n");
  return `${indent}${label}${list ? "[" : "{"}\n${body}\n${indent}${list ? "]" : "}"}`;
}

/**
 * The tokens make up the whole text, valid or not. A key's pointer is that of its value.
 * @param {string} text
 */
export function* tokens(text) {
  /** @type {import("../types.js").Path} */
  const path = [];
  for (const [token, string, colon] of text.matchAll(TOKEN)) {
    const step = path.at(-1);
    if (token === "]" || token === "}") path.pop();
    else if (token === "," && typeof step === "number") path[path.length - 1] = step + 1;
    else if (colon && path.length) path[path.length - 1] = string.slice(1, -1);
    const kind = colon ? "key" : string ? "string" : /^[\w-]/.test(token) ? "literal" : "";
    yield { text: token, kind, pointer: pointerTo(path) };
    if (token === "[" || token === "{") path.push(token === "[" ? 0 : "");
  }
}
