// Every change that a user makes to the request, and the way back.
import { withoutRivals } from "../handles/crop.js";
import { regridded } from "../handles/mesh.js";
import { forNewPhoto } from "./examples.js";
import { withValue } from "./spec.js";
import { state, update } from "./store.js";

/** @import { Op, OpDefinition, Path, Spec, State } from "../types.js" */
/** @typedef {Pick<State, "spec" | "selected">} Moment */

// Changes to one thing that come closer together than this are one gesture, and undone together.
const GESTURE_MS = 800;

/** @type {{past: Moment[], future: Moment[]}} */
export const timeline = { past: [], future: [] };
let last = { subject: "", time: 0 };

const now = () => ({ spec: state.spec, selected: state.selected });

/**
 * @param {Partial<State>} changes
 * @param {string} [subject] what a gesture is changing
 */
export function edit(changes, subject = "") {
  const time = performance.now();
  if (!subject || subject !== last.subject || time - last.time > GESTURE_MS)
    timeline.past.push(now());
  last = { subject, time };
  timeline.future = [];
  update(changes);
}

/**
 * @param {Moment[]} from
 * @param {Moment[]} to
 */
function travel(from, to) {
  const moment = from.pop();
  if (!moment) return;
  to.push(now());
  last.subject = "";
  update(moment);
}

export const undo = () => travel(timeline.past, timeline.future);
export const redo = () => travel(timeline.future, timeline.past);

/**
 * Adapts the arguments that must agree with one that has just changed.
 * @param {Op} op
 * @param {Op} old
 * @param {string | number} name
 */
function inStep(op, old, name) {
  if (name === "cols" || name === "rows") return regridded(op, old);
  if (op.op === "crop") return withoutRivals(op, String(name));
  const twin = { from: "to", to: "from" }[name];
  if (!twin || !Array.isArray(op[name]) || !Array.isArray(op[twin])) return op;
  if (old.from?.length !== old.to?.length) return op;
  return { ...op, [twin]: op[name].map((point, i) => op[twin][i] ?? point) };
}

/**
 * @param {Path} path
 * @param {unknown} value
 */
export function setValue(path, value) {
  let spec = withValue(state.spec, path, value);
  const [key, index, name] = path;
  if (key === "ops" && name)
    spec = withValue(
      spec,
      [key, index],
      inStep(spec.ops[index], state.spec.ops[Number(index)], name),
    );
  edit({ spec }, path.join("/"));
}

/**
 * @param {Op[]} ops
 * @param {State["selected"]} selected
 */
const setOps = (ops, selected) => edit({ spec: { ...state.spec, ops }, selected });

/** @param {OpDefinition} definition */
export function addOp({ example }) {
  // The table's examples call a second picture "@overlay". Until one is chosen, this one serves.
  update({
    view: "adjust",
    parts: { ...(state.image && { overlay: state.image }), ...state.parts },
  });
  setOps([...state.spec.ops, example], state.spec.ops.length);
}

/** @param {number} index */
export const removeOp = (index) => setOps(state.spec.ops.toSpliced(index, 1), undefined);

/**
 * @param {number} from
 * @param {number} to
 */
export function moveOp(from, to) {
  const { ops } = state.spec;
  setOps(ops.toSpliced(from, 1).toSpliced(to, 0, ops[from]), to);
}

/** @param {File} image */
export function openImage(image) {
  const spec = forNewPhoto(state.spec, { ...state, isLinked: state.spec === state.linked });
  if (spec !== state.spec) edit({ spec });
  const old = { result: undefined, before: undefined, histogram: undefined, stored: undefined };
  update({ ...old, image, isSample: false });
}

/** @param {Spec} spec */
export const openSpec = (spec) => edit({ spec, selected: 0, view: "adjust" });
