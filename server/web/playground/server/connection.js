// The server that served this page, and the key to it.
import { createClient, ImgwarpError } from "../../client/index.js";
import { stored } from "../base/storage.js";
import { state, update } from "../model/store.js";

const keptKey = stored("sessionStorage", "imgwarp-api-key");

/** Relative, so the page also works behind a proxy that gives it a prefix. */
export const client = () =>
  createClient({ baseUrl: new URL(".", document.baseURI), apiKey: state.apiKey, retries: 1 });

/**
 * It is kept until the tab closes.
 * @param {string} apiKey
 */
export function useKey(apiKey) {
  keptKey.write(apiKey);
  update({ apiKey, locked: false });
}

/** @param {unknown} error */
export function report(error) {
  const known = error instanceof ImgwarpError;
  const problem = known ? error : { title: "Something went wrong", message: String(error) };
  update({ busy: false, problem, locked: known && error.status === 401 });
}

/** @param {string} path one that needs no key */
async function load(path) {
  const response = await fetch(path);
  if (!response.ok) throw new Error(`${path} answered ${response.status}`);
  return response;
}

/** Gives the sample picture, once the table of operations is in the state. */
export async function connect() {
  const [catalog, sample] = await Promise.all([
    load("v1/operations").then((response) => response.json()),
    load("web/sample.jpg").then((response) => response.blob()),
  ]);
  update({ catalog, apiKey: keptKey.read() });
  return new File([sample], "sample.jpg");
}
