// The client. types.d.ts documents it.
import { readPicture, readVariants } from "./answers.js";
import { call } from "./transport.js";
import { imagePath, queryString, sign } from "./urls.js";

export { ImgwarpError } from "./transport.js";

/** @import { Bytes, CallOptions, Client, ClientOptions, ImageOptions, Stored } from "./types.js" */

/** @param {Response} response */
const readJson = (response) => response.json();

/**
 * @param {Bytes} bytes
 * @param {string} name
 */
function asBlob(bytes, name) {
  if (bytes instanceof Blob) return bytes;
  if (bytes instanceof ArrayBuffer || ArrayBuffer.isView(bytes))
    return new Blob([/** @type {BlobPart} */ (bytes)]);
  throw new TypeError(`${name} must be a file's contents: a Blob, an ArrayBuffer or a typed array`);
}

/**
 * @param {Record<string, Bytes>} files
 * @param {object} [spec]
 */
function asForm(files, spec) {
  const form = new FormData();
  if (spec) form.append("spec", JSON.stringify(spec));
  for (const [name, bytes] of Object.entries(files)) form.append(name, asBlob(bytes, name), name);
  return form;
}

/**
 * @param {Bytes | Stored} image
 * @returns {image is Stored}
 */
const isStored = (image) =>
  image instanceof Object && ("id" in image || "key" in image) && !(image instanceof Blob);

/** @param {ImageOptions} options */
const asRequest = ({ signal, accept }) => ({
  signal,
  headers: new Headers(accept ? { Accept: accept } : {}),
});

/**
 * @param {ClientOptions} [settings]
 * @returns {Client}
 */
export function createClient(settings = {}) {
  const base = String(settings.baseUrl ?? "").replace(/\/+$/, "");
  if (!/^https?:\/\//i.test(base) && !("location" in globalThis))
    throw new TypeError('baseUrl must be an address such as "http://localhost:8080"');

  /**
   * @template T
   * @param {string} route
   * @param {Bytes} image
   * @param {object | undefined} spec
   * @param {ImageOptions} options
   * @param {(response: Response) => Promise<T>} read
   */
  async function postImage(route, image, spec, options, read) {
    const body = asForm({ ...options.parts, image }, spec);
    const request = { ...asRequest(options), method: "POST", body };
    return call(settings, base + route + queryString(options.query), request, read);
  }

  /**
   * @param {string} route
   * @param {object} question
   * @param {CallOptions} [options]
   */
  async function postJson(route, question, { signal } = {}) {
    const headers = { "Content-Type": "application/json" };
    return call(
      settings,
      base + route,
      { method: "POST", headers, body: JSON.stringify(question), signal },
      readJson,
    );
  }

  /**
   * @template T
   * @param {Bytes | Stored} image
   * @param {import("./types.js").UrlQuery["spec"]} spec
   * @param {ImageOptions} options
   * @param {(response: Response) => Promise<T>} read
   */
  async function render(image, spec, options, read) {
    if (!isStored(image)) return postImage("/v1/transform", image, spec, options, read);
    if (Object.keys(options.parts ?? {}).length)
      throw new TypeError(
        "parts can be sent only beside an image's bytes, not with a stored image",
      );
    const address = settings.signingKey ? client.signedUrl : client.url;
    return call(
      settings,
      await address(image, { ...options.query, spec }),
      asRequest(options),
      read,
    );
  }

  /** @type {Client} */
  const client = {
    async transform(image, spec, options = {}) {
      if (/** @type {import("./types.js").Spec | undefined} */ (spec)?.variants?.length)
        throw new TypeError("this spec has variants; pass it to variants()");
      return render(image, spec, options, readPicture);
    },
    async variants(image, spec, options = {}) {
      if (!spec?.variants?.length)
        throw new TypeError("this spec has no variants; pass it to transform()");
      return render(image, spec, options, readVariants);
    },
    /**
     * @param {Bytes} image
     * @param {import("./types.js").InfoOptions & {spec?: object}} [options]
     */
    info(image, { include, spec, ...options } = {}) {
      const query = { ...options.query, include };
      return postImage("/v1/info", image, spec, { ...options, query }, readJson);
    },
    compare(image, reference, { spec, ...options } = {}) {
      const parts = { ...options.parts, reference };
      return postImage("/v1/compare", image, spec, { ...options, parts }, readJson);
    },
    map: (request, options) => postJson("/v1/map", request, options),
    fit: (op, options) => postJson("/v1/fit", op, options),
    async upload(image, { signal } = {}) {
      const request = { method: "POST", body: asBlob(image, "image"), signal };
      return call(settings, `${base}/v1/images/uploads`, request, readJson);
    },
    async delete(id, { signal } = {}) {
      await call(settings, base + imagePath({ id }), { method: "DELETE", signal }, (response) =>
        response.blob(),
      );
    },
    url: (image, query) => base + imagePath(image) + queryString(query),
    async signedUrl(image, query, { expires } = {}) {
      if (!settings.signingKey) throw new TypeError("signedUrl needs the client's signingKey");
      const seconds = expires && Math.ceil(expires.getTime() / 1000);
      const target = imagePath(image) + queryString({ ...query, expires: seconds });
      return base + (await sign(target, settings.signingKey));
    },
  };
  return client;
}
