// The input picture: its name, and the three ways to bring another.
import { html, pickFile } from "../base/dom.js";
import { icon } from "../base/icons.js";
import { button } from "../base/widgets.js";
import { byteSize } from "../base/words.js";
import { openImage } from "../model/edits.js";
import { state, watch } from "../model/store.js";

/**
 * @param {Event} event
 * @param {DataTransfer | null} data
 */
function takeFile(event, data) {
  const file = data?.files[0];
  if (!file) return;
  event.preventDefault();
  openImage(file);
}

function acceptDrops() {
  const sheet = html(
    "div",
    { class: "drop", hidden: true },
    html("p", {}, icon("image"), "Drop a picture to open it"),
  );
  document.body.append(sheet);
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    sheet.hidden = false;
  });
  sheet.addEventListener("dragleave", () => (sheet.hidden = true));
  document.addEventListener("drop", (event) => {
    sheet.hidden = true;
    takeFile(event, event.dataTransfer);
  });
}

/** @param {HTMLElement} root */
export function mountSource(root) {
  const [name, note] = [html("bdi", { class: "name" }), html("span", { class: "note" })];
  root.append(
    button("Open image", "image", () => pickFile(openImage)),
    name,
    note,
  );
  acceptDrops();
  document.addEventListener("paste", (event) => takeFile(event, event.clipboardData));
  watch(
    () => [state.image],
    () => {
      if (!state.image) return;
      name.textContent = state.image.name;
      note.textContent = state.isSample
        ? "Drop or paste your own anywhere"
        : byteSize(state.image.size);
    },
  );
}
