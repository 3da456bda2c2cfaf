// What a new photo, a reload and a shared link keep of the spec.
import assert from "node:assert/strict";
import { test } from "node:test";
import { settled } from "./harness.js";
import { buttonOn, readSpec, openPlayground, setUp, upload, writeSpec } from "./pages.js";

const { withPage } = setUp();

test(
  "links",
  withPage(async (page, t) => {
    await openPlayground(page);
    const names = async () => (await readSpec(page)).ops.map((/** @type {any} */ { op }) => op);
    const spec = {
      ops: [
        { op: "text", text: "50% #1 & (é)" },
        { op: "resize", width: 900 },
      ],
    };

    await t.test("one's own photo does not get the sample's operations", async () => {
      assert.deepEqual(await names(), ["perspective", "resize"]);
      await upload(page);
      assert.deepEqual(await names(), []);
      await buttonOn(page, "Perspective").click();
      assert.deepEqual(await names(), ["perspective"]);
    });

    await t.test(
      "a reload keeps the spec, and a photo keeps a resize that was asked for",
      async () => {
        await writeSpec(page, spec);
        await page.waitForURL(/text/);
        await page.reload();
        await settled(page);
        await upload(page);
        assert.deepEqual(await readSpec(page), spec);
      },
    );

    await t.test("a link that is pasted into the open page is followed", async () => {
      await page.goto('/#spec=[{"op":"negate"}]');
      await buttonOn(page, "Remove negate").click();
      await page.keyboard.press("Control+z");
      await page.keyboard.press("Control+z");
      assert.deepEqual(await readSpec(page), spec);
    });

    await t.test("a link that was cut short is named, and the page works", async () => {
      await Promise.all([
        page.waitForEvent("load"),
        page.evaluate(() => {
          history.replaceState(null, "", "#spec=%7B%22ops%2");
          location.reload();
        }),
      ]);
      await settled(page);
      assert.match(await page.locator(".notices").innerText(), /link cannot be read/);
      assert.deepEqual(await names(), ["perspective", "resize"]);
    });

    await t.test("the sample's resize goes even if it is all that is left", async () => {
      await buttonOn(page, "Remove perspective").click();
      await upload(page);
      assert.deepEqual(await names(), []);
    });

    await t.test("a link that could not be drawn is refused", async () => {
      const deep = "[".repeat(9000) + "]".repeat(9000);
      for (const angle of ['{"toString":1}', deep]) {
        await writeSpec(page, { ops: [] });
        await page.goto(`/#spec=[{"op":"rotate","angle":${angle}}]`);
        await page.getByText("link cannot be read").waitFor();
        assert.deepEqual(await names(), []);
      }
    });

    await t.test("a chosen file does not take the name of a link's missing one", async () => {
      await page.goto('/#spec=[{"op":"composite"},{"op":"composite","image":"@part1"}]');
      const [chooser] = await Promise.all([
        page.waitForEvent("filechooser"),
        buttonOn(page, "Choose a file").click(),
      ]);
      await chooser.setFiles({ name: "logo.png", mimeType: "image/png", buffer: Buffer.from("x") });
      await buttonOn(page, "logo.png").waitFor();
      assert.equal((await readSpec(page)).ops[0].image, "@part2");
    });
  }),
);
