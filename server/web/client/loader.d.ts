import type { ClientOptions, UrlQuery } from "./types.js";

export interface LoaderOptions extends Pick<ClientOptions, "baseUrl" | "signingKey"> {
  /** The server's source in which each `src` is a path. */
  source: string;
  /** Added to every address, on top of `format: "auto"` and `enlarge: false`. */
  query?: UrlQuery;
}

/**
 * Gives a loader for `next/image`. A `src` may end in a query of its own, such as `?ar=1:1`.
 * Use one that has a `signingKey` only with `getImageProps` on the server: `<Image>` also runs
 * its loader in the browser.
 */
export function createLoader(
  options: LoaderOptions,
): (image: { src: string; width: number; quality?: number }) => string;
