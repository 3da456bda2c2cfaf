// Photos whose colours say where each pixel is, and how far two views of one disagree.
import sharp from "sharp";

/** @typedef {{x: number, y: number, width: number, height: number}} Rect */

// Levels a pixel: enough that their rounding hardly counts.
const SLOPE = 4;

/** @param {number} at */
const level = (at) => 255 - Math.abs(255 - ((SLOPE * at) % 510));

/**
 * Red follows the column and green the row, up and down again, so levels measure distances.
 * @param {"jpeg" | "png" | "webp" | "tiff"} format
 */
export function photo(format = "jpeg", orientation = 1, width = 240, height = 160) {
  const pixels = Buffer.alloc(3 * width * height, 128);
  for (let i = 0; i < width * height; i++)
    [pixels[3 * i], pixels[3 * i + 1]] = [level(i % width), level(Math.floor(i / width))];
  return sharp(pixels, { raw: { width, height, channels: 3 } })
    .withMetadata({ orientation })
    .toFormat(
      format,
      format === "png" ? {} : { quality: 100, chromaSubsampling: "4:4:4", lossless: true },
    )
    .toBuffer();
}

/** @param {Uint8Array} file */
export async function decoded(file) {
  const { data, info } = await sharp(file)
    .ensureAlpha()
    .raw()
    .toBuffer({ resolveWithObject: true });
  /** @type {(x: number, y: number, channel: number) => number} Bilinear. */
  function at(x, y, channel) {
    const [left, top] = [Math.floor(x - 0.5), Math.floor(y - 0.5)];
    const [u, v] = [x - 0.5 - left, y - 0.5 - top];
    /** @type {(i: number, j: number) => number} */
    const pixel = (i, j) => data[4 * ((top + j) * info.width + left + i) + channel];
    return (
      (1 - v) * ((1 - u) * pixel(0, 0) + u * pixel(1, 0)) +
      v * ((1 - u) * pixel(0, 1) + u * pixel(1, 1))
    );
  }
  return {
    ...info,
    at,
    isOpaque: Uint8Array.from(data).every((value, i) => i % 4 < 3 || value === 255),
  };
}

/**
 * How far a result is from the part of a screenshot that `box` covers, in the photo's pixels, at
 * the worst of 25 places. Each is a mean of 36 samples.
 * @param {Uint8Array} screenshot
 * @param {Rect} box
 * @param {Uint8Array} file
 */
export async function distance(screenshot, box, file) {
  const [screen, result] = await Promise.all([decoded(screenshot), decoded(file)]);
  const sums = Array.from({ length: 25 }, () => [0, 0]);
  for (let i = 0; i < 30; i++)
    for (let j = 0; j < 30; j++) {
      const [u, v] = [i, j].map((step) => 0.05 + (0.9 * step) / 29);
      for (const channel of [0, 1])
        sums[5 * Math.floor(i / 6) + Math.floor(j / 6)][channel] += Math.abs(
          screen.at(box.x + u * box.width, box.y + v * box.height, channel) -
            result.at(u * result.width, v * result.height, channel),
        );
    }
  return Math.max(...sums.map((sum) => Math.hypot(...sum) / 36 / SLOPE));
}
