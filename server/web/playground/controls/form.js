// A form for a table of arguments, each with the control that its type calls for.
import { html } from "../base/dom.js";
import { icon } from "../base/icons.js";
import { button } from "../base/widgets.js";
import { prose, titled } from "../base/words.js";
import { setValue } from "../model/edits.js";
import { pointerTo, valueAt } from "../model/spec.js";
import { state } from "../model/store.js";
import { eitherControl, objectControl, tupleControl } from "./compound.js";
import { curveControl, isCurve } from "./curve.js";
import * as inputs from "./inputs.js";
import { listControl } from "./list.js";
import { numberControl } from "./number.js";

/** @import { Argument, Control, Op, Path, Setter } from "../types.js" */

// Text that may be this long gets several lines.
const LONG_TEXT = 1000;

/**
 * @param {Argument} argument
 * @param {Setter} set
 * @param {unknown} [example]
 * @returns {Control}
 */
function controlFor(argument, set, example) {
  if (argument.choices) return inputs.choiceControl(argument, set);
  switch (argument.type) {
    case "bool":
      return inputs.switchControl(argument, set);
    case "integer":
    case "number":
      return numberControl(argument, set, example);
    case "color":
      return inputs.colorControl(argument, set);
    case "part":
      return inputs.partControl(argument, set);
    case "point":
    case "pair":
    case "rect":
      return tupleControl(argument, set);
    case "list":
      return isCurve(argument)
        ? curveControl(argument, set)
        : listControl(argument, set, controlFor);
    case "object":
      return objectControl(argument, set, controlFor);
    case "either":
      return eitherControl(argument, set, controlFor);
    default:
      return argument.type === "ops" ||
        (argument.type === "text" && Number(argument.max) > LONG_TEXT)
        ? inputs.areaControl(argument, set)
        : inputs.lineControl(argument, set);
  }
}

/**
 * @param {Argument} argument
 * @param {Path} holder
 * @param {Op} example
 */
function field(argument, holder, example) {
  const name = String(argument.name);
  const path = [...holder, name];
  const control = controlFor(argument, (value) => setValue(path, value), example[name]);
  const reset = button(`Reset ${name}`, "close", () => setValue(path, undefined), "bare");
  const help = html(
    "p",
    { class: "help", hidden: true },
    ...prose(argument.help ?? ""),
    ` Takes ${argument.accepts}.`,
  );
  const label = html(
    "button",
    {
      type: "button",
      class: "name",
      title: argument.help,
      "aria-label": `About ${name}`,
      "aria-expanded": "false",
    },
    titled(name),
  );
  label.addEventListener(
    "click",
    () => (label.ariaExpanded = String(!help.toggleAttribute("hidden"))),
  );
  const element = html(
    "div",
    { class: "field", "data-pointer": pointerTo(path) },
    label,
    control.element,
    reset,
    help,
  );
  return {
    argument,
    element,
    refresh() {
      const value = valueAt(state.spec, path);
      control.show(value);
      element.classList.toggle("given", value !== undefined);
      reset.disabled = value === undefined || Boolean(argument.required);
    },
  };
}

/**
 * Arguments shared with other operations, and bulky ones, are folded away until they are used.
 * @param {Argument[]} table
 * @param {Path} holder where their object lies in the spec
 * @param {Op} [example]
 */
export function createForm(table, holder, example = {}) {
  const fields = table.map((argument) => field(argument, holder, example));
  const given = Object(valueAt(state.spec, holder));
  // Beside control points, most other arguments are other ways to say the same.
  /** @param {Argument} argument */
  const isMinor = (argument) =>
    argument.common || argument.type === "object" || isCurve(argument) || "from" in given;
  /** @param {Argument} argument */
  const isFolded = (argument) =>
    isMinor(argument) && !argument.required && !(String(argument.name) in given);
  const folded = fields.filter(({ argument }) => isFolded(argument)).map(({ element }) => element);
  const summary = html("summary", {}, icon("chevron"), "More options");
  return {
    element: html(
      "div",
      { class: "form" },
      ...fields.map(({ element }) => element).filter((element) => !folded.includes(element)),
      folded.length > 0 && html("details", {}, summary, ...folded),
    ),
    refresh: () => fields.forEach(({ refresh }) => refresh()),
  };
}
