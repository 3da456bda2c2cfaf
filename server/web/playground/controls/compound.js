// Controls made of other controls.
import { html } from "../base/dom.js";
import { titled } from "../base/words.js";
import { isObject, withValue } from "../model/spec.js";
import { choiceControl, lineControl } from "./inputs.js";
import { starter } from "./starter.js";

// A number starts at its least, but a quality of 1 would look like a fault.
const USUAL_QUALITY = 80;

/** @import { Argument, Control, Maker, Setter } from "../types.js" */

/**
 * A point, pair or rectangle: a box for each of its numbers.
 * @type {Maker}
 */
export function tupleControl(argument, set) {
  const names = argument.type === "rect" ? ["x", "y", "width", "height"] : ["x", "y"];
  const isPair = argument.type === "pair";
  /** @type {unknown[]} */
  let values = [];

  /** @param {unknown[]} next */
  function change(next) {
    if (!argument.required && next.every((part) => part === undefined)) return set(undefined);
    // In a pair, one number stands for both.
    if (isPair && next[1] === undefined) return set(next[0]);
    const rest = /** @type {unknown[]} */ (starter(argument));
    set(next.map((part, i) => part ?? rest[i]));
  }

  const hints = isPair ? [argument.default?.[0] ?? "default", "the same"] : names;
  const boxes = names.map((name, i) => {
    const part = { ...argument, name: `${argument.name} ${name}`, default: hints[i] };
    return lineControl(part, (value) => change(values.with(i, value)));
  });
  return {
    element: html("div", { class: "row" }, ...boxes.map((box) => box.element)),
    show(value) {
      values = names.map((name, i) => (isObject(value) ? value[name] : [value].flat()[i]));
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
  return (
    typeof value === "number" ? /number|integer|length|pair|ratio/ : /text|part|length|ratio/
  ).test(type);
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
  /** @param {Argument} way */
  const start = (way) => (name === "quality" ? USUAL_QUALITY : starter(way));
  const words = alternatives.flatMap((way) => way.choices ?? []);
  const kinds = alternatives
    .filter((way) => !way.choices)
    .map((way) => ({
      way,
      label: `${way.type === "object" ? "custom" : way.type.replace(/_.$/, "")}…`,
      ...make({ ...way, name, help, required: true }, (value) => set(value ?? start(way))),
    }));
  const menu = choiceControl(
    { ...argument, name: `${name} kind` },
    (choice) => {
      const kind = kinds.find(({ label }) => label === choice);
      set(kind ? start(kind.way) : choice);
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
