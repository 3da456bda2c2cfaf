// Puts the views on the page, and opens the sample with the link's spec or the first example.
import { tabs } from "./base/widgets.js";
import { redo, undo } from "./model/edits.js";
import { OPENING } from "./model/examples.js";
import { followFragment } from "./model/fragment.js";
import { state, update } from "./model/store.js";
import { connect, report } from "./server/connection.js";
import { goLive } from "./server/live.js";
import { mountActions } from "./views/actions.js";
import { mountExamples } from "./views/examples.js";
import { mountRequest } from "./views/request.js";
import { mountResult } from "./views/result.js";
import { mountSource } from "./views/source.js";
import { mountStack } from "./views/stack.js";
import { mountStage } from "./views/stage.js";

// A narrow screen shows one of these at a time.
const PANELS = { stack: "Edit", examples: "Examples", result: "Details", request: "Request" };

/** @param {string} id */
const place = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

mountSource(place("source"));
mountActions(place("actions"));
mountStage(place("stage"));
mountStack(place("stack"));
mountResult(place("result"));
mountRequest(place("request"));
place("panels").append(
  tabs("Panel", PANELS, (panel) => (document.body.dataset.panel = panel)).element,
);

document.addEventListener("keydown", (event) => {
  const typing = document.activeElement?.matches("textarea, [type=text], dialog *");
  if (typing || event.key.toLowerCase() !== "z" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  (event.shiftKey ? redo : undo)();
});

try {
  const sample = await connect();
  const spec = state.isSample ? OPENING : { ops: [] };
  update({ image: state.image ?? sample, spec, selected: 0 });
  followFragment();
  mountExamples(place("examples"), sample);
  goLive();
} catch (error) {
  report(error);
}
