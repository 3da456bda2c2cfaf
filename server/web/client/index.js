// The client. types.d.ts documents it.
import { createCalls } from "./calls.js";
import { sign, signSync } from "./signing.js";
import { candidates } from "./srcset.js";
import { imagePath, queryString, readBase } from "./urls.js";

export { ImgwarpError } from "./transport.js";

/** @type {typeof import("./types.js").createClient} */
export function createClient(settings = {}) {
  const base = readBase(settings.baseUrl);
  /** @type {Parameters<typeof createCalls>[1]} */
  const signed = (path, query) => sign(path, query, undefined, settings.signingKey);
  /** @type {import("./types.js").Client} */
  const client = {
    ...createCalls(settings, settings.signingKey ? signed : undefined),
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
