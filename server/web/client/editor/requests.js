// The editor's requests, where the app gives it no client. The whole client would make it too large.
import { readPictureOrVariants } from "../answers.js";
import { call } from "../transport.js";
import { queryString, readBase } from "../urls.js";

/** @import { Address, CallOptions } from "../types.js" */

/** @type {(server?: string) => import("./types.js").EditorClient} */
export function createRequests(server) {
  /** @type {(route: string, image: unknown, options?: CallOptions, spec?: object) => Promise<any>} */
  function post(route, image, { signal, ...query } = {}, spec) {
    const body = new FormData();
    if (spec) body.append("spec", JSON.stringify(spec));
    if (image instanceof Blob) body.append("image", image, "image");
    else body.append("src", /** @type {Address} */ (image).src);
    const url = `${readBase(server)}/v1/${route}${queryString(query)}`;
    return call({}, url, { method: "POST", body, signal }, (response) =>
      spec ? readPictureOrVariants(response) : response.json(),
    );
  }
  /** @type {(image: unknown, spec?: object, options?: CallOptions) => Promise<any>} */
  const transform = (image, spec, options) => post("transform", image, options, spec);
  return {
    transform,
    variants: transform,
    info: (/** @type {unknown} */ image, options = {}) => post("info", image, options),
    detect: (/** @type {string} */ what, /** @type {unknown} */ image, options = {}) =>
      post(`detect/${what}`, image, options),
    upload: (image, options) => post("images/uploads", image, options),
  };
}
