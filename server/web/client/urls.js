// Queries, and the addresses of stored images.

/** @param {string} url */
export const isAbsolute = (url) => /^https?:\/\//i.test(url);

/**
 * Gives it without a final slash. A server that renders pages may use a path such as "/images".
 * @param {string | URL} [baseUrl]
 */
export function readBase(baseUrl) {
  const base = String(baseUrl ?? "").replace(/\/+$/, "");
  const isPath = /^\.{0,2}(\/|$)/.test(base);
  if (isAbsolute(base) || isPath || "location" in globalThis) return base;
  throw new TypeError(
    'baseUrl must be an address such as "http://localhost:8080", or a path such as "/images"',
  );
}

/**
 * The spelling that is signed, which no browser, proxy or HTML attribute would change.
 * @param {string} text
 */
function escape(text) {
  return encodeURIComponent(text).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

/**
 * @param {string} name
 * @param {any} value
 */
function queryValue(name, value) {
  if (name === "spec" || (name === "ops" && typeof value !== "string"))
    return JSON.stringify(value);
  if (typeof value !== "object" || Array.isArray(value)) return String(value);
  const { x = 0, y = 0, width, height } = value;
  return String(width === undefined ? [x, y] : [x, y, width, height]);
}

/**
 * Sorted, so that equal requests have one address for caches to keep.
 * @param {object} [query]
 */
export function queryString(query = {}) {
  const fields = Object.entries(query)
    .filter(([, value]) => value !== undefined && value !== null)
    .flatMap(([name, value]) =>
      (name === "ignore" ? value : [value]).map((/** @type {unknown} */ each) => [name, each]),
    )
    .map(([name, value]) => `${escape(name)}=${escape(queryValue(name, value))}`);
  return fields.length ? `?${fields.sort().join("&")}` : "";
}

/** @param {import("./types.js").Stored} image */
export function imagePath(image) {
  const segments =
    "key" in image
      ? [image.source, ...image.key.replace(/^\/+/, "").split("/")]
      : ["uploads", image.id];
  // fetch would resolve these, and ask for something else.
  if (segments.some((segment) => !segment || segment === "." || segment === ".."))
    throw new TypeError(`${JSON.stringify(image)} does not name a stored image`);
  return `/v1/images/${segments.map(escape).join("/")}`;
}
