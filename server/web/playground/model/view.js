// What the stage shows, given what was asked for and what there is to drag.
import { figureOf } from "../handles/figure.js";
import { toolOf } from "../handles/tools.js";
import { definitionOf, state } from "./store.js";

export const openOp = () =>
  typeof state.selected === "number" ? state.spec.ops[state.selected] : undefined;

/**
 * The open operation's handles, on an input of that size.
 * @param {import("../types.js").Size} size
 */
export function openFigure(size) {
  const op = openOp();
  const definition = definitionOf(op?.op);
  return op && definition && !openTool(size) ? figureOf(op, definition, size) : undefined;
}

/** @param {import("../types.js").Size} size */
export function openTool(size) {
  const op = openOp();
  return op && toolOf(op, size);
}

export function canAdjust() {
  // The input's size is asked for only once there is something to drag.
  const size = { width: 1e6, height: 1e6 };
  return Boolean(openTool(size) ?? openFigure(size));
}

export const shownView = () => (state.view === "adjust" && !canAdjust() ? "result" : state.view);

/** How many operations have acted on the picture beside the result, if there is one. */
export function stepsBefore() {
  return { adjust: Number(state.selected), compare: 0, result: undefined }[shownView()];
}
