// The operations as a list of cards, one of them open, and the settings below them.
import { html, setChildren } from "../base/dom.js";
import { icon } from "../base/icons.js";
import { button } from "../base/widgets.js";
import { prose } from "../base/words.js";
import { createForm } from "../controls/form.js";
import { moveOp, redo, removeOp, timeline, undo } from "../model/edits.js";
import { isWithin, pointerTo, valueAt } from "../model/spec.js";
import { definitionOf, state, update, watch } from "../model/store.js";
import { createOutputBar } from "./output.js";
import { createPicker } from "./picker.js";

/** @import { Argument, Op, Path } from "../types.js" */

/**
 * @typedef {object} Card
 * @property {number | string} id
 * @property {string} title
 * @property {string[]} icons
 * @property {Path} path
 * @property {Argument[]} table
 * @property {string} [about]
 * @property {Op} [example]
 * @property {HTMLElement[]} [tools]
 */

/**
 * @param {Argument[]} table
 * @param {any} values
 */
function digest(table, values) {
  /** @param {Argument} argument */
  function phrase({ name = "", item }) {
    const value = values?.[name];
    if (value === undefined) return [];
    if (Array.isArray(value) && item?.type === "point")
      return name === "to" ? [] : `${value.length} points`;
    return value instanceof Object ? name : `${name} ${value}`;
  }
  return table.flatMap(phrase).join(" · ");
}

/** @param {Card} card */
function createCard({ id, title, icons, path, table, about, example, tools = [] }) {
  const open = state.selected === id;
  const form = open ? createForm(table, path, example) : undefined;
  const values = html("span", { class: "digest" });
  const toggle = html(
    "button",
    { type: "button", class: "toggle", "aria-expanded": String(open) },
    html("span", { class: "badge" }, icon(...icons)),
    html("span", { class: "title" }, html("strong", {}, title), values),
  );
  toggle.addEventListener("click", () =>
    update({ selected: open ? undefined : id, view: "adjust" }),
  );
  return {
    element: html(
      "li",
      { class: open ? "card open" : "card", "data-pointer": path.length > 0 && pointerTo(path) },
      html("header", {}, toggle, ...tools),
      open && about && html("p", { class: "about" }, ...prose(about)),
      form?.element,
    ),
    refresh() {
      values.textContent =
        digest(table, valueAt(state.spec, path)) || (table.length ? "Defaults" : "");
      form?.refresh();
    },
  };
}

/**
 * @param {Op} op
 * @param {number} index
 */
function operationCard(op, index) {
  const { group = "alert", summary, example, arguments: table = [] } = definitionOf(op.op) ?? {};
  const title = String(op.op ?? "unnamed");
  const moves = [-1, 1].map((step) => {
    const way = step < 0 ? "up" : "down";
    const move = button(`Move ${title} ${way}`, way, () => moveOp(index, index + step), "bare");
    return Object.assign(move, { disabled: !state.spec.ops[index + step] });
  });
  const remove = button(`Remove ${title}`, "trash", () => removeOp(index), "bare");
  const tools = state.selected === index ? [...moves, remove] : [remove];
  const icons = [title, group];
  return createCard({
    id: index,
    title,
    icons,
    path: ["ops", index],
    table,
    about: summary,
    example,
    tools,
  });
}

function settingsCards() {
  if (!state.catalog) return [];
  const { output, input, spec } = state.catalog;
  return [
    { id: "output", title: "Output", icons: ["download"], path: ["output"], table: output },
    { id: "input", title: "Input", icons: ["image"], path: ["input"], table: input },
    { id: "sampling", title: "Sampling", icons: ["settings"], path: [], table: spec },
  ].map(createCard);
}

/**
 * Puts the server's complaint at the innermost thing on show that it points to.
 * @param {HTMLElement} root
 */
function markProblem(root) {
  root.querySelector(".problem")?.remove();
  const { pointer, message } = state.problem ?? {};
  const places = [...root.querySelectorAll("[data-pointer]")];
  const place = places.findLast(
    (at) => pointer && isWithin(pointer, at.getAttribute("data-pointer") ?? ""),
  );
  place?.append(html("p", { class: "problem" }, message));
  place?.closest("details")?.setAttribute("open", "");
}

/** @param {HTMLElement} root */
export function mountStack(root) {
  const [back, forward] = [
    button("Undo", "undo", undo, "bare"),
    button("Redo", "redo", redo, "bare"),
  ];
  const pick = createPicker();
  const add = button("Add operation", "plus", pick);
  const [operations, settings] = [
    html("ol", { class: "cards" }),
    html("ul", { class: "cards settings" }),
  ];
  const empty = html(
    "p",
    { class: "empty" },
    "No operations yet, so the picture is only converted. Add one, or start from an example.",
  );
  root.append(
    html(
      "header",
      { class: "heading" },
      html("h2", {}, "Operations"),
      back,
      forward,
      button("Add", "plus", pick, "quiet"),
    ),
    html("div", { class: "scroll" }, operations, empty, add, settings),
    createOutputBar(),
  );

  /** @type {ReturnType<typeof createCard>[]} */
  let cards = [];
  const shape = () => [state.catalog, state.selected, ...state.spec.ops.map((op) => op.op)];
  watch(shape, () => {
    const hadFocus = root.contains(document.activeElement);
    const wasOpen = cards.findIndex(({ element }) => element.classList.contains("open"));
    const [steps, groups] = [state.spec.ops.map(operationCard), settingsCards()];
    cards = [...steps, ...groups];
    setChildren(operations, ...steps.map(({ element }) => element));
    setChildren(settings, ...groups.map(({ element }) => element));
    empty.hidden = steps.length > 0 || !state.catalog;
    const open = root.querySelector(".open");
    if (hadFocus && !root.contains(document.activeElement))
      ((open ?? cards[wasOpen]?.element)?.querySelector("button") ?? add).focus();
    if (hadFocus) queueMicrotask(() => open?.scrollIntoView({ block: "nearest" }));
  });
  watch(
    () => [...shape(), state.spec, state.parts],
    () => {
      for (const card of cards) card.refresh();
      back.disabled = !timeline.past.length;
      forward.disabled = !timeline.future.length;
    },
  );
  watch(
    () => [...shape(), state.problem],
    () => markProblem(root),
  );
}
