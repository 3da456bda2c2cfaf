// One call to the server: retries, cancellation, and failures as ImgwarpErrors.
import { isAbsolute } from "./urls.js";

const DEFAULT_RETRIES = 3;
const FIRST_PAUSE_MS = 250;
// A server that asks for more patience than this is reported instead.
const LONGEST_PAUSE_MS = 60_000;

export class ImgwarpError extends Error {
  /**
   * @param {import("./types.js").Problem} problem
   * @param {{requestId?: string, cause?: unknown}} [options]
   */
  constructor(problem, options = {}) {
    super(problem.detail, options);
    this.name = "ImgwarpError";
    this.status = problem.status;
    this.title = problem.title;
    this.code = problem.code;
    this.pointer = problem.pointer;
    this.requestId = options.requestId;
    if (problem.code === "threshold_missed") {
      const { status, title, code, detail, ...measures } = problem;
      this.measures = measures;
    }
  }
}

/**
 * @param {Response} response
 * @param {unknown} [cause]
 */
function unexpectedAnswer({ status, url, headers }, cause) {
  const type = headers.get("Content-Type") ?? "no type";
  const detail = `the answer from ${url.split("?")[0]} (${status}, ${type}) is not imgwarp's`;
  const problem = { status, title: "Unexpected answer", code: "unexpected_answer", detail };
  return new ImgwarpError(problem, { cause });
}

/**
 * A browser reports an answer that CORS withheld as it does a server that is down.
 * @param {string} url
 */
function corsHint(url) {
  const origin = globalThis.location?.origin;
  if (!origin || !isAbsolute(url) || url.startsWith(`${origin}/`)) return "";
  return `; is the server running, with --cors ${origin}?`;
}

/** @param {Response} response */
async function refusal(response) {
  const problem = await response.json().catch(() => null);
  if (typeof problem?.code !== "string" || !problem.detail) return unexpectedAnswer(response);
  return new ImgwarpError(problem, {
    requestId: response.headers.get("X-Request-Id") ?? undefined,
  });
}

/**
 * Never less than Retry-After, and spread so that refused clients do not return together.
 * @param {Response} response
 * @param {number} attempt
 */
function pauseFor(response, attempt) {
  const after = response.headers.get("Retry-After") ?? "";
  const asked = /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now();
  const backoff = FIRST_PAUSE_MS * 2 ** Math.min(attempt, 5);
  return (Number.isNaN(asked) ? backoff : Math.max(asked, 0)) + Math.random() * backoff;
}

/**
 * @param {number} milliseconds
 * @param {AbortSignal | null} [signal]
 * @returns {Promise<void>}
 */
function pause(milliseconds, signal) {
  signal?.throwIfAborted();
  return new Promise((resolve) => {
    const timer = setTimeout(wake, milliseconds);
    function wake() {
      clearTimeout(timer);
      signal?.removeEventListener("abort", wake);
      resolve();
    }
    signal?.addEventListener("abort", wake);
  });
}

/**
 * @param {import("./types.js").ClientOptions} settings
 * @param {string} url
 * @param {RequestInit} request
 */
async function fetchPatiently({ fetch: send = fetch, retries = DEFAULT_RETRIES }, url, request) {
  for (let attempt = 0; ; attempt++) {
    request.signal?.throwIfAborted();
    const response = await send(url, request);
    const wait = response.status === 503 && attempt < retries && pauseFor(response, attempt);
    if (wait === false || wait > LONGEST_PAUSE_MS) return response;
    await response.body?.cancel();
    await pause(wait, request.signal);
  }
}

/**
 * `read` turns a successful answer into the result, and throws a SyntaxError if it cannot.
 * @template T
 * @param {import("./types.js").ClientOptions} settings
 * @param {string} url
 * @param {RequestInit} request
 * @param {(response: Response) => Promise<T>} read
 * @returns {Promise<T>}
 */
export async function call(settings, url, request, read) {
  if (!isAbsolute(url) && !("location" in globalThis) && !settings.fetch)
    throw new TypeError('outside a page, a request needs a baseUrl like "http://localhost:8080"');
  const headers = new Headers(request.headers);
  if (settings.apiKey) headers.set("Authorization", `Bearer ${settings.apiKey}`);
  let response;
  try {
    response = await fetchPatiently(settings, url, { ...request, headers });
    if (!response.ok) throw await refusal(response);
    return await read(response);
  } catch (cause) {
    request.signal?.throwIfAborted();
    if (cause instanceof ImgwarpError) throw cause;
    if (response && cause instanceof SyntaxError) throw unexpectedAnswer(response, cause);
    const detail = `no answer from ${url.split("?")[0]}: ${cause}${response ? "" : corsHint(url)}`;
    throw new ImgwarpError(
      { status: 0, title: "Network error", code: "network_error", detail },
      { cause },
    );
  }
}
