// Elements, pictures and files.
import { html } from "../../client/editor/dom.js";

export * from "../../client/editor/dom.js";

/**
 * Shows a blob, and releases the one shown before.
 * @param {HTMLImageElement} image
 * @param {Blob | undefined} blob
 */
export function showBlob(image, blob) {
  const old = image.src;
  // Releasing an address that is still loading would be an error.
  const loaded = image.complete
    ? Promise.resolve()
    : Object.assign(new Image(), { src: old }).decode();
  Promise.allSettled([loaded]).then(() => URL.revokeObjectURL(old));
  if (blob) image.src = URL.createObjectURL(blob);
  else image.removeAttribute("src");
}

/** @param {(file: File) => void} take */
export function pickFile(take) {
  const input = html("input", { type: "file" });
  input.addEventListener("change", () => input.files?.[0] && take(input.files[0]));
  input.click();
}
