// What the stage shows, given what was asked for and what there is to drag.
import { figureOf } from "../handles/figure.js";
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
  return op && definition && figureOf(op, definition, size);
}

export const canAdjust = () => Boolean(openFigure({ width: 1, height: 1 }));

export const shownView = () => (state.view === "adjust" && !canAdjust() ? "result" : state.view);

/** How many operations have acted on the picture beside the result, if there is one. */
export function stepsBefore() {
  return { adjust: Number(state.selected), compare: 0, result: undefined }[shownView()];
}
