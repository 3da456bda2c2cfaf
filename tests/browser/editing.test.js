// The controls, the JSON, the errors and the figures.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { ROOT, settled } from "./harness.js";
import {
  buttonOn,
  chooseTab,
  coordinatePicture,
  download,
  readSpec,
  openPlayground,
  setUp,
  shown,
  upload,
  writeSpec,
} from "./pages.js";

const { withPage } = setUp();

test(
  "editing",
  withPage(async (page, t) => {
    await openPlayground(page);
    const alert = page.locator(".alert");
    const angle = page.getByLabel("angle", { exact: true });

    await t.test("it opens with the sample, its result and the examples' pictures", async () => {
      assert.equal((await shown(page)).width, 900);
      await page.waitForFunction(() => !document.querySelector(".example img:not([src])"));
      await page.locator(".histogram polygon.blue").waitFor();
    });

    await t.test("every example works on another picture", async () => {
      await upload(page);
      const examples = await page.locator(".example").all();
      assert.ok(examples.length >= 8);
      for (const example of examples) {
        await example.dispatchEvent("click");
        await settled(page);
        assert.equal(await alert.textContent(), "", await example.innerText());
      }
    });

    await t.test("every operation in the table gets a control for each argument", async () => {
      const { operations } = await (await page.request.get("/v1/operations")).json();
      const found = await page.evaluate((/** @type {{name: string}[]} */ table) => {
        /** @param {string} label */
        const click = (label) =>
          /** @type {HTMLElement} */ (document.querySelector(`[aria-label="${label}"]`)).click();
        return table.map(({ name }) => {
          click("Add operation");
          click(name);
          const fields = [
            ...document.querySelectorAll(".open .field:has(> :not(.name, .bare, p))"),
          ];
          click(`Remove ${name}`);
          return fields.map((field) => field.getAttribute("data-pointer")?.split("/")[3]).sort();
        });
      }, operations);
      /** @param {{name: string}} argument */
      const nameOf = ({ name }) => name;
      assert.deepEqual(
        found,
        operations.map((/** @type {any} */ op) => op.arguments.map(nameOf).sort()),
      );
    });

    await t.test("the controls and the JSON follow each other", async () => {
      await writeSpec(page, {});
      await buttonOn(page, "Add operation").press("Enter");
      await page.keyboard.type("rot\n");
      await angle.fill("180");
      assert.deepEqual(await readSpec(page), { ops: [{ op: "rotate", angle: 180 }] });
      assert.deepEqual((await shown(page)).at(0, 0), [239, 159]);
      await writeSpec(page, [{ op: "rotate", angle: 90 }]);
      assert.equal(await angle.inputValue(), "90");
      assert.equal(await page.locator(".fact.size strong").textContent(), "160 × 240");
    });

    await t.test("a repeated request is shown as a cache hit", async () => {
      assert.equal(await page.locator(".cache").textContent(), "cache miss");
      assert.match(await page.locator(".legend").innerText(), /Decode \d.*Encode \d/s);
      await writeSpec(page, [{ op: "rotate", angle: 180 }]);
      assert.equal(await page.locator(".cache").textContent(), "cache hit");
    });

    await t.test("an error is shown at its argument, in the form and in the JSON", async () => {
      await writeSpec(page, [
        { op: "rotate", angle: "steep" },
        { op: "rotate", angle: 1 },
      ]);
      assert.match(
        await page.locator('[data-pointer="/ops/0/angle"] .problem').innerText(),
        /steep/,
      );
      assert.deepEqual(await page.locator(".code mark").allTextContents(), ['"angle":', '"steep"']);
      assert.ok(await buttonOn(page, "Download").isDisabled());
      await angle.fill("5");
      await settled(page);
      assert.deepEqual(
        [await alert.textContent(), await page.locator("#stack .problem, mark").count()],
        ["", 0],
      );
    });

    await t.test("broken JSON is named, and leaves the operations alone", async () => {
      await page.getByLabel("Spec as JSON").fill('{"ops": [');
      assert.match(await page.locator("#json-problem").innerText(), /JSON/);
      assert.equal(await angle.inputValue(), "5");
    });

    await t.test(
      "before and after are compared, also in a format that browsers cannot show",
      async () => {
        await writeSpec(page, {
          ops: [{ op: "flip", direction: "both" }],
          output: { format: "tiff" },
        });
        assert.match(await page.locator(".fact.file").innerText(), /TIFF/);
        await chooseTab(page, "Compare");
        await page.getByLabel("Divide before and after").fill("25");
        const clip = await page
          .locator(".wipe img")
          .evaluate((image) => getComputedStyle(image).clipPath);
        assert.equal(clip, "inset(0px 75% 0px 0px)");
        assert.ok(
          (await shown(page)).at(0, 0)[0] > 225 && (await shown(page, ".before")).at(0, 0)[0] < 15,
        );
      },
    );

    await t.test("a stale request is cancelled", async () => {
      await chooseTab(page, "Result");
      await page.route("**/v1/transform", () => {}, { times: 1 });
      const editor = page.getByLabel("Spec as JSON");
      const [held] = await Promise.all([
        page.waitForRequest("**/v1/transform"),
        editor.fill('{"op":"resize","width":7}'),
      ]);
      const cancelled = page.waitForEvent("requestfailed", (request) => request === held);
      await writeSpec(page, { op: "resize", width: 30 });
      assert.equal((await cancelled).failure()?.errorText, "net::ERR_ABORTED");
      assert.equal((await shown(page)).width, 30);
    });

    await t.test("a failure that may pass can be tried again", async () => {
      await page.route("**/v1/transform", (route) => route.fulfill({ status: 502 }), { times: 1 });
      await writeSpec(page, { op: "resize", width: 31 });
      await buttonOn(page, "Try again").click();
      assert.equal((await shown(page)).width, 31);
    });

    await t.test("a crop's aspect replaces its height", async () => {
      await writeSpec(page, { op: "crop", x: 0, y: 0, width: 160, height: 20 });
      await page.getByLabel("aspect", { exact: true }).fill("16:9");
      assert.equal((await shown(page)).height, 90);
      await chooseTab(page, "Adjust");
      await page.getByText("160 × 90 at 0, 0").waitFor({ state: "attached" });
    });

    await t.test("format and quality are in view, with the format's own default", async () => {
      const quality = page.getByRole("slider", { name: "Quality", exact: true });
      await writeSpec(page, { output: { format: "webp", lossless: true } });
      assert.match(await page.locator(".output").innerText(), /lossless/);
      await upload(page, "photo.jpg", await (await page.request.get("/web/sample.jpg")).body());
      for (const format of ["jpeg", "webp", "avif", "jxl"]) {
        await writeSpec(page, { op: "resize", width: 64 });
        await page.getByLabel("Format", { exact: true }).selectOption(format);
        const { bytes } = await download(page);
        const output = { format, quality: Number(await quality.inputValue()) };
        await writeSpec(page, { ops: [{ op: "resize", width: 64 }], output });
        assert.deepEqual((await download(page)).bytes, bytes, format);
      }
      await quality.fill("33");
      assert.equal((await readSpec(page)).output.quality, 33);
    });

    await t.test("a result's gain map is shown, while it has one", async () => {
      const script = `import sys, numpy, gain_maps
grey = numpy.full((32, 32, 3), 128, "uint8")
sys.stdout.buffer.write(gain_maps.ultra_hdr(grey, grey[:, :, 0]))`;
      const cwd = join(ROOT, "tests/support");
      await upload(page, "hdr.jpg", execFileSync("/usr/bin/python3", ["-Bc", script], { cwd }));
      await writeSpec(page, { output: { hdr: true } });
      await page.getByTitle("HDR gain map").waitFor();
      await writeSpec(page, {});
      await page.getByTitle("HDR gain map").waitFor({ state: "detached" });
    });

    await t.test("a search knows the usual word", async () => {
      await buttonOn(page, "Add").click();
      await page.getByLabel("Search operations").fill("straighten");
      const found = await page.locator(".tile strong").allTextContents();
      assert.deepEqual(found.sort(), ["deskew", "page", "perspective", "rotate"]);
      await buttonOn(page, "Close").click();
    });

    await t.test("pictures are dropped and pasted", async () => {
      await writeSpec(page, {});
      for (const [way, width] of Object.entries({ drop: 21, paste: 22 })) {
        const bytes = [...(await coordinatePicture(page, width, 10))];
        await page.evaluate(
          (given) => {
            const data = new DataTransfer();
            data.items.add(new File([new Uint8Array(given.bytes)], "new.png"));
            document.dispatchEvent(
              given.way === "drop"
                ? new DragEvent("drop", { dataTransfer: data })
                : new ClipboardEvent("paste", { clipboardData: data }),
            );
          },
          { way, bytes },
        );
        assert.equal((await shown(page)).width, width);
      }
    });

    await t.test(
      "markup in a name or a spec stays text, and a file that is no image is refused",
      async () => {
        const markup = "<img src=x id=planted onerror=alert(1)>";
        await upload(page, `${markup}.png`, Buffer.from("not a picture at all"));
        assert.match(await alert.innerText(), /image/);
        await writeSpec(page, [{ op: markup }]);
        assert.equal(await page.locator(".card strong").first().textContent(), markup);
        await chooseTab(page, "curl");
        assert.equal(await page.locator("#source .name").textContent(), `${markup}.png`);
        assert.equal(await page.locator("#planted").count(), 0);
      },
    );

    await t.test("the theme follows the system until it is switched", async () => {
      const isDark = () =>
        page.evaluate(
          () => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)) < 128,
        );
      assert.equal(await isDark(), false);
      await page.emulateMedia({ colorScheme: "dark" });
      assert.equal(await isDark(), true);
      await buttonOn(page, "Switch between light and dark").click();
      assert.equal(await isDark(), false);
    });
  }),
);
