// What one editor's parts share: its settings, its picture, and the edit with its history.
import { writeOps } from "./edit.js";

/** @import { Edit } from "./edit.js" */

// Changes to one thing that come closer together than this are undone together.
const GESTURE_MS = 800;

/** @type {import("./types.js").Labels} */
export const LABELS = {
  editor: "Photo editor",
  open: "Choose a photo",
  drop: "or drop or paste one here",
  loading: "Working…",
  turnLeft: "Turn left",
  turnRight: "Turn right",
  flipHorizontal: "Flip horizontally",
  flipVertical: "Flip vertically",
  undo: "Undo",
  redo: "Redo",
  reset: "Reset",
  zoomIn: "Zoom in",
  zoomOut: "Zoom out",
  straighten: "Straighten",
  aspect: "Aspect ratio",
  free: "Free",
  crop: "Crop",
  corners: "Perspective",
  find: "Find page",
  box: "Crop box. Arrow keys move it; plus and minus zoom.",
  top: "Top side",
  right: "Right side",
  bottom: "Bottom side",
  left: "Left side",
  topLeft: "Top left corner",
  topRight: "Top right corner",
  bottomRight: "Bottom right corner",
  bottomLeft: "Bottom left corner",
  status: "{width} × {height} at {x}, {y}",
  noPage: "No page was found. Drag the corners instead.",
  error: "That did not work: {message}",
};

/** @type {(a: Edit, b: Edit) => boolean} */
export const isSame = (a, b) =>
  a.ratio === b.ratio && JSON.stringify(writeOps(a, false)) === JSON.stringify(writeOps(b, false));

export class Session {
  labels = LABELS;
  /** @type {string[]} */
  tools = [];
  /** @type {{name: string, ratio: number}[]} */
  aspects = [];
  mode = "crop";
  busy = false;
  message = "";
  /** @type {import("./picture.js").Picture | undefined} */
  picture;
  /** @type {Edit | undefined} */
  edit;
  /** @type {Edit | undefined} What Reset goes back to. */
  first;
  /** @type {Edit[]} */
  past = [];
  /** @type {Edit[]} */
  future = [];
  /** @type {Edit | undefined} The edit as it was when a drag began. */
  #held;
  #last = { subject: "", time: 0 };

  /** @param {(...events: string[]) => void} update draws, and sends those events */
  constructor(update) {
    this.update = update;
  }

  get ratios() {
    return this.aspects.map(({ ratio }) => ratio);
  }

  /**
   * Starts a new history.
   * @param {Edit | undefined} edit
   */
  start(edit) {
    [this.edit, this.past, this.future, this.#held] = [edit, [], [], undefined];
  }

  /**
   * @param {Edit} next
   * @param {string} [subject] what a run of keys or wheel steps is changing
   */
  change(next, subject = "") {
    const [old, time] = [this.edit, performance.now()];
    if (!old || isSame(old, next)) return;
    [this.edit, this.message] = [next, ""];
    if (this.#held) return this.update("input");
    const goesOn = subject && subject === this.#last.subject && time - this.#last.time < GESTURE_MS;
    if (!goesOn) this.past.push(old);
    [this.#last, this.future] = [{ subject, time }, []];
    this.update("input", "change");
  }

  /** @param {boolean} holding while it lasts, all changes are one step */
  hold(holding) {
    const old = this.#held;
    if (holding) this.message = "";
    this.#held = holding ? (old ?? this.edit) : undefined;
    if (holding || !old || !this.edit || isSame(old, this.edit)) return this.update();
    this.past.push(old);
    [this.#last.subject, this.future] = ["", []];
    this.update("change");
  }

  /** @param {boolean} back */
  travel(back) {
    const [from, to] = back ? [this.past, this.future] : [this.future, this.past];
    if (!this.edit || !from.length || this.#held) return;
    to.push(this.edit);
    [this.edit, this.#last.subject] = [from.pop(), ""];
    this.update("input", "change");
  }
}
