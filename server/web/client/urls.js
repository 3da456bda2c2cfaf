// Queries, and the addresses of stored images.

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
  if (name === "spec") return JSON.stringify(value);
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
    .map(([name, value]) => `${escape(name)}=${escape(queryValue(name, value))}`);
  return fields.length ? `?${fields.sort().join("&")}` : "";
}

/** @param {import("./types.js").Stored} image */
export function imagePath(image) {
  const segments = "key" in image ? [image.source, ...image.key.split("/")] : ["uploads", image.id];
  // fetch would resolve these, and ask for something else.
  if (segments.some((segment) => !segment || segment === "." || segment === ".."))
    throw new TypeError(`${JSON.stringify(image)} does not name a stored image`);
  return `/v1/images/${segments.map(escape).join("/")}`;
}

/**
 * @param {string} target a path and its query, as the functions above spell them
 * @param {string} key
 */
export async function sign(target, key) {
  const utf8 = new TextEncoder();
  const hmac = { name: "HMAC", hash: "SHA-256" };
  const secret = await crypto.subtle.importKey("raw", utf8.encode(key), hmac, false, ["sign"]);
  const hasQuery = target.includes("?");
  const signed = utf8.encode(hasQuery ? target : `${target}?`);
  const digest = new Uint8Array(await crypto.subtle.sign(hmac, secret, signed));
  const hex = Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
  return `${target}${hasQuery ? "&" : "?"}sig=${hex}`;
}
