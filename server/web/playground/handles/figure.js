// Finds what can be dragged in an operation: any argument that the table calls a point.
import { titled } from "../base/words.js";
import { valueAt, withValue } from "../model/spec.js";
import { gridLines } from "./mesh.js";
import { spaceOf } from "./space.js";

/** @import { Argument, Figure, Handle, Op, OpDefinition, Path, Size } from "../types.js" */
/** @import { Space } from "./space.js" */

const MOST_HANDLES = 500;
const FARTHEST = 1e8;

/**
 * @param {Argument | undefined} argument
 * @param {any} value
 * @param {Path} path
 * @returns {Path[]}
 */
function pointsIn(argument, value, path) {
  if (!argument || !(value instanceof Object)) return [];
  // A translation is written like a point, but is no place.
  if (argument.type === "point") return argument.name === "translate" ? [] : [path];
  if (argument.type === "list" && Array.isArray(value))
    return value.flatMap((item, i) => pointsIn(argument.item, item, [...path, i]));
  return [
    ...(argument.alternatives ?? []).flatMap((way) => pointsIn(way, value, path)),
    ...fieldPoints(argument.fields ?? [], value, path),
  ];
}

/**
 * @param {Argument[]} fields
 * @param {Op} object
 * @param {Path} path
 */
function fieldPoints(fields, object, path) {
  return fields.flatMap(({ name = "" }, i) => pointsIn(fields[i], object[name], [...path, name]));
}

/**
 * @param {Op} op
 * @param {Space} space
 * @param {Path} path
 * @returns {Handle}
 */
function handleAt(op, space, path) {
  const point = valueAt(op, path);
  return {
    at: space.read(point),
    label: titled(path.map((step) => (typeof step === "number" ? step + 1 : step)).join(" ")),
    kind: path[0] === "from" && op.to ? "anchor" : "point",
    moved: (to) => withValue(op, path, space.write(to, point)),
  };
}

/**
 * Lets the user add and remove points, in lists that run side by side.
 * @param {Figure} figure whose handles are those of the lists, in order
 * @param {Op} op
 * @param {Space} space
 * @param {string[]} lists
 * @returns {Figure}
 */
function extensible(figure, op, space, lists) {
  const count = op[lists[0]].length;
  if (figure.handles.length !== count * lists.length) return figure;
  /** @param {(list: unknown[]) => unknown[]} change */
  const changed = (change) => ({
    ...op,
    ...Object.fromEntries(lists.map((name) => [name, change(op[name])])),
  });
  return {
    ...figure,
    added: (at) => changed((list) => [...list, space.write(at, list[0])]),
    handles: figure.handles.map((handle, i) => ({
      ...handle,
      removed: () => changed((list) => list.toSpliced(i % count, 1)),
    })),
  };
}

/**
 * @param {Op} op
 * @param {Space} space
 * @param {Handle[]} handles
 * @returns {Figure}
 */
function pointFigure(op, space, handles) {
  /** @param {unknown} list */
  const read = (list) => (Array.isArray(list) ? list.map(space.read) : []);
  const [from, to] = [read(op.from), read(op.to)];
  const figure = { handles, lines: [], hint: `Drag the point${handles.length > 1 ? "s" : ""}` };
  if (op.op === "mesh") {
    /** @type {Op[]} */
    const cells = Array.isArray(op.cells) ? op.cells : [];
    const rims = cells.map((cell) => read(cell?.from)).map((rim) => [...rim, ...rim.slice(0, 1)]);
    return { handles, lines: [...gridLines(op, from), ...rims], hint: "Drag the nodes" };
  }
  if (from.length && from.length === to.length) {
    const lines = from.map((start, i) => [start, to[i]]);
    const hint = "Drag a dot, and the part in its ring follows";
    return extensible({ handles, lines, hint }, op, space, ["from", "to"]);
  }
  return Array.isArray(op.points) ? extensible(figure, op, space, ["points"]) : figure;
}

/**
 * @param {Op} op
 * @param {OpDefinition} definition
 * @param {Size} size of its input
 */
export function figureOf(op, definition, size) {
  const space = spaceOf(op, size);
  const handles = fieldPoints(definition.arguments, op, []).map((path) =>
    handleAt(op, space, path),
  );
  const figure = pointFigure(op, space, handles);
  if (!figure.handles.length || figure.handles.length > MOST_HANDLES) return undefined;
  const drawn = [...figure.handles.map(({ at }) => at), ...figure.lines.flat()];
  return drawn.flat().every((value) => Math.abs(value) <= FARTHEST) ? figure : undefined;
}
