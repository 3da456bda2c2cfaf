// The spec as text. A transparent text area lies over a coloured copy of what it holds.
import { html, setChildren } from "../base/dom.js";
import { edit } from "../model/edits.js";
import { formatJson, tokens } from "../model/json-text.js";
import { asSpec, isWithin } from "../model/spec.js";
import { state, watch } from "../model/store.js";

/**
 * @param {string} text
 * @param {string} root where the text lies in the whole spec
 * @param {string | undefined} pointer to underline, or what holds it if it is absent
 */
function colored(text, root, pointer) {
  const pieces = [...tokens(text)].map((token) => ({ ...token, pointer: root + token.pointer }));
  const holders = pieces.filter((piece) => pointer && isWithin(pointer, piece.pointer));
  const [wrong] = holders.map((piece) => piece.pointer).sort((a, b) => b.length - a.length);
  return pieces.map((piece) => {
    if (!piece.kind) return piece.text;
    return html(
      wrong && isWithin(piece.pointer, wrong) ? "mark" : "span",
      { class: piece.kind },
      piece.text,
    );
  });
}

export function createEditor() {
  const area = html("textarea", {
    "aria-label": "Spec as JSON",
    "aria-describedby": "json-problem",
    spellcheck: "false",
    autocapitalize: "off",
  });
  const copy = html("pre", { "aria-hidden": "true" });
  const note = html("p", { id: "json-problem", class: "problem" });
  const scroller = html("div", { class: "scroll" }, html("div", { class: "code" }, copy, area));
  let [written, root, syntaxError] = [state.spec, "", ""];

  function paint() {
    const problem = syntaxError || state.busy ? undefined : state.problem;
    setChildren(copy, ...colored(area.value, root, problem?.pointer), "\n");
    note.textContent = syntaxError || (state.problem?.pointer ? state.problem.message : "");
    area.ariaInvalid = String(Boolean(note.textContent));
    const mark = copy.querySelector("mark");
    if (mark && area !== document.activeElement)
      scroller.scrollTop = mark.offsetTop - scroller.clientHeight / 2;
  }

  area.addEventListener("input", () => {
    try {
      ({ spec: written, root } = asSpec(JSON.parse(area.value)));
      syntaxError = "";
      edit({ spec: written }, "text");
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      syntaxError = error.message;
      paint();
    }
  });
  watch(
    () => [state.spec, state.problem, state.busy],
    () => {
      if (state.spec !== written) {
        [written, root, syntaxError] = [state.spec, "", ""];
        area.value = formatJson(state.spec);
      }
      paint();
    },
  );
  return { element: html("div", { class: "editor" }, scroller, note), text: () => area.value };
}
