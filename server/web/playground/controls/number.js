// A slider beside a box. The box takes any number, and the slider stops at useful ones. The table
// gives only what is allowed, so what is useful is guessed from the default and the example.
import { html } from "../base/dom.js";
import { lineControl } from "./inputs.js";

/** @import { Argument, Control, Setter } from "../types.js" */

// A range that ends by here is one of shares, percentiles or levels.
const HIGHEST_LEVEL = 255;
const STOPS_IN_A_DECADE = 40;

/**
 * @param {number} low
 * @param {number} high
 * @param {number} step
 */
function evenStops(low, high, step = 10 ** Math.floor(Math.log10((high - low) / 50))) {
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

/**
 * Each is a fixed factor above the last, to two digits.
 * @param {number} low
 * @param {number} high
 */
function growingStops(low, high) {
  const exponents = evenStops(Math.log10(low), Math.log10(high), 1 / STOPS_IN_A_DECADE);
  return exponents.map((exponent) => Number((10 ** exponent).toPrecision(2)));
}

/**
 * @param {Argument} argument
 * @param {number} typical 0 if there is no telling
 */
function candidates({ min = -Infinity, max = Infinity, help = "" }, typical) {
  const fills = !typical || typical > max / 15;
  if (min < 0) {
    const bounded = Math.max(-min, max) <= HIGHEST_LEVEL && fills;
    const reach = bounded ? Infinity : /degrees/i.test(help) ? 180 : 2 * Math.max(typical, 1);
    return evenStops(Math.max(min, -reach), Math.min(max, reach));
  }
  if (max <= HIGHEST_LEVEL && min <= 1 && fills) return evenStops(min, max);
  const [low, high] = typical ? [typical / 10, typical * 10] : [min || 0.1, min ? 1e7 : 1e4];
  return [min, ...growingStops(Math.max(min, low), Math.min(max, high))];
}

/**
 * @param {Argument} argument
 * @param {unknown} example
 */
function stopsFor(argument, example) {
  const { min = -Infinity, max = Infinity, above_min: open, help = "" } = argument;
  const known = [argument.default, example].filter((value) => typeof value === "number");
  const typical = Math.abs(known.find(Boolean) ?? 0);
  const stride = /4L ?\+ ?1/.test(help) ? 4 : /\bodd\b/i.test(help) ? 2 : 1;
  /** @param {number} value */
  const snap = (value) =>
    argument.type === "integer" ? 1 + stride * Math.round((value - 1) / stride) : value;
  const stops = new Set([...candidates(argument, typical).map(snap), ...known]);
  return [...stops]
    .filter((stop) => (open ? stop > min : stop >= min) && stop <= max)
    .sort((a, b) => a - b);
}

/**
 * @param {Argument} argument
 * @param {Setter} set
 * @param {unknown} [example]
 * @returns {Control}
 */
export function numberControl(argument, set, example) {
  const stops = stopsFor(argument, example);
  const line = lineControl(argument, set, stops.every(Number.isInteger) ? 1 : 0.1);
  const slider = html("input", {
    type: "range",
    "aria-label": `${argument.name} slider`,
    max: stops.length - 1,
  });
  slider.addEventListener("input", () => set(stops[slider.valueAsNumber]));
  return {
    element: html("div", { class: "row number" }, slider, line.element),
    show(value) {
      const number = Number(value ?? argument.default ?? 0);
      line.show(value);
      slider.valueAsNumber = stops.findLastIndex((stop) => stop <= number);
      slider.ariaValueText = String(value ?? argument.default ?? "default");
      slider.classList.toggle("unset", value === undefined);
    },
  };
}
