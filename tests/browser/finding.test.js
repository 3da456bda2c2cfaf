// The "find" buttons, the operations that find for themselves, and warnings.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { settled } from "./harness.js";
import {
  assertNear,
  buttonOn,
  readSpec,
  openPlayground,
  setUp,
  shown,
  upload,
  writeSpec,
} from "./pages.js";

// From Debian's python3-skimage. Her head spans x 150 to 295 and y 15 to 185, of 512 × 512.
const PORTRAIT = "/usr/lib/python3/dist-packages/skimage/data/astronaut.png";
const CORNERS = [
  [150, 60],
  [450, 80],
  [480, 400],
  [110, 380],
];
const LEAN = 6;

const { withPage } = setUp();

/**
 * A sheet on a dark desk, or else a scan whose lines lean clockwise.
 * @param {import("playwright-core").Page} page
 * @param {{corners?: number[][], lean?: number}} scene
 */
async function draw(page, scene) {
  const address = await page.evaluate(({ corners, lean }) => {
    const canvas = Object.assign(document.createElement("canvas"), { width: 600, height: 450 });
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    pen.fillStyle = corners ? "#432" : "white";
    pen.fillRect(0, 0, 600, 450);
    pen.fillStyle = corners ? "#eee" : "black";
    if (corners) pen.fill(new Path2D(`M${corners.join("L")}z`));
    pen.rotate(((lean ?? 0) * Math.PI) / 180);
    pen.font = "16px serif";
    const line = "The quick brown fox jumps over the lazy dog, and back again. ".repeat(2);
    for (let i = 0; lean && i < 14; i++)
      pen.fillText(line.slice(3 * i, 3 * i + 56), 70, 40 + 24 * i);
    return canvas.toDataURL();
  }, scene);
  return Buffer.from(address.split(",")[1], "base64");
}

test(
  "finding",
  withPage(async (page, t) => {
    await openPlayground(page);
    const status = page.locator(".notices");
    /** @param {string} label */
    async function find(label) {
      await buttonOn(page, label).click();
      await settled(page);
      return (await readSpec(page)).ops.at(-1);
    }

    await t.test("finding nothing is said, and changes nothing", async () => {
      await upload(page);
      await buttonOn(page, "Perspective").click();
      const spec = await readSpec(page);
      await find("Find page");
      assert.match(await status.innerText(), /^No page/);
      assert.deepEqual(await readSpec(page), spec);
    });

    await t.test("a page's corners are found, and undo takes that back", async () => {
      await upload(page, "desk.png", await draw(page, { corners: CORNERS }));
      assert.equal(await status.textContent(), "");
      assertNear((await find("Find page")).from.flat(), CORNERS.flat(), 1);
      await buttonOn(page, "Undo").click();
      assert.deepEqual((await readSpec(page)).ops[0].from[0], ["0%", "0%"]);
    });

    await t.test("the next photo does not keep those corners", async () => {
      await find("Find page");
      await upload(page);
      const { width, height, at } = await shown(page);
      assert.deepEqual([width, height, at(200, 100)], [240, 160, [200, 100]]);
    });

    await t.test("skew is found in the picture that the operation receives", async () => {
      await upload(page, "scan.png", await draw(page, { lean: LEAN }));
      await writeSpec(page, [
        { op: "flip", direction: "horizontal" },
        { op: "deskew", edge: "clamp" },
      ]);
      await buttonOn(page, /^deskew/).click();
      const { op, angle, edge } = await find("Find skew");
      assert.deepEqual([op, edge], ["rotate", "clamp"]);
      assertNear([angle], [LEAN], 0.2);
      await buttonOn(page, "Remove flip").click();
      await buttonOn(page, /^rotate/).click();
      assertNear([(await find("Find skew")).angle], [-LEAN], 0.2);
    });

    await t.test("a crop's box goes around the head, and keeps its aspect", async () => {
      await upload(page, "portrait.png", readFileSync(PORTRAIT));
      await writeSpec(page, [{ op: "crop", aspect: 1, gravity: "face" }]);
      const { x, y, width, aspect, gravity } = await find("Find faces");
      assert.deepEqual([aspect, gravity], [1, undefined]);
      assert.ok(x <= 150 && x + width >= 295 && y <= 15 && y + width >= 185 && width < 280);
      await buttonOn(page, "Avatar").click();
      await find("Find faces");
      assertNear((await readSpec(page)).ops[0].gravity.map(parseFloat), [43.5, 22], 4);
    });

    await t.test("each new operation can be added, and a warning is shown", async () => {
      for (const name of ["register", "mask", "deskew", "page"]) {
        await writeSpec(page, {});
        await buttonOn(page, "Add").click();
        await buttonOn(page, name).click();
        await settled(page);
        assert.equal(await page.locator(".alert").textContent(), "", name);
      }
      await upload(page);
      assert.match(await status.innerText(), /did nothing/);
      await writeSpec(page, {});
      assert.equal(await status.textContent(), "");
    });
  }),
);
