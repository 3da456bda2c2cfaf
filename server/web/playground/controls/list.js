// A list: a control for each item, and buttons that lengthen and shorten it.
import { html, setChildren } from "../base/dom.js";
import { icon } from "../base/icons.js";
import { button } from "../base/widgets.js";
import { areaControl, lineControl } from "./inputs.js";
import { starter } from "./starter.js";

/** @import { Argument, Control, Maker, Setter } from "../types.js" */

// A longer list is shown as JSON.
const LONGEST_LIST = 50;
// More points than this are folded away, since dragging is the way to edit them.
const FEW_POINTS = 4;

/**
 * @param {Argument} argument
 * @param {Setter} set
 * @param {Maker} make
 * @returns {Control}
 */
export function listControl(argument, set, make) {
  const { name, min = 0, max = Infinity } = argument;
  const item = { ...(argument.item ?? argument), required: true };
  const numbers = item.type === "number" || item.type === "integer";
  const json = areaControl(argument, set);
  const items = html("div", { class: numbers ? "list numbers" : "list" });
  const summary = html("summary");
  const element = html("details", { open: item.type !== "point" }, summary, items);
  /** @type {unknown[]} */
  let values = [];
  /** @type {Control[] | undefined} */
  let rows;

  function lengthen() {
    const length = Math.max(min, values.length + 1);
    element.open = true;
    set(Array.from({ length }, (_, i) => values[i] ?? values.at(-1) ?? starter(item)));
  }

  const shorten = () => set(values.length > 1 ? values.slice(0, -1) : undefined);

  /** @param {number} i */
  function row(i) {
    const named = { ...item, name: `${name} ${i + 1}` };
    return (numbers ? lineControl : make)(named, (value) =>
      set(values.with(i, value ?? starter(item))),
    );
  }

  function build() {
    const built = values.map((_, i) => row(i));
    const ends = [
      ...(values.length < max ? [button(`Lengthen ${name}`, "plus", lengthen, "bare")] : []),
      ...(values.length > min ? [button(`Shorten ${name}`, "minus", shorten, "bare")] : []),
    ];
    const focused = items.contains(document.activeElement) && document.activeElement?.ariaLabel;
    setChildren(
      items,
      ...built.map((control) => control.element),
      ends[0] && html("div", { class: "ends" }, ...ends),
    );
    if (focused) (ends.find((end) => end.ariaLabel === focused) ?? ends[0])?.focus();

    summary.hidden = item.type !== "point" || values.length <= FEW_POINTS;
    element.open ||= summary.hidden;
    setChildren(summary, icon("chevron"), `${values.length} points`);
    return built;
  }

  return {
    element,
    show(value = []) {
      if (!Array.isArray(value) || value.length > LONGEST_LIST) {
        if (!json.element.parentNode) setChildren(items, json.element);
        [rows, summary.hidden, element.open] = [undefined, true, true];
        return json.show(value);
      }
      values = value;
      if (rows?.length !== values.length) rows = build();
      rows.forEach((control, i) => control.show(values[i]));
    },
  };
}
