// Controls made of other controls.
import { html, setChildren } from "../base/dom.js";
import { button } from "../base/widgets.js";
import { titled } from "../base/words.js";
import { isObject, withValue } from "../model/spec.js";
import { areaControl, choiceControl, lineControl } from "./inputs.js";

/** @import { Argument, Control, Setter } from "../types.js" */
/** @typedef {(argument: Argument, set: Setter) => Control} Maker */

// A longer list is shown as JSON.
const LONGEST_LIST = 50;

/**
 * A first value of that kind.
 * @param {Argument} argument
 * @returns {unknown}
 */
function starter({ type, min = 0, item, fields = [], choices, alternatives, ...argument }) {
  if ("default" in argument) return argument.default;
  if (choices) return choices[0];
  if (alternatives) return starter(alternatives[0]);
  if (item) return Array.from({ length: min || 1 }, () => starter(item));
  if (type === "object")
    return Object.fromEntries(fields.filter((f) => f.required).map((f) => [f.name, starter(f)]));
  /** @type {Record<string, unknown>} */
  const starters = {
    point: ["50%", "50%"],
    pair: [1, 1],
    rect: [0, 0, "100%", "100%"],
    length_x: "100%",
    length_y: "100%",
    color: "white",
    part: "@file",
    text: "",
  };
  return starters[type] ?? Math.max(min, 0);
}

/**
 * A point, pair or rectangle: a box for each of its numbers.
 * @type {Maker}
 */
export function tupleControl(argument, set) {
  const names = argument.type === "rect" ? ["x", "y", "width", "height"] : ["x", "y"];
  /** @type {unknown[]} */
  let values = [];
  const boxes = names.map((name, i) =>
    lineControl({ type: "number", accepts: "", name: `${argument.name} ${name}`, default: argument.default?.[i] ?? name }, (value) => {
      const next = values.with(i, value);
      if (!argument.required && next.every((part) => part === undefined)) return set(undefined);
      const rest = /** @type {unknown[]} */ (starter(argument));
      set(next.map((part, k) => part ?? rest[k]));
    }),
  );
  return {
    element: html("div", { class: "row" }, ...boxes.map((box) => box.element)),
    show(value) {
      values = names.map((name, i) => (Array.isArray(value) ? value[i] : isObject(value) ? value[name] : value));
      boxes.forEach((box, i) => box.show(values[i]));
    },
  };
}

/**
 * @param {Argument} argument
 * @param {Setter} set
 * @param {Maker} make
 * @returns {Control}
 */
export function listControl(argument, set, make) {
  const { name, min = 0, max = Infinity } = argument;
  const item = { ...(argument.item ?? argument), required: true };
  const numbers = /^(number|integer)$/.test(item.type);
  const json = areaControl(argument, set);
  const element = html("div", { class: numbers ? "list numbers" : "list" });
  /** @type {unknown[]} */
  let values = [];
  /** @type {Control[] | undefined} */
  let rows;

  function add() {
    const count = Math.max(min, values.length + 1);
    set(Array.from({ length: count }, (_, i) => values[i] ?? values.at(-1) ?? starter(item)));
  }

  function build() {
    rows = values.map((_, i) =>
      (numbers ? lineControl : make)({ ...item, name: `${name} ${i + 1}` }, (value) =>
        set(values.with(i, value ?? starter(item))),
      ),
    );
    const shorten = () => set(values.length > 1 ? values.slice(0, -1) : undefined);
    const more = values.length < max && button(`Add to ${name}`, "plus", add, "bare");
    const fewer = values.length > min && button(`Shorten ${name}`, "minus", shorten, "bare");
    const focused = element.contains(document.activeElement);
    const ends = (more || fewer) && html("div", { class: "ends" }, more, fewer);
    setChildren(element, ...rows.map((row) => row.element), ends);
    if (focused) (more || fewer || undefined)?.focus();
    return rows;
  }

  return {
    element,
    show(value = []) {
      if (!Array.isArray(value) || value.length > LONGEST_LIST) {
        if (!json.element.isConnected) setChildren(element, json.element);
        rows = undefined;
        return json.show(value);
      }
      values = value;
      (rows?.length === value.length ? rows : build()).forEach((row, i) => row.show(value[i]));
    },
  };
}

/**
 * @param {Argument} argument
 * @param {Setter} set
 * @param {Maker} make
 * @returns {Control}
 */
export function objectControl({ fields = [] }, set, make) {
  /** @type {any} */
  let object;
  const members = fields.map((field) => {
    const name = String(field.name);
    return { name, ...make(field, (value) => set(withValue(object, [name], value))) };
  });
  const rows = members.flatMap(({ name, element }) => [html("span", {}, titled(name)), element]);
  return {
    element: html("div", { class: "members" }, ...rows),
    show(value) {
      object = value;
      for (const member of members) member.show(value?.[member.name]);
    },
  };
}

/**
 * Whether the value has the look of that kind, right or wrong.
 * @param {Argument} argument
 * @param {unknown} value
 */
function resembles({ type }, value) {
  if (type === "color") return true;
  if (Array.isArray(value)) return /list|point|pair|rect/.test(type);
  if (isObject(value)) return /object|point|rect/.test(type);
  return (typeof value === "number" ? /number|integer|length|pair|ratio/ : /text|part|length|ratio/).test(type);
}

/**
 * One menu holds the words of every alternative, and an entry for each other kind.
 * @param {Argument} argument
 * @param {Setter} set
 * @param {Maker} make
 * @returns {Control}
 */
export function eitherControl(argument, set, make) {
  const { alternatives = [], name, help } = argument;
  const words = alternatives.flatMap((way) => way.choices ?? []);
  const kinds = alternatives
    .filter((way) => !way.choices)
    .map((way) => ({
      way,
      label: `${way.type === "object" ? "custom" : way.type.replace(/_.$/, "")}…`,
      ...make({ ...way, name, help, required: true }, (value) => set(value ?? starter(way))),
    }));
  const menu = choiceControl(
    { ...argument, name: `${name} kind` },
    (choice) => {
      const kind = kinds.find(({ label }) => label === choice);
      set(kind ? starter(kind.way) : choice);
    },
    [...words, ...kinds.map(({ label }) => label)],
  );
  return {
    element: html("div", { class: "list" }, menu.element, ...kinds.map(({ element }) => element)),
    show(value = argument.default) {
      const plain = value === undefined || words.includes(value);
      const kind = plain ? undefined : kinds.find(({ way }) => resembles(way, value));
      menu.show(kind?.label ?? value);
      for (const other of kinds) other.element.hidden = other !== kind;
      kind?.show(value);
    },
  };
}
