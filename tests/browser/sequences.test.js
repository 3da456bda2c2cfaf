// Animated AVIFs as Chromium shows them.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { after, before, test } from "node:test";
import { PROGRAM, startBrowser } from "./harness.js";

const LEVELS = [0, 16, 17, 128, 235, 254, 255];
const SIDE = 16;
// Bands of grey above a row that changes, since equal frames would be merged.
const ANIMATION = `
import sys
from PIL import Image
frames = [Image.new("L", (${LEVELS.length}, 2), fill) for fill in (0, 255)]
for frame in frames:
    frame.putdata(${JSON.stringify(LEVELS)})
first, second = (frame.resize((${LEVELS.length * SIDE}, ${2 * SIDE}), 0) for frame in frames)
first.save(sys.stdout.buffer, "PNG", save_all=True, append_images=[second], duration=100)`;

/** @type {import("playwright-core").Browser} */
let browser;
before(async () => (browser = await startBrowser()));
after(() => browser.close());

for (const [output, error] of /** @type {const} */ ([
  [{ quality: 90 }, 1],
  [{ lossless: true }, 0],
])) {
  test(`greys keep their levels with ${JSON.stringify(output)}`, async () => {
    const spec = JSON.stringify({ output: { format: "avif", ...output } });
    const input = execFileSync("/usr/bin/python3", ["-c", ANIMATION]);
    const file = execFileSync(PROGRAM, ["run", spec, "-", "-"], { input });
    assert.equal(file.toString("latin1", 8, 12), "avis");
    const page = await browser.newPage();
    await page.setContent(`<img src="data:image/avif;base64,${file.toString("base64")}">`);
    const row = await page.locator("img").evaluate((element, y) => {
      const image = /** @type {HTMLImageElement} */ (element);
      const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d");
      canvas?.drawImage(image, 0, 0);
      return [...(canvas?.getImageData(0, y, image.width, 1).data ?? [])];
    }, SIDE / 2);
    LEVELS.forEach((level, i) => {
      const shown = row[4 * (i * SIDE + SIDE / 2)];
      assert.ok(Math.abs(shown - level) <= error, `${level} is shown as ${shown}`);
    });
  });
}
