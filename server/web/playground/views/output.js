// The format and the quality, which stay in view. The Output card has the other settings.
import { html } from "../base/dom.js";
import { extension } from "../base/words.js";
import { choiceControl } from "../controls/inputs.js";
import { setValue } from "../model/edits.js";
import { shownOutput, state, watch } from "../model/store.js";

/** @type {Record<string, number | undefined>} The defaults of the formats that have a quality. */
const QUALITIES = { jpg: 80, webp: 80, avif: 58, jxl: 80 };

export function createOutputBar() {
  const slider = html("input", { type: "range", min: 1, max: 100, "aria-label": "Quality" });
  slider.addEventListener("input", () => setValue(["output", "quality"], slider.valueAsNumber));
  const [menu, reading] = [html("label", {}, "Format"), html("span")];
  /** @type {import("../types.js").Control | undefined} */
  let format;
  watch(
    () => [state.catalog, state.spec.output, shownOutput()],
    () => {
      const argument = state.catalog?.output.find(({ name }) => name === "format");
      if (argument && !format) {
        format = choiceControl({ ...argument, name: "Format" }, (value) =>
          setValue(["output", "format"], value),
        );
        menu.append(format.element);
      }
      format?.show(state.spec.output?.format);
      const output = shownOutput();
      const usual = output && QUALITIES[extension(output.blob)];
      const quality = state.spec.output?.quality ?? usual;
      slider.disabled = !usual;
      slider.valueAsNumber = output?.isLossless || !usual ? 100 : Number(quality) || usual;
      reading.textContent = output?.isLossless ? "lossless" : usual ? quality : "–";
    },
  );
  return html(
    "div",
    { class: "row output" },
    menu,
    html("label", { class: "number" }, "Quality", slider, reading),
  );
}
