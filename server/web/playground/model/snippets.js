// The request, written as a command or as code.
import { imagePath, queryString } from "../../client/urls.js";
import { extension } from "../base/words.js";
import { formatJson } from "./json-text.js";
import { partsUsed } from "./spec.js";
import { shownOutput, state } from "./store.js";

/** @param {string} path */
const address = (path) => new URL(path, document.baseURI).href;

/** @param {string} word */
function shellWord(word) {
  return /^[\w@=:./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/**
 * Unless the name is quoted, curl reads its commas and semicolons as options.
 * @param {string} name
 */
const curlFile = (name) => (/[,;"\s]/.test(name) ? `"${name.replace(/["\\]/g, "\\$&")}"` : name);

function files() {
  const parts = Object.entries(partsUsed(state.spec, state.parts));
  return [["image", state.image?.name ?? ""], ...parts.map(([name, file]) => [name, file.name])];
}

/**
 * Never the input's own name, which saving would overwrite.
 * @param {string} [suffix]
 */
export function resultName(suffix) {
  const output = shownOutput();
  const stem = state.image?.name.replace(/\.[^.]*$/, "");
  return `${stem}-${suffix ?? `${output?.name ?? "warped"}.${output ? extension(output.blob) : "out"}`}`;
}

/** The key stays out of the text, which may well be pasted to others. */
export function curlCommand() {
  const zipped = state.spec.variants?.length;
  const lines = [
    `curl --fail ${shellWord(address("v1/transform"))}`,
    state.apiKey && '-H "Authorization: Bearer $IMGWARP_API_KEY"',
    zipped && "-H 'Accept: application/zip'",
    ...files().map(([part, name]) => `-F ${shellWord(`${part}=@${curlFile(name)}`)}`),
    `--form-string ${shellWord(`spec=${JSON.stringify(state.spec)}`)}`,
    `-o ${shellWord(resultName(zipped ? "variants.zip" : undefined))}`,
  ];
  const getSample = state.isSample ? `curl -sO ${shellWord(address("web/sample.jpg"))}\n` : "";
  return getSample + lines.filter(Boolean).join(" \\\n  ");
}

export function storedUrl() {
  const { stored, spec } = state;
  if (!stored) return "A URL needs the image on the server, where it stays until it is deleted.";
  return address(`.${imagePath(stored)}${queryString({ spec })}`);
}

export function fetchCode() {
  const lines = [
    `const spec = ${formatJson(state.spec)};`,
    "const body = new FormData();",
    ...files().map(([part]) => `body.append("${part}", ${part}); // a File or Blob`),
    'body.append("spec", JSON.stringify(spec));',
    `const response = await fetch(${JSON.stringify(address("v1/transform"))}, {`,
    '  method: "POST",',
    state.apiKey && "  headers: { Authorization: `Bearer ${apiKey}` },",
    "  body,",
    "});",
    "if (!response.ok) throw new Error((await response.json()).detail);",
    `const result = await response.${state.spec.variants?.length ? "formData" : "blob"}();`,
  ];
  return lines.filter(Boolean).join("\n");
}
