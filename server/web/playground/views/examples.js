// The strip of examples, each with a thumbnail that the server makes from the sample.
import { html, showBlob } from "../base/dom.js";
import { openSpec } from "../model/edits.js";
import { EXAMPLES } from "../model/examples.js";
import { definitionOf, state, watch } from "../model/store.js";
import { client } from "../server/connection.js";

/**
 * A shape would not be recognised with its sides cut off.
 * @param {import("../types.js").Op[]} ops
 */
const fitFor = (ops) => (ops.some(({ op }) => op === "mask") ? "contain" : "cover");

/**
 * @param {HTMLElement} root
 * @param {File} sample
 */
export function mountExamples(root, sample) {
  const offered = Object.entries(EXAMPLES).filter(([, { ops }]) =>
    ops.every(({ op }) => definitionOf(op)),
  );
  const thumbnails = offered.map(([title, spec]) => {
    const image = html("img", { alt: "" });
    const tile = html(
      "button",
      { type: "button", class: "example", onclick: () => openSpec(spec) },
      html("span", {}, image),
      title,
    );
    const isOpen = () => state.spec.ops[0] === spec.ops[0];
    watch(
      () => [isOpen()],
      () => (tile.ariaPressed = String(isOpen())),
    );
    root.append(tile);
    return { image, ops: spec.ops };
  });

  async function draw() {
    const variants = thumbnails.map(({ ops }, i) => ({
      name: `example${i}`,
      ops: [...ops, { op: "resize", width: 168, height: 112, fit: fitFor(ops) }],
    }));
    const spec = /** @type {any} */ ({
      ops: [{ op: "resize", width: 420 }],
      output: { format: "webp" },
      variants,
    });
    const { images } = await client().variants(sample, spec);
    thumbnails.forEach(({ image }, i) => showBlob(image, images[variants[i].name].blob));
  }

  // They wait for a first result, which shows that the server takes requests. Without their
  // pictures the examples still work, and the next result is another try.
  /** @type {Promise<unknown> | undefined} */
  let drawing;
  watch(
    () => [state.result],
    () => {
      if (state.result) drawing ??= draw().catch(() => (drawing = undefined));
    },
  );
}
