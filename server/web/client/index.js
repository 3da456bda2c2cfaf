// The client. types.d.ts documents it.
import { readPicture, readPictureOrVariants } from "./answers.js";
import { asBlob, asForm, namedPhotos } from "./bodies.js";
import { sign, signSync } from "./signing.js";
import { candidates } from "./srcset.js";
import { call } from "./transport.js";
import { imagePath, queryString, readBase } from "./urls.js";

export { ImgwarpError } from "./transport.js";

/** @import { Address, CallOptions, Client, Image, ImageFile, ImageOptions, Stored } from "./types.js" */

const ANALYSIS_KEYS = [
  ...["max_changed", "min_psnr", "min_ssim", "min_ssimulacra2", "max_error"],
  ...["ignore", "align", "pad"],
  ...["max_angle", "model", "board", "aspect"],
];

/** @param {Response} response */
const readJson = (response) => response.json();

/**
 * @param {Image} image
 * @returns {image is Stored | Address}
 */
const isStored = (image) =>
  image instanceof Object &&
  ["id", "key", "src"].some((name) => name in image) &&
  !(image instanceof Blob);

/** @param {ImageOptions} options */
const asRequest = ({ signal, accept }) => ({
  signal,
  headers: new Headers(accept ? { Accept: accept } : {}),
});

/** @type {typeof import("./types.js").createClient} */
export function createClient(settings = {}) {
  const base = readBase(settings.baseUrl);

  /** @type {(path: string, query: object) => string | Promise<string>} */
  const locate = (path, query) =>
    settings.signingKey
      ? sign(path, query, undefined, settings.signingKey)
      : path + queryString(query);

  /**
   * @template T
   * @param {string} route
   * @param {Record<string, Image>} images by the names of their parts
   * @param {object | undefined} spec
   * @param {ImageOptions} options
   * @param {(response: Response) => Promise<T>} read
   */
  async function postImages(route, images, spec, options, read) {
    const { image, ...others } = images;
    const stored = isStored(image) && image;
    const body = asForm({ ...options.parts, ...(stored ? others : images) }, spec);
    if (stored) {
      const url = "src" in stored ? stored.src : await locate(imagePath(stored), { edit: 1 });
      body.append("src", url.replace(/^.*?(?=\/v1\/images\/)/, ""));
    }
    const request = { ...asRequest(options), method: "POST", body };
    return call(settings, base + route + queryString(options.query), request, read);
  }

  /**
   * For compare and detect, whose own options go into the query.
   * @template T
   * @param {string} route
   * @param {Record<string, ImageFile>} images
   * @param {ImageOptions & {spec?: object}} options
   * @param {(response: Response) => Promise<T>} read
   */
  function analyse(route, images, options, read) {
    const own = Object.entries(options).filter(([name]) => ANALYSIS_KEYS.includes(name));
    const query = { ...options.query, ...Object.fromEntries(own) };
    return postImages(route, images, options.spec, { ...options, query }, read);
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
   * @param {Image} image
   * @param {import("./types.js").UrlQuery["spec"]} spec
   * @param {ImageOptions} options
   */
  async function render(image, spec, options) {
    if (!isStored(image) || "src" in image)
      return postImages("/v1/transform", { image }, spec, options, readPictureOrVariants);
    if (Object.keys(options.parts ?? {}).length)
      throw new TypeError("parts cannot go with a GET: name the stored image as { src }");
    return call(
      settings,
      base + (await locate(imagePath(image), { ...options.query, spec })),
      asRequest(options),
      readPictureOrVariants,
    );
  }

  /** @type {Client} */
  const client = {
    async transform(image, spec, options = {}) {
      if (/** @type {import("./types.js").Spec | undefined} */ (spec)?.variants?.length)
        throw new TypeError("this spec has variants; pass it to variants()");
      const result = await render(image, spec, options);
      if ("images" in result) throw new TypeError("this preset has variants; use variants()");
      return result;
    },
    async variants(image, spec, options = {}) {
      if (!spec?.variants?.length && !options.query?.preset)
        throw new TypeError("this spec has no variants; pass it to transform()");
      const result = await render(image, spec, options);
      if ("blob" in result) throw new TypeError("this preset has no variants; use transform()");
      return result;
    },
    /**
     * @param {Image} image
     * @param {import("./types.js").InfoOptions & {spec?: object}} [options]
     */
    info(image, { include, spec, ...options } = {}) {
      const query = { ...options.query, include };
      return postImages("/v1/info", { image }, spec, { ...options, query }, readJson);
    },
    compare: (image, reference, options = {}) =>
      analyse("/v1/compare", { image, reference }, options, readJson),
    diff: (image, reference, options) =>
      analyse(
        "/v1/compare",
        { image, reference },
        { ...options, accept: "image/png" },
        readPicture,
      ),
    /**
     * @param {string} what
     * @param {any} image or, for a lens, several
     * @param {ImageOptions & {spec?: object, reference?: ImageFile}} [options]
     */
    async detect(what, image, { reference, ...options } = {}) {
      const images =
        what === "lens" ? namedPhotos(image) : { image, ...(reference && { reference }) };
      return analyse(`/v1/detect/${encodeURIComponent(what)}`, images, options, readJson);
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
    signedUrl: async (image, query, { expires } = {}) =>
      base + (await sign(imagePath(image), query, expires, settings.signingKey)),
    signedUrlSync: (image, query, { expires } = {}) =>
      base + signSync(imagePath(image), query, expires, settings.signingKey),
    srcset(image, query, options = {}) {
      const address = settings.signingKey || options.expires ? client.signedUrlSync : client.url;
      return candidates(query, options)
        .map((candidate) => `${address(image, candidate.query, options)} ${candidate.descriptor}`)
        .join(", ");
    },
  };
  return client;
}
