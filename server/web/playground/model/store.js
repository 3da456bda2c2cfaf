// The page's one state. Its values are replaced, never changed, so identity tells what is new.

/** @import { State } from "../types.js" */

/** @type {State} */
const current = {
  apiKey: "",
  locked: false,
  isSample: true,
  parts: {},
  spec: { ops: [] },
  view: "adjust",
  busy: true,
  finding: false,
  variant: 0,
};

/** @type {Readonly<State>} */
export const state = current;

/** @type {(() => void)[]} */
const watchers = [];

/** @param {Partial<State>} changes */
export function update(changes) {
  Object.assign(current, changes);
  for (const watcher of watchers) watcher();
}

/**
 * Reacts now, and whenever one of the values that `pick` lists has changed.
 * @param {() => unknown[]} pick
 * @param {() => void} react
 */
export function watch(pick, react) {
  let seen = pick();
  watchers.push(() => {
    const now = pick();
    if (now.length === seen.length && now.every((value, i) => Object.is(value, seen[i]))) return;
    seen = now;
    react();
  });
  react();
}

/** @param {unknown} name */
export const definitionOf = (name) => state.catalog?.operations.find((op) => op.name === name);

export const shownOutput = () => state.result?.outputs[state.variant] ?? state.result?.outputs[0];
