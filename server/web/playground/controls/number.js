// A slider beside a box. The box takes any number, and the slider covers the useful ones.
import { html } from "../base/dom.js";
import { lineControl } from "./inputs.js";

/** @import { Argument, Control, Setter } from "../types.js" */

// A range up to this wide is offered whole.
const NARROW = 360;

/**
 * The table gives what is allowed. What is useful is guessed from the default and the example.
 * @param {Argument} argument
 * @param {unknown} example
 */
function sliderRange(argument, example) {
  const help = argument.help ?? "";
  let { min = -Infinity, max = Infinity } = argument;
  const known = [argument.default, example].filter((value) => typeof value === "number");
  const typical = Math.max(0, ...known.map(Math.abs));
  const whole = argument.type === "integer";
  const degrees = /^degrees|in degrees/i.test(help);
  const reach = degrees ? 180 : Math.max(4 * typical, whole ? 16 : 2);
  const small = typical > 0 && !whole && max - min > 10 * reach;
  if (max - min > NARROW || small) {
    if (whole && !typical) return undefined;
    [min, max] = [Math.max(min, -reach), Math.min(max, Math.max(min, 0) + reach)];
  }
  if (whole) return { min, max, step: /4L ?\+ ?1/.test(help) ? 4 : /\bodd\b/i.test(help) ? 2 : 1 };
  const step = 10 ** Math.floor(Math.log10((max - min) / 50));
  const first = Math.floor(min / step + 1e-9) * step;
  return {
    min: Number(
      (first < min || (argument.above_min && first === argument.min)
        ? first + step
        : first
      ).toPrecision(12),
    ),
    max,
    step,
  };
}

/**
 * @param {Argument} argument
 * @param {Setter} set
 * @param {unknown} [example]
 * @returns {Control}
 */
export function numberControl(argument, set, example) {
  const range = sliderRange(argument, example);
  const line = lineControl(argument, set, range?.step);
  if (!range) return line;
  const slider = html("input", {
    type: "range",
    "aria-label": `${argument.name} slider`,
    ...range,
  });
  slider.addEventListener("input", () => set(slider.valueAsNumber));
  return {
    element: html("div", { class: "row number" }, slider, line.element),
    show(value) {
      line.show(value);
      slider.value = value ?? argument.default ?? "";
      slider.classList.toggle("unset", value === undefined);
    },
  };
}
