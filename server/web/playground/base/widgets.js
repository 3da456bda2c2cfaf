// Buttons, tabs and dialogs.
import { html } from "./dom.js";
import { icon } from "./icons.js";

/**
 * @param {string} label
 * @param {string} iconName
 * @param {() => void} onclick
 * @param {"" | "primary" | "quiet" | "bare"} [look] a bare one shows its icon alone
 */
export function button(label, iconName, onclick, look = "") {
  const bare = look === "bare";
  return html(
    "button",
    { type: "button", class: `button ${look}`, "aria-label": label, title: bare && label, onclick },
    icon(iconName),
    !bare && html("span", {}, label),
  );
}

/**
 * Radio buttons that look like tabs, so the arrow keys work as everywhere else.
 * @template {string} Choice
 * @param {string} name
 * @param {Record<Choice, string>} labels
 * @param {(choice: Choice) => void} choose
 */
export function tabs(name, labels, choose) {
  const element = html("div", { class: "tabs", role: "radiogroup", "aria-label": name });
  const inputs = /** @type {Record<Choice, HTMLInputElement>} */ ({});
  for (const choice in labels) {
    const checked = !element.firstChild;
    inputs[choice] = html("input", {
      type: "radio",
      name,
      checked,
      onchange: () => choose(choice),
    });
    element.append(html("label", {}, inputs[choice], labels[choice]));
  }
  return { element, inputs };
}

/**
 * A modal dialog that a click beside it closes.
 * @param {string} title
 * @param {string} className
 * @param {Node[]} content
 */
export function dialog(title, className, ...content) {
  const close = button("Close", "close", () => element.close(), "bare");
  /** @type {HTMLDialogElement} */
  const element = html(
    "dialog",
    { class: className, "aria-label": title },
    html("header", {}, html("h2", {}, title), close),
    ...content,
  );
  element.addEventListener("mousedown", (event) => event.target === element && element.close());
  document.body.append(element);
  return element;
}
