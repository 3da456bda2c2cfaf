// Signed addresses, as docs/sources.md defines them.
import { queryString } from "./urls.js";

// The server ignores these and utm_*, since ad networks and mailers add them to any link.
const TRACKING_KEYS = (
  "fbclid gclid gbraid wbraid dclid gad_source srsltid msclkid " +
  "twclid ttclid yclid igshid mc_cid mc_eid _ga _gl"
).split(" ");

/** @param {string} name in lower case */
const isSigned = (name) => !name.startsWith("utm_") && !TRACKING_KEYS.includes(name);

/**
 * Gives the text to sign, and the address that lacks only the signature's digits.
 * @param {string} path
 * @param {object | undefined} query
 * @param {Date | undefined} expires
 */
function prepare(path, query, expires) {
  const fields = { ...query, expires: expires && Math.ceil(expires.getTime() / 1000) };
  const signed = Object.entries(fields).filter(([name]) => isSigned(name.toLowerCase()));
  const sent = queryString(fields);
  return {
    text: path + (queryString(Object.fromEntries(signed)) || "?"),
    address: `${path}${sent ? `${sent}&` : "?"}sig=`,
  };
}

/** @param {string | undefined} key */
function requireKey(key) {
  if (!key) throw new TypeError("signing a URL needs the client's signingKey");
  return key;
}

/**
 * @param {string} path as imagePath spells it
 * @param {object | undefined} query
 * @param {Date | undefined} expires
 * @param {string | undefined} key
 */
export async function sign(path, query, expires, key) {
  const utf8 = new TextEncoder();
  const hmac = { name: "HMAC", hash: "SHA-256" };
  const bytes = utf8.encode(requireKey(key));
  const secret = await crypto.subtle.importKey("raw", bytes, hmac, false, ["sign"]);
  const { text, address } = prepare(path, query, expires);
  const digest = new Uint8Array(await crypto.subtle.sign(hmac, secret, utf8.encode(text)));
  return address + Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** @type {(...parameters: Parameters<typeof sign>) => string} */
export function signSync(path, query, expires, key) {
  // An import of node:crypto would break this module in browsers and their bundlers.
  const node = globalThis.process?.getBuiltinModule?.("node:crypto");
  if (!node)
    throw new TypeError("signing without a promise needs Node 20.16 or later; use signedUrl()");
  const { text, address } = prepare(path, query, expires);
  return address + node.createHmac("sha256", requireKey(key)).update(text).digest("hex");
}
