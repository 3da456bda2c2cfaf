// A loader for Next.js's Image component. loader.d.ts documents it.
import { createClient } from "./index.js";
import { atWidth } from "./srcset.js";

// Files that Next.js bundles, and other sites' pictures, are in no source of the server's.
const ELSEWHERE = /^(https?:)?\/\/|^(data|blob):|\/_next\/static\//i;

/** @param {string} path with or without percent-encoding */
function decoded(path) {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** @type {typeof import("./loader.d.ts").createLoader} */
export function createLoader({ source, query, ...settings }) {
  if (!source) throw new TypeError("createLoader needs the name of one of the server's sources");
  const client = createClient(settings);
  const address = settings.signingKey ? client.signedUrlSync : client.url;
  return ({ src, width, quality }) => {
    if (ELSEWHERE.test(src)) return src;
    const [path, search] = src.split(/\?(.*)/s);
    const given = { ...query, ...Object.fromEntries(new URLSearchParams(search)) };
    const format = given.format ?? given.fm ?? "auto";
    const q = quality ?? given.q ?? given.quality;
    const target = quality === undefined ? given.target : undefined;
    const merged = { ...given, format, fm: undefined, q, quality: undefined, target };
    return address({ source, key: decoded(path) }, atWidth(merged, width));
  };
}
