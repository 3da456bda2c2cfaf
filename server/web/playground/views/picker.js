// The dialog that offers every operation in the table.
import { html, setChildren } from "../base/dom.js";
import { icon } from "../base/icons.js";
import { dialog } from "../base/widgets.js";
import { titled } from "../base/words.js";
import { addOp } from "../model/edits.js";
import { state } from "../model/store.js";

/** @import { OpDefinition } from "../types.js" */

/** @type {Record<string, string | undefined>} What people call them, where the summary does not. */
const OTHER_WORDS = {
  rotate: "straighten level horizon tilt",
  deskew: "straighten level",
  page: "straighten scan document",
  perspective: "straighten keystone",
};

/**
 * Those that the words name, or else those whose description has them all.
 * @param {string} words
 */
function matching(words) {
  const all = state.catalog?.operations ?? [];
  const wanted = words.trim().toLowerCase();
  const named = all.filter(({ name }) => name.startsWith(wanted));
  if (named.length) return named;
  return all.filter(({ name, summary }) => {
    const text = `${name} ${summary} ${OTHER_WORDS[name] ?? ""}`.toLowerCase();
    return wanted.split(/\s+/).every((word) => text.includes(word));
  });
}

/** Gives the function that opens it. */
export function createPicker() {
  const search = html("input", {
    type: "search",
    placeholder: "Search",
    "aria-label": "Search operations",
    // On a touch screen, the keyboard would rise over the list.
    autofocus: matchMedia("(pointer: fine)").matches,
  });
  const found = html("div", { class: "scroll" });
  const element = dialog(
    "Add an operation",
    "picker",
    html("label", { class: "search" }, icon("search"), search),
    found,
  );

  /** @param {OpDefinition} definition */
  function tile(definition) {
    const { name, group, summary } = definition;
    function onclick() {
      element.close();
      addOp(definition);
    }
    const text = summary.replaceAll("`", "");
    return html(
      "button",
      { type: "button", class: "tile", "aria-label": name, title: text, onclick },
      html("span", { class: "badge" }, icon(name, group)),
      html("span", { class: "title" }, html("strong", {}, name), html("span", {}, text)),
    );
  }

  function list() {
    const operations = matching(search.value);
    const sections = [...new Set(operations.map(({ group }) => group))].flatMap((group) => [
      html("h3", {}, titled(group)),
      html("div", { class: "tiles" }, ...operations.filter((op) => op.group === group).map(tile)),
    ]);
    setChildren(
      found,
      ...sections,
      !sections.length && html("p", { class: "empty" }, "No operation matches that."),
    );
  }

  search.addEventListener("input", list);
  search.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    found.querySelector("button")?.click();
  });
  return () => {
    search.value = "";
    list();
    element.showModal();
  };
}
