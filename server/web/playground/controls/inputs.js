// Controls for single values.
import { html, pickFile, setChildren } from "../base/dom.js";
import { button } from "../base/widgets.js";
import { state, update } from "../model/store.js";

/** @import { Argument, Control, Setter } from "../types.js" */

/** @param {unknown} value */
const asText = (value) => (value instanceof Object ? JSON.stringify(value) : String(value ?? ""));

/**
 * JSON if it is that, else the text itself: the server says what is wrong with either.
 * @param {string} text
 */
function asValue(text) {
  try {
    return JSON.parse(text);
  } catch {
    return Number.isFinite(Number(text)) ? Number(text) : text;
  }
}

/**
 * @param {HTMLInputElement | HTMLTextAreaElement} box
 * @param {Argument} argument
 * @param {Setter} set
 * @returns {Control}
 */
function typedInto(box, argument, set) {
  const read = () =>
    box.value === "" ? undefined : argument.type === "text" ? box.value : asValue(box.value);
  box.placeholder = asText(argument.default ?? (argument.required ? "" : "default"));
  box.spellcheck = false;
  box.autocapitalize = "off";
  box.addEventListener("input", () => set(read()));
  return {
    element: box,
    show(value) {
      // "1." is on its way to "1.5", and must not be tidied under the user's fingers.
      const typing =
        box === document.activeElement && (!box.value || asText(read()) === asText(value));
      if (!typing) box.value = asText(value);
    },
  };
}

/**
 * A line of text. The up and down keys step a number in it.
 * @param {Argument} argument
 * @param {Setter} set
 */
export function lineControl(argument, set, step = 1) {
  const box = html("input", { type: "text", "aria-label": argument.name, autocomplete: "off" });
  box.addEventListener("keydown", (event) => {
    const sign = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    const [, number, unit] = /^(-?[\d.]+)(%?)$/.exec(box.value || box.placeholder) ?? [];
    if (!sign || !number) return;
    event.preventDefault();
    const next = Number(number) + sign * step * (event.shiftKey ? 10 : 1);
    box.value = Number(next.toPrecision(12)) + unit;
    box.dispatchEvent(new Event("input"));
  });
  return typedInto(box, argument, set);
}

/** @type {(argument: Argument, set: Setter) => Control} */
export function areaControl(argument, set) {
  return typedInto(html("textarea", { rows: 2, "aria-label": argument.name }), argument, set);
}

/**
 * @param {Argument} argument
 * @param {Setter} set
 * @param {unknown[]} [choices]
 * @returns {Control}
 */
export function choiceControl(argument, set, choices = argument.choices ?? []) {
  const offered = "default" in argument || argument.required ? choices : [undefined, ...choices];
  const element = html(
    "select",
    { "aria-label": argument.name, onchange: () => set(offered[element.selectedIndex]) },
    ...offered.map((choice) => html("option", {}, asText(choice ?? "default"))),
  );
  return {
    element,
    show(value = argument.default) {
      element.selectedIndex = offered.findIndex((choice) => asText(choice) === asText(value));
    },
  };
}

/** @type {(argument: Argument, set: Setter) => Control} */
export function switchControl(argument, set) {
  if (!("default" in argument)) return choiceControl(argument, set, [true, false]);
  const element = html("input", { type: "checkbox", role: "switch", "aria-label": argument.name });
  element.addEventListener("change", () => set(element.checked));
  return { element, show: (value = argument.default) => (element.checked = value === true) };
}

/** @param {any} color as a spec may write it */
function asHex(color) {
  const levels = typeof color === "number" ? [color, color, color] : color;
  const context = new OffscreenCanvas(1, 1).getContext("2d");
  if (!context) return "#ffffff";
  context.fillStyle = "#ffffff";
  context.fillStyle = Array.isArray(levels) ? `rgb(${levels.slice(0, 3)})` : color;
  return /^#/.test(String(context.fillStyle)) ? String(context.fillStyle) : "#ffffff";
}

/** @type {(argument: Argument, set: Setter) => Control} */
export function colorControl(argument, set) {
  const line = lineControl(argument, set);
  const swatch = html("input", { type: "color", "aria-label": `Pick ${argument.name}` });
  swatch.addEventListener("input", () => set(swatch.value));
  return {
    element: html("div", { class: "row" }, swatch, line.element),
    show(value) {
      line.show(value);
      swatch.value = asHex(value ?? argument.default);
    },
  };
}

/** A spec from a link or a reload names files that the page does not have. */
function unusedPartName() {
  const text = JSON.stringify(state.spec);
  for (let number = 1; ; number++) {
    const name = `part${number}`;
    if (!(name in state.parts) && !text.includes(`"@${name}"`)) return name;
  }
}

/** @type {(argument: Argument, set: Setter) => Control} */
export function partControl(_argument, set) {
  /** @param {File} file */
  function take(file) {
    const name = unusedPartName();
    update({ parts: { ...state.parts, [name]: file } });
    set(`@${name}`);
  }
  const element = html("div", { class: "row file" });
  return {
    element,
    show(value) {
      const label = state.parts[String(value).slice(1)]?.name ?? "Choose a file";
      if (element.textContent !== label)
        setChildren(
          element,
          button(label, "image", () => pickFile(take)),
        );
    },
  };
}
