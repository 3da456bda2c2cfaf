// Reads and rewrites specs, leaving the originals as they are.

/** @import { Path, Spec } from "../types.js" */

/**
 * @param {unknown} value
 * @returns {value is Record<string, any>}
 */
export const isObject = (value) => value instanceof Object && !Array.isArray(value);

/**
 * @param {any} whole
 * @param {Path} path
 * @returns {any}
 */
export const valueAt = (whole, path) => path.reduce((part, step) => part?.[step], whole);

/**
 * `undefined` removes a key, and with it any object that this leaves empty.
 * @param {any} whole
 * @param {Path} path
 * @param {unknown} value
 * @returns {any}
 */
export function withValue(whole, [step, ...rest], value) {
  const part = rest.length ? withValue(whole?.[step], rest, value) : value;
  if (typeof step === "number") return whole.with(step, part);
  const copy = { ...(isObject(whole) && whole), [step]: part };
  if (part === undefined) delete copy[step];
  return Object.keys(copy).length ? copy : undefined;
}

// Deeper than a valid spec, and far short of overflowing the stack.
const DEEPEST = 200;

/**
 * Refuses JSON that would make the views throw before the server could say what is wrong with it.
 * An object with its own `toString` cannot be turned into a number or a string.
 * @param {unknown} value
 */
function checkDrawable(value, depth = 0) {
  if (!(value instanceof Object)) return;
  if (depth > DEEPEST) throw new SyntaxError("The spec is nested too deeply.");
  if (Object.hasOwn(value, "toString")) throw new SyntaxError('A spec has no key "toString".');
  for (const member of Object.values(value)) checkDrawable(member, depth + 1);
}

/**
 * The full form of any way to write a spec, and the pointer at which `value` lies in it.
 * @param {unknown} value
 * @returns {{spec: Spec, root: string}}
 */
export function asSpec(value) {
  checkDrawable(value);
  if (Array.isArray(value)) return { ...asSpec({ ops: value }), root: "/ops" };
  if (!isObject(value)) throw new SyntaxError("A spec is an object, or a list of operations.");
  if ("op" in value) return { spec: { ops: [value] }, root: "/ops/0" };
  const spec = { ops: [], ...value };
  if (!Array.isArray(spec.ops) || !spec.ops.every(isObject))
    throw new SyntaxError('"ops" is a list of objects, such as [{"op": "rotate", "angle": 7}].');
  return { spec, root: "" };
}

/** @param {Path} path */
export function pointerTo(path) {
  return path
    .map((step) => `/${String(step).replaceAll("~", "~0").replaceAll("/", "~1")}`)
    .join("");
}

/**
 * Whether `pointer` leads to `outer` or into it.
 * @param {string} pointer
 * @param {string} outer
 */
export const isWithin = (pointer, outer) => `${pointer}/`.startsWith(`${outer}/`);

/**
 * Those of the files that the spec names as "@name".
 * @param {Spec} spec
 * @param {Record<string, File>} parts
 */
export function partsUsed(spec, parts) {
  const text = JSON.stringify(spec);
  return Object.fromEntries(Object.entries(parts).filter(([name]) => text.includes(`"@${name}"`)));
}
