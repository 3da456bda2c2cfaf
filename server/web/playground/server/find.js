// Asks the server to find the open operation's geometry, and places its handles there.
import { edit } from "../model/edits.js";
import { finderOf } from "../model/finders.js";
import { partsUsed, withValue } from "../model/spec.js";
import { state, update } from "../model/store.js";
import { openOp } from "../model/view.js";
import { client } from "./connection.js";

export async function findGeometry() {
  const { image, spec, selected } = state;
  const op = openOp();
  const finder = finderOf(op);
  if (!image || !op || !finder) return;
  const isStale = () => image !== state.image || spec !== state.spec || selected !== state.selected;

  // The search runs on the picture as this operation receives it.
  const { variants, output, ...settings } = spec;
  const before = { ...settings, ops: spec.ops.slice(0, Number(selected)) };
  const options = { spec: /** @type {{}} */ (before), parts: partsUsed(before, state.parts) };
  const limit = op.max_angle && { max_angle: op.max_angle };
  update({ finding: true, notice: undefined });
  try {
    const [finding, size] = await Promise.all([
      client().detect(/** @type {any} */ (finder.what), image, { ...options, ...limit }),
      client().info(image, options),
    ]);
    if (isStale()) return;
    if (!finding.found) return update({ notice: `${finder.missing} Nothing was changed.` });
    const placed = finder.place(op, finding, size);
    edit({ spec: withValue(spec, ["ops", Number(selected)], placed), view: "adjust" });
  } catch (error) {
    const cause = error instanceof Error ? error.message : error;
    if (!isStale()) update({ notice: `The search failed: ${cause}` });
  } finally {
    update({ finding: false });
  }
}
