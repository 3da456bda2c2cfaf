// The request as JSON, curl, fetch or a URL, ready to copy.
import { html } from "../base/dom.js";
import { button, tabs } from "../base/widgets.js";
import { curlCommand, fetchCode, storedUrl } from "../model/snippets.js";
import { shownOutput, state, update, watch } from "../model/store.js";
import { client } from "../server/connection.js";
import { createEditor } from "./editor.js";

const NOTICE_MS = 1500;

/** @param {string} text */
async function copyText(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  // A page on plain HTTP has no clipboard object, unless it is on localhost.
  /** @param {ClipboardEvent} event */
  function supply(event) {
    event.clipboardData?.setData("text/plain", text);
    event.preventDefault();
  }
  document.addEventListener("copy", supply, { once: true });
  if (!document.execCommand("copy")) throw new Error("the browser refused to copy");
}

/** @param {() => string} text */
function copyButton(text) {
  const element = button("Copy", "copy", copy, "quiet");
  const label = element.lastChild ?? element;
  async function copy() {
    label.textContent = await copyText(text()).then(
      () => "Copied",
      () => "Not copied",
    );
    setTimeout(() => (label.textContent = "Copy"), NOTICE_MS);
  }
  return element;
}

async function storeImage() {
  const { image } = state;
  try {
    const stored = image && (await client().upload(image));
    if (image === state.image) update({ stored });
  } catch (error) {
    update({ notice: `The image was not stored: ${/** @type {Error} */ (error).message}` });
  }
}

/** @param {HTMLElement} root */
export function mountRequest(root) {
  const editor = createEditor();
  const snippet = html("pre", { class: "scroll snippet", tabindex: 0 });
  const writers = { json: editor.text, curl: curlCommand, fetch: fetchCode, url: storedUrl };
  let write = writers.json;
  const store = button("Store the image", "up", storeImage);

  function show() {
    snippet.hidden = write === writers.json;
    editor.element.hidden = !snippet.hidden;
    store.hidden = write !== writers.url || Boolean(state.stored);
    snippet.textContent = snippet.hidden ? "" : write();
  }

  const forms = tabs(
    "Form of the request",
    { json: "JSON", curl: "curl", fetch: "fetch", url: "URL" },
    (form) => {
      write = writers[form];
      show();
    },
  );
  root.append(
    html(
      "header",
      { class: "heading" },
      forms.element,
      copyButton(() => write()),
    ),
    editor.element,
    snippet,
    store,
  );
  watch(() => [state.spec, state.image, state.apiKey, state.stored, shownOutput()], show);
}
