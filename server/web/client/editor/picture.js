// The reduced copy that the editor draws, and that detection is sent instead of the original.
import { html } from "./dom.js";

/** @import { Address, Spec } from "../types.js" */
/** @typedef {{canvas: HTMLCanvasElement, whole: number[]}} Picture */

const LONGEST = 2048;
const JPEG = /^\xff\xd8/;
const OTHER_WEB_FORMAT = /^(.PNG|GIF8|RIFF....WEBP|....ftypavi)/s;
// EXIF's orientation tag with a value from 2 to 8, in either byte order.
// eslint-disable-next-line no-control-regex
const TURNED = /\x01\x12\0\x03\0\0\0\x01\0[\x02-\x08]|\x12\x01\x03\0\x01\0\0\0[\x02-\x08]\0/;

/**
 * @param {ImageBitmap | HTMLCanvasElement} source
 * @param {number} longest
 */
function reduced(source, longest) {
  const scale = Math.min(1, longest / Math.max(source.width, source.height));
  const [width, height] = [source.width, source.height].map((side) => Math.ceil(side * scale));
  const canvas = html("canvas", { width, height });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.imageSmoothingQuality = "high";
  pen.drawImage(source, 0, 0, width, height);
  return canvas;
}

/**
 * @param {{blob: Blob, width?: number, height?: number}} preview with the original's size
 * @returns {Promise<Picture>}
 */
export async function decode({ blob, width, height }) {
  const bitmap = await createImageBitmap(blob);
  const whole = [width ?? bitmap.width, height ?? bitmap.height];
  const canvas = reduced(bitmap, LONGEST);
  bitmap.close();
  return { canvas, whole };
}

/**
 * Gives nothing unless the browser shows the file as the server would. Browsers agree on EXIF
 * orientation only in a JPEG.
 * @param {Blob} blob
 */
export async function decodeHere(blob) {
  /** @param {Blob} part */
  const text = async (part) => new TextDecoder("latin1").decode(await part.arrayBuffer());
  const head = await text(blob.slice(0, 12));
  if (JPEG.test(head) || (OTHER_WEB_FORMAT.test(head) && !TURNED.test(await text(blob))))
    return decode({ blob }).catch(() => undefined);
}

/**
 * The top row and the left column give the original's size, without sending it again to `info`.
 * @type {(client: import("./types.js").EditorClient, image: Blob | Address, signal: AbortSignal) => Promise<Picture>}
 */
export async function decodeThere(client, image, signal) {
  /** @type {Spec} */
  const spec = {
    output: { format: "auto", effort: 1, animate: false },
    variants: [
      { name: "copy", ops: [{ op: "resize", width: LONGEST, height: LONGEST, enlarge: false }] },
      { name: "row", ops: [{ op: "crop", x: 0, y: 0, height: 1 }] },
      { name: "column", ops: [{ op: "crop", x: 0, y: 0, width: 1 }] },
    ],
  };
  const { copy, row, column } = (await client.variants(image, spec, { signal })).images;
  return decode({ ...copy, width: row.width, height: column.height });
}

/**
 * A small file of the picture, and the factors from its pixels to the original's.
 * @param {Picture} picture
 * @param {number} longest
 */
export async function sample({ canvas, whole }, longest) {
  const copy = reduced(canvas, longest);
  const { data = [] } = copy.getContext("2d")?.getImageData(0, 0, copy.width, copy.height) ?? {};
  const type = data.some((level, i) => i % 4 === 3 && level < 255) ? "image/png" : "image/jpeg";
  /** @type {Blob} */
  const blob = await new Promise((resolve) => copy.toBlob(/** @type {any} */ (resolve), type, 0.9));
  return { blob, scale: [whole[0] / copy.width, whole[1] / copy.height] };
}
