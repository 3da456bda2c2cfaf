// Inlined in the page of `imgwarp compare --report`. Adds each pair's slider and enlarged regions.

/** @typedef {import("./client/spec.js").Comparison} Comparison */
/** @typedef {Comparison["regions"][number]} Region */

/**
 * @param {Element} parent
 * @param {keyof HTMLElementTagNameMap} tag
 * @param {object} [properties]
 */
const add = (parent, tag, properties) =>
  parent.appendChild(Object.assign(document.createElement(tag), properties));

/**
 * Where a region's top lies in each picture. Only the diff has the rows of both the others.
 * @param {Region} region
 * @param {Comparison} measures
 */
function places({ x, y }, { shift = { x: 0, y: 0 }, bands = [] }) {
  let [gained, lost] = [0, 0];
  for (const band of bands.filter((it) => it.y < y))
    if (band.kind === "inserted") gained += band.height;
    else lost += Math.min(band.height, y - band.y);
  const image = [x + shift.x, y + shift.y + gained - lost];
  return { reference: [x, y], image, changes: [x, y + gained] };
}

/** @type {(section: HTMLElement, region: Region, measures: Comparison) => void} */
function enlarge(section, region, measures) {
  const { x, y, width, height, changed } = region;
  add(section, "h3", { textContent: `${changed} pixels in ${width}×${height} at ${x}, ${y}` });
  const row = add(section, "div", { className: "region" });
  const [across, down] = [width + 48, height + 24];
  for (const [name, [left, top]] of Object.entries(places(region, measures))) {
    const picture = section.querySelector(`img.${name}`);
    if (!(picture instanceof HTMLImageElement)) continue;
    const figure = add(row, "figure", { textContent: picture.alt });
    // Browsers cannot hold many canvases as large as a long page.
    const scale = Math.min(1, Math.sqrt(1e6 / across / down));
    const size = { width: across * scale, height: down * scale };
    const canvas = /** @type {HTMLCanvasElement} */ (add(figure, "canvas", size));
    const zoom = Math.max(2, Math.min(6, Math.floor(380 / Math.max(across, down))));
    if (scale === 1) canvas.style.width = `${across * zoom}px`;
    const context = canvas.getContext("2d");
    context?.scale(scale, scale);
    context?.drawImage(picture, 24 - left, 12 - top);
  }
}

/**
 * Lays the image over the reference, at one scale.
 * @param {HTMLImageElement[]} pictures
 */
function addSlider([reference, image]) {
  const [figure, spare] = /** @type {HTMLElement[]} */ ([reference.parentNode, image.parentNode]);
  figure.textContent = "Reference (left) and image (right)";
  const slider = add(figure, "input", { type: "range", step: "0.1", ariaLabel: "Divider" });
  const stack = add(figure, "div", { className: "stack" });
  const width = Math.max(reference.naturalWidth, image.naturalWidth);
  figure.style.setProperty("--width", `${width}px`);
  for (const picture of [reference, image]) {
    add(stack, "div").append(picture);
    picture.style.width = `${(100 * picture.naturalWidth) / width}%`;
  }
  slider.oninput = () =>
    stack.style.setProperty("--at", `${/** @type {HTMLInputElement} */ (slider).value}%`);
  spare.remove();
}

addEventListener("load", () => {
  for (const section of document.querySelectorAll("section")) {
    /** @type {Comparison | null} */
    const measures = JSON.parse(section.dataset.measures ?? "null");
    for (const region of measures?.regions ?? []) if (measures) enlarge(section, region, measures);
    const pair = [...section.querySelectorAll("img")].filter((it) =>
      it.matches(".reference, .image"),
    );
    if (pair.length === 2) addSlider(pair);
  }
});
