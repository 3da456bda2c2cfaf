// Keeps the spec in the URL's fragment, so that it survives a reload and can be shared.
import { openSpec } from "./edits.js";
import { asSpec } from "./spec.js";
import { state, update, watch } from "./store.js";

const PREFIX = "#spec=";
// Safari throws if a page changes its URL more than 100 times in 30 seconds.
const INTERVAL_MS = 350;

/** @param {import("../types.js").Spec} spec */
function encode(spec) {
  // Chat programs and Markdown end a link at these marks, which encodeURIComponent leaves.
  const text = encodeURIComponent(JSON.stringify(spec)).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16)}`,
  );
  return PREFIX + text;
}

/**
 * @param {string} address
 * @param {(spec: import("../types.js").Spec) => void} open
 */
function read(address, open) {
  const { hash } = new URL(address);
  if (!hash.startsWith(PREFIX)) return;
  try {
    const { spec } = asSpec(JSON.parse(decodeURIComponent(hash.slice(PREFIX.length))));
    update({ linked: spec });
    open(spec);
  } catch (error) {
    if (!(error instanceof SyntaxError || error instanceof URIError)) throw error;
    update({ notice: "The spec in this link cannot be read. The link may have been cut short." });
  }
}

/** Opens the spec in the URL, if there is one, and from then on keeps the two alike. */
export function followFragment() {
  read(location.href, (spec) => update({ spec }));
  // By the time of the event, a delayed write may have replaced `location`.
  addEventListener("hashchange", ({ newURL }) => read(newURL, openSpec));

  let written = state.spec;
  let resting = false;
  function write() {
    if (resting || written === state.spec) return;
    written = state.spec;
    history.replaceState(null, "", encode(written));
    resting = true;
    setTimeout(() => {
      resting = false;
      write();
    }, INTERVAL_MS);
  }
  watch(() => [state.spec], write);
}
