// Keeps the pictures and figures in the state in step with the request.
import { stepsBefore } from "../model/view.js";
import { partsUsed } from "../model/spec.js";
import { shownOutput, state, update, watch } from "../model/store.js";
import { client, report } from "./connection.js";
import { latest } from "./latest.js";

/** @import { Spec } from "../types.js" */

const SHOWN_BY_BROWSERS = /^image\/(jpeg|png|webp|avif|gif)$/;
const PREVIEW_SIZE = { op: "resize", width: 1600, height: 1600, enlarge: false };
const PREVIEW_OUTPUT = { format: "webp", quality: 90, effort: 1 };

/**
 * A picture of what the spec makes, small enough to be quick.
 * @param {File} image
 * @param {Spec} spec
 * @param {AbortSignal} signal
 */
async function preview(image, { variants, output, ...spec }, signal) {
  const options = { signal, parts: partsUsed(spec, state.parts) };
  const small = { ...spec, ops: [...spec.ops, PREVIEW_SIZE], output: PREVIEW_OUTPUT };
  const [{ width, height }, { blob }] = await Promise.all([
    client().info(image, { ...options, spec: /** @type {{}} */ (spec) }),
    client().transform(image, /** @type {{}} */ (small), options),
  ]);
  return { width, height, blob };
}

/**
 * @param {File} image
 * @param {any} spec which the server will check
 * @param {AbortSignal} signal
 */
async function render(image, spec, signal) {
  const options = { signal, parts: partsUsed(spec, state.parts) };
  if (!spec.variants?.length) {
    const result = await client().transform(image, spec, options);
    return { ...result, pictures: [result] };
  }
  const result = await client().variants(image, spec, options);
  const pictures = Object.entries(result.images).map(([name, picture]) => ({ name, ...picture }));
  return { ...result, pictures };
}

const refreshResult = latest(async (signal, isStale) => {
  const { image, spec } = state;
  if (!image) return;
  const { pictures, ...delivery } = await render(image, spec, signal);
  const outputs = await Promise.all(
    pictures.map(async (picture, i) => {
      const { blob } = picture;
      const isLossless =
        blob.type === "image/webp" && /VP8L/.test(await blob.slice(0, 9999).text());
      if (SHOWN_BY_BROWSERS.test(blob.type)) return { ...picture, isLossless, preview: picture };
      const ops = [...spec.ops, ...(spec.variants?.[i]?.ops ?? [])];
      return { ...picture, preview: await preview(image, { ...spec, ops }, signal) };
    }),
  );
  if (image === state.image)
    update({ result: { ...delivery, outputs }, problem: undefined, busy: isStale() });
}, report);

const specBefore = () => ({ ...state.spec, ops: state.spec.ops.slice(0, stepsBefore()) });

// Whatever fails here fails for the result too, which reports it.
const refreshBefore = latest(
  async (signal, isStale) => {
    const steps = stepsBefore();
    if (!state.image || steps === undefined) return;
    const picture = await preview(state.image, specBefore(), signal);
    if (!isStale()) update({ before: { ...picture, steps } });
  },
  () => update({ before: undefined }),
);

const refreshHistogram = latest(
  async (signal, isStale) => {
    const blob = shownOutput()?.preview.blob;
    const info = blob && (await client().info(blob, { include: ["histogram"], signal }));
    if (!isStale()) update({ histogram: info?.histogram, hasGainMap: info?.has_gain_map });
  },
  () => update({ histogram: undefined, hasGainMap: false }),
);

export function goLive() {
  const inputs = () => [state.image, state.parts, state.apiKey];
  watch(
    () => [...inputs(), state.spec],
    () => {
      refreshResult();
      update({ busy: true });
    },
  );
  watch(() => [...inputs(), stepsBefore(), JSON.stringify(specBefore())], refreshBefore);
  watch(() => [shownOutput()], refreshHistogram);
}
