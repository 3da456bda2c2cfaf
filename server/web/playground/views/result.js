// Facts about the result: its size, where the time went, and its histogram.
import { html, setChildren, svg } from "../base/dom.js";
import { byteSize, extension, milliseconds, pixelSize, titled } from "../base/words.js";
import { shownOutput, state, update, watch } from "../model/store.js";

const NOTHING = "–";
const STAGES = /** @type {const} */ (["queue", "decode", "transform", "encode"]);

/**
 * @param {string} name
 * @param {(Node | string)[]} content
 */
function fact(name, ...content) {
  return html(
    "div",
    { class: `fact ${name.toLowerCase()}` },
    html("dt", {}, name),
    html("dd", {}, ...content),
  );
}

/** @param {string} text */
const strong = (text) => html("strong", {}, text);

function fileFacts() {
  const output = shownOutput();
  if (!output || !state.image)
    return [fact("Size", strong(NOTHING)), fact("File", strong(NOTHING))];
  const share = Math.round((100 * output.blob.size) / state.image.size);
  const megapixels = ((output.width * output.height) / 1e6).toFixed(2);
  const format = extension(output.blob).toUpperCase();
  const hdr = html("span", { class: "hdr", title: "The file has an HDR gain map" }, "HDR");
  return [
    fact("Size", strong(pixelSize(output)), `${megapixels} megapixels`),
    fact(
      "File",
      html("strong", {}, byteSize(output.blob.size), state.hasGainMap && hdr),
      `${format}, ${share}% of the input`,
    ),
  ];
}

function timeFact() {
  if (!state.result) return fact("Time", strong(NOTHING));
  const { timings, cache } = state.result;
  const total = STAGES.reduce((sum, stage) => sum + timings[stage], 0);
  const bars = STAGES.map((stage) => {
    const bar = html("span", { class: stage });
    bar.style.flexGrow = String(total && (100 * timings[stage]) / total);
    return bar;
  });
  const legend = STAGES.map((stage) =>
    html("span", { class: stage }, `${titled(stage)} ${timings[stage].toFixed(1)}`),
  );
  return fact(
    "Time",
    html(
      "div",
      { class: "row" },
      strong(milliseconds(total)),
      html("span", { class: "bars" }, ...bars),
      html("span", { class: `cache ${cache}` }, `cache ${cache}`),
    ),
    html("div", { class: "legend" }, ...legend),
  );
}

function histogram() {
  const channels = state.histogram?.filter(({ channel }) => channel !== "alpha") ?? [];
  // A flat background is one huge bin, which would flatten all the others.
  const tallest = Math.max(1, ...channels.map(({ counts }) => counts.toSorted((a, b) => b - a)[2]));
  const areas = channels.map(({ channel, counts }) => {
    const tops = counts.map(
      (count, level) => `${level},${(1 - Math.min(count / tallest, 1)).toFixed(3)}`,
    );
    return svg("polygon", { class: channel, points: `0,1 ${tops.join(" ")} 255,1` });
  });
  const attributes = {
    viewBox: "0 0 255 1",
    preserveAspectRatio: "none",
    role: "img",
    "aria-label": "Histogram",
  };
  return fact("Histogram", svg("svg", attributes, ...areas));
}

function variantMenu() {
  const menu = html("select", { "aria-label": "Variant" });
  menu.addEventListener("change", () => update({ variant: menu.selectedIndex }));
  const element = fact("Variant", menu);
  watch(
    () => [state.result],
    () => {
      const outputs = state.result?.outputs ?? [];
      element.hidden = !outputs[0]?.name;
      setChildren(
        menu,
        ...outputs.map((output) =>
          html("option", { selected: output === shownOutput() }, output.name),
        ),
      );
    },
  );
  return element;
}

/** @param {HTMLElement} root */
export function mountResult(root) {
  const facts = html("dl");
  root.append(html("dl", {}, variantMenu()), facts);
  watch(
    () => [shownOutput(), state.histogram],
    () => setChildren(facts, ...fileFacts(), timeFact(), histogram()),
  );
  watch(
    () => [state.problem],
    () => root.classList.toggle("stale", Boolean(state.problem)),
  );
}
