// The functions of docs/recipes/front-end.md, taken from the page and run in the browser.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { ROOT } from "./harness.js";
import { coordinatePicture, setUp } from "./pages.js";

/** @import { Page } from "playwright-core" */

const RECIPE = readFileSync(join(ROOT, "docs/recipes/front-end.md"), "utf8");
const CROPPER = join(ROOT, "tests/node_modules/cropperjs/dist");
const BOX = { x: 25, y: 30, width: 120, height: 90 };
const CASES = [
  {},
  { rotate: 90 },
  { rotate: -90, scaleY: -1 },
  { rotate: 180, scaleX: -1 },
  { rotate: 30 },
  { rotate: -125, scaleX: -1, x: 60, y: 80 },
  { rotate: 15, scaleX: -1, scaleY: -1, x: -20 },
  { rotate: 40, scaleX: 1.5, scaleY: -0.75, x: 100, y: 100 },
];

const { withPage } = setUp();

/**
 * Opens a page of the server's origin that has Cropper.js and the recipe.
 * @param {Page} page
 */
async function openOwnPage(page) {
  const address = "/own-page";
  const body = '<div style="width: 600px; height: 500px"></div>';
  await page.route(address, (route) => route.fulfill({ contentType: "text/html", body }));
  await page.goto(address);
  await page.addStyleTag({ path: join(CROPPER, "cropper.css") });
  await page.addScriptTag({ path: join(CROPPER, "cropper.js") });
  for (const [, content] of RECIPE.matchAll(/```js\n(.*?)```/gs))
    await page.addScriptTag({ content });
  await page.evaluate(
    'import("/web/client/index.js").then((m) => (window.client = m.createClient()))',
  );
}

/**
 * @param {Buffer} jpeg
 * @param {number} orientation
 */
function withOrientation(jpeg, orientation) {
  const exif = `ffe10022457869660000 4d4d002a00000008 0001 0112000300000001000${orientation}0000 00000000`;
  return Buffer.concat([
    jpeg.subarray(0, 2),
    Buffer.from(exif.replaceAll(" ", ""), "hex"),
    jpeg.subarray(2),
  ]);
}

/**
 * In the page: crops with Cropper.js and with imgwarp, and measures how far they disagree.
 * @param {{bytes: Uint8Array, type: string, data: object}} given
 */
async function cropBothWays({ bytes, type, data }) {
  const { Cropper, cropperSpec, client } = /** @type {any} */ (window);
  const file = new Blob([new Uint8Array(bytes)], { type });
  const image = Object.assign(new Image(), { src: URL.createObjectURL(file) });
  document.querySelector("div")?.replaceChildren(image);
  const cropper = new Cropper(image);
  await new Promise((resolve) => image.addEventListener("ready", resolve));
  cropper.zoomTo(1).setData(data);
  const crop = cropper.getData(true);
  const theirs = cropper.getCroppedCanvas({ rounded: true });
  const { blob } = await client.transform(file, {
    ...cropperSpec(crop),
    output: { format: "png" },
  });
  const ours = await createImageBitmap(blob);
  cropper.destroy();

  const [a, b] = [theirs, ours].map((picture) => {
    const context = new OffscreenCanvas(ours.width, ours.height).getContext("2d");
    context?.drawImage(picture, 0, 0);
    return context?.getImageData(0, 0, ours.width, ours.height).data ?? [];
  });
  let [worst, solid, unlike] = [0, 0, 0];
  for (let i = 0; i < a.length; i += 4) {
    if (Math.abs(a[i + 3] - b[i + 3]) > 200) unlike++;
    if (a[i + 3] < 255 || b[i + 3] < 255) continue;
    solid++;
    worst = Math.max(worst, Math.abs(a[i] - b[i]), Math.abs(a[i + 1] - b[i + 1]));
  }
  const area = ours.width * ours.height;
  return {
    crop,
    sizes: [theirs, ours].map((p) => [p.width, p.height]),
    worst,
    solid: solid / area,
    unlike: unlike / area,
  };
}

test(
  "the front-end recipe",
  withPage(async (page, t) => {
    await openOwnPage(page);
    const png = await coordinatePicture(page);
    const jpeg = await coordinatePicture(page, 240, 160, "image/jpeg");

    /**
     * A level is a pixel of the input, so `tolerance` is a distance.
     * @type {(bytes: Buffer, type: string, data: object, tolerance: number) => Promise<any>}
     */
    async function check(bytes, type, data, tolerance) {
      const found = await page.evaluate(cropBothWays, {
        bytes: new Uint8Array(bytes),
        type,
        data: { ...BOX, ...data },
      });
      assert.deepEqual(found.sizes[1], found.sizes[0]);
      assert.ok(
        found.worst <= tolerance && found.solid > 0.3 && found.unlike < 0.01,
        JSON.stringify(found),
      );
      return found.crop;
    }

    for (const data of CASES)
      await t.test(`Cropper.js agrees at ${JSON.stringify(data)}`, async () => {
        const crop = await check(png, "image/png", data, (data.rotate ?? 0) % 90 ? 2 : 0);
        assert.deepEqual(crop, { ...crop, ...data });
      });

    for (const orientation of [3, 6, 7])
      await t.test(`Cropper.js agrees at EXIF orientation ${orientation}`, async () => {
        const crop = await check(withOrientation(jpeg, orientation), "image/jpeg", {}, 2);
        assert.notEqual(crop.rotate, 0);
      });

    await t.test("a thumbnail is shown", async () => {
      const size = await page.evaluate(async (bytes) => {
        const [{ showThumbnail, client }, image] = [/** @type {any} */ (window), new Image()];
        await showThumbnail(client, bytes, image);
        await image.decode();
        return [image.width, image.height];
      }, new Uint8Array(png));
      assert.deepEqual(size, [200, 200]);
    });
  }),
);
