// The code of docs/recipes/front-end.md, taken from the page and run in the browser.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { buildSync } from "esbuild";
import { createClient } from "../../server/web/client/index.js";
import { ROOT } from "./harness.js";
import { boxOf, buttonOn, dragBy, setUp, startSite } from "./pages.js";
import { distance, photo } from "./photos.js";

const RECIPE = readFileSync(join(ROOT, "docs/recipes/front-end.md"), "utf8");
// An app that uses the recipe's functions. `spec()` gives the spec for what is on show.
const APP = `
  import Cropper from "cropperjs";
  import { useState } from "react";
  import { createRoot } from "react-dom/client";
  import EasyCrop from "react-easy-crop";
  import { AvatarForm } from "./0.tsx";
  import { cropperSpec } from "./1.tsx";
  import { easyCropSpec } from "./2.tsx";

  let root;
  function place() {
    // A cropper that is left mounted would report its vanished box.
    root?.unmount();
    document.body.innerHTML = '<div style="position: relative; display: grid; width: 480px; height: 480px"></div>';
    return document.body.firstChild;
  }
  const urlOf = (bytes) => URL.createObjectURL(new Blob([bytes]));

  window.form = (server) => (root = createRoot(place())).render(<AvatarForm server={server} save={(data) => {
    window.saved = [data.get("image").name, JSON.parse(data.get("spec"))];
  }} />);

  window.cropper = async ({ bytes, angle, mirror }) => {
    const element = place().appendChild(Object.assign(new Image(), { src: urlOf(bytes) }));
    const cropper = new Cropper(element, { template: \`<cropper-canvas>
      <cropper-image rotatable scalable translatable></cropper-image>
      <cropper-selection x="150" y="170" width="200" height="150"></cropper-selection>
    </cropper-canvas>\` });
    const image = cropper.getCropperImage();
    await image.$ready();
    await new Promise(requestAnimationFrame);
    image.$rotate(angle + "deg").$scale(mirror, 1).$zoom(0.2).$move(11, -7);
    window.spec = () => cropperSpec(image, cropper.getCropperSelection());
  };

  function Easy({ image, rotation, done }) {
    const [crop, setCrop] = useState({ x: 0, y: 0 });
    return <EasyCrop {...{ image, rotation, crop }} zoom={2} showGrid={false} onCropChange={setCrop}
      style={{ cropAreaStyle: { border: 0 } }}
      onCropComplete={(_, pixels) => pixels.width && done(window.spec = () => easyCropSpec(pixels, rotation))} />;
  }
  window.easy = ({ bytes, angle }) => new Promise((done) =>
    (root = createRoot(place())).render(<Easy image={urlOf(bytes)} rotation={angle} done={done} />));
`;

const site = await startSite();
const { folder, withPage, address } = setUp("--cors", site.url);
const server = await address;

/** @param {string} language a pattern */
const blocks = (language) =>
  [...RECIPE.matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, "gs"))].map(([, code]) => code);

blocks("tsx?").forEach((code, i) => writeFileSync(join(folder, `${i}.tsx`), code));
site.files["/"] = blocks("html")[0].replaceAll("http://localhost:8080", server);
site.files["/app"] = '<!doctype html><script type="module" src="/app.js"></script>';
site.files["/app.js"] = buildSync({
  stdin: { contents: APP, loader: "tsx", resolveDir: folder },
  alias: { "imgwarp-client/editor": join(ROOT, "server/web/client/editor/index.js") },
  nodePaths: [join(ROOT, "tests/node_modules")],
  ...{ bundle: true, minify: true, write: false, format: "esm", jsx: "automatic" },
}).outputFiles[0].text;

test(
  "the front-end recipe",
  withPage(
    async (page, t) => {
      const file = { name: "me.jpg", mimeType: "image/jpeg", buffer: await photo("jpeg", 6) };
      /** @type {(name: string, given?: unknown) => Promise<any>} */
      const call = (name, given) =>
        page.evaluate(
          ([own, value]) => /** @type {any} */ (window)[`${own}`](value),
          [name, given],
        );

      await t.test("the page shows the result", async () => {
        await page.goto(site.url);
        await page.locator("[type=file]").setInputFiles(file);
        await buttonOn(page, "Save").click();
        await page.waitForFunction(() => document.images[0].naturalHeight === 160);
      });

      await t.test("a React form gets the image and the spec, and is then empty", async () => {
        await page.goto(`${site.url}/app`);
        await call("form", server);
        await page.locator("[type=file]").setInputFiles(file);
        await buttonOn(page, "Turn right").click();
        await buttonOn(page, "Save").click();
        const [name, { ops }] = await (await page.waitForFunction("window.saved")).jsonValue();
        assert.deepEqual(
          [name, ops[0], ops[1].width, ops[2].op],
          ["me.jpg", { op: "rotate", angle: 90 }, 160, "mask"],
        );
        await page.getByText("or drop or paste one here").waitFor();
      });

      for (const [name, selector] of [
        ["cropper", "cropper-selection"],
        ["easy", "[data-testid=cropper]"],
      ])
        for (const [orientation, angle, mirror] of [
          [1, 0, 1],
          [6, 90, 1],
          [7, -25, -1],
        ])
          await t.test(`${name} agrees at orientation ${orientation} and ${angle}°`, async () => {
            const bytes = new Uint8Array(await photo("jpeg", orientation));
            await call(name, { bytes, angle, mirror });
            if (name === "easy") await dragBy(page.locator(selector), 17, -12);
            const [screenshot, box] = [
              await page.screenshot(),
              await boxOf(page.locator(selector)),
            ];
            const spec = { ...(await call("spec")), output: { format: "png" } };
            const { blob } = await createClient({ baseUrl: server }).transform(bytes, spec);
            const apart = await distance(screenshot, box, new Uint8Array(await blob.arrayBuffer()));
            // react-easy-crop rounds both the corner and the size.
            assert.ok(apart < (name === "easy" ? 1.5 : 1), `${apart} pixels apart`);
          });
    },
    { viewport: { width: 520, height: 700 } },
  ),
);
