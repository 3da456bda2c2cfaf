// From successful answers to results.

/** @typedef {Headers | Map<string, string>} Fields the headers of an answer, or of one part */

/**
 * @param {Fields} headers
 * @param {string} name
 */
function required(headers, name) {
  const value = headers.get(name);
  if (!value) throw new SyntaxError(`the header ${name} is missing`);
  return value;
}

/**
 * @param {Headers} headers
 * @returns {import("./types.js").Delivery}
 */
function readDelivery(headers) {
  const timing = headers.get("Server-Timing") ?? "";
  const [queue, decode, transform, encode] = ["queue", "decode", "transform", "encode"].map(
    (stage) => Number(timing.match(`\\b${stage};dur=([\\d.]+)`)?.[1] ?? 0),
  );
  const warnings = headers.get("X-Image-Warning")?.match(/\w+/g) ?? [];
  return {
    warnings: /** @type {import("./types.js").Warning[]} */ ([...warnings]),
    cache: /** @type {import("./types.js").Delivery["cache"]} */ (headers.get("X-Cache") ?? "miss"),
    timings: { queue, decode, transform, encode },
    etag: headers.get("ETag") ?? "",
    requestId: headers.get("X-Request-Id") ?? "",
  };
}

/** @param {Fields} headers */
function readSize(headers) {
  return {
    width: Number(required(headers, "X-Image-Width")),
    height: Number(required(headers, "X-Image-Height")),
  };
}

/** @param {Response} response */
export async function readPicture(response) {
  const blob = await response.blob();
  return { blob, ...readSize(response.headers), ...readDelivery(response.headers) };
}

const PART_HEAD = /^(?:\r\n)?--[^\r]+\r\n(.+?)\r\n\r\n/s;
const LONGEST_PART_HEAD = 1024;

/**
 * formData() would drop the headers that give each part's size.
 * @param {Response} response
 * @returns {Promise<import("./types.js").Variants>}
 */
async function readVariants(response) {
  const body = await response.blob();
  const images = [];
  for (let at = 0; ;) {
    const head = PART_HEAD.exec(await body.slice(at, at + LONGEST_PART_HEAD).text());
    if (!head) break;
    // Not a Headers, which refuses a name beyond Latin-1.
    const headers = new Map(
      head[1].split("\r\n").map((line) => /** @type {[string, string]} */ (line.split(": "))),
    );
    const [, name, , fileName] = required(headers, "Content-Disposition").split('"');
    const start = at + new TextEncoder().encode(head[0]).length;
    at = start + Number(required(headers, "Content-Length"));
    const blob = new File([body.slice(start, at)], fileName, {
      type: required(headers, "Content-Type"),
    });
    images.push([name, { blob, ...readSize(headers) }]);
  }
  if (!images.length) throw new SyntaxError("the answer holds no variants");
  return { images: Object.fromEntries(images), ...readDelivery(response.headers) };
}

/**
 * With a preset, only the answer tells whether there are variants.
 * @param {Response} response
 * @returns {Promise<import("./types.js").Result | import("./types.js").Variants>}
 */
export function readPictureOrVariants(response) {
  const isMultipart = response.headers.get("Content-Type")?.startsWith("multipart/");
  return isMultipart ? readVariants(response) : readPicture(response);
}
