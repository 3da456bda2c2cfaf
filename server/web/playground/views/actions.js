// The top bar's buttons: the theme, the API key and the download.
import { html } from "../base/dom.js";
import { stored } from "../base/storage.js";
import { button, dialog } from "../base/widgets.js";
import { resultName } from "../model/snippets.js";
import { shownOutput, state, watch } from "../model/store.js";
import { useKey } from "../server/connection.js";

const keptTheme = stored("localStorage", "imgwarp-theme");
const DOWNLOAD_MS = 60_000;

function themeButton() {
  const { style } = document.documentElement;
  style.colorScheme = keptTheme.read();
  function toggle() {
    const [system, other] = matchMedia("(prefers-color-scheme: dark)").matches
      ? ["dark", "light"]
      : ["light", "dark"];
    // Switching back follows the system again.
    style.colorScheme = (style.colorScheme || system) === system ? other : "";
    keptTheme.write(style.colorScheme);
  }
  return button("Switch between light and dark", "theme", toggle, "bare");
}

function keyButton() {
  const input = html("input", {
    type: "password",
    "aria-label": "Key",
    pattern: "[ -~]*",
    autocomplete: "off",
    autofocus: true,
  });
  const reason = html("p");
  const form = html(
    "form",
    {},
    reason,
    html("div", { class: "row" }, input, html("button", { class: "button primary" }, "Use key")),
  );
  const element = dialog("API key", "key", form);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (state.locked && input.value.trim() === state.apiKey) return;
    element.close();
    useKey(input.value.trim());
  });
  function open() {
    const refusal = state.apiKey ? "The server refused that key." : "This server needs a key.";
    const lead = state.locked ? refusal : "For a server that was started with --api-key.";
    reason.textContent = `${lead} It is kept until this tab closes, and left out of copied requests.`;
    input.value = state.apiKey;
    element.showModal();
    input.select();
  }
  watch(
    () => [state.locked],
    () => state.locked && open(),
  );
  return button("API key", "key", open, "bare");
}

function downloadButton() {
  let asked = false;
  // While the server is busy, the picture on show is that of an earlier spec.
  function saveWhenCurrent() {
    if (!asked || state.busy) return;
    asked = false;
    const blob = shownOutput()?.blob;
    if (!blob || state.problem) return;
    const href = URL.createObjectURL(blob);
    html("a", { href, download: resultName() }).click();
    setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
  }
  function ask() {
    asked = true;
    saveWhenCurrent();
  }
  watch(() => [state.busy], saveWhenCurrent);
  const element = button("Download", "download", ask, "primary");
  const ready = () => Boolean(state.result) && !state.problem;
  watch(
    () => [ready()],
    () => (element.disabled = !ready()),
  );
  return element;
}

/** @param {HTMLElement} root */
export function mountActions(root) {
  root.append(themeButton(), keyButton(), downloadButton());
}
