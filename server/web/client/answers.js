// From successful answers to results.

/**
 * @param {Headers} headers
 * @param {string} name
 */
function required(headers, name) {
  const value = headers.get(name);
  if (value === null) throw new SyntaxError(`the header ${name} is missing`);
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

/** @param {Headers} headers */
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
export async function readVariants(response) {
  const body = await response.blob();
  const images = [];
  for (let at = 0; ;) {
    const head = PART_HEAD.exec(await body.slice(at, at + LONGEST_PART_HEAD).text());
    if (!head) break;
    const headers = new Headers(
      head[1].split("\r\n").map((line) => {
        const [name, value] = line.split(": ");
        return /** @type {[string, string]} */ ([name, value]);
      }),
    );
    const [, name, , fileName] = required(headers, "Content-Disposition").split('"');
    const start = at + head[0].length;
    at = start + Number(required(headers, "Content-Length"));
    const blob = new File([body.slice(start, at)], fileName, {
      type: required(headers, "Content-Type"),
    });
    images.push([name, { blob, ...readSize(headers) }]);
  }
  if (!images.length) throw new SyntaxError("the answer holds no variants");
  return { images: Object.fromEntries(images), ...readDelivery(response.headers) };
}
