// Handles, by mouse, keyboard and touch. The picture's colours are its coordinates, so a result's
// pixels say where they came from.
import assert from "node:assert/strict";
import { test } from "node:test";
import { settled } from "./harness.js";
import {
  assertNear,
  buttonOn,
  chooseTab,
  coordinatePicture,
  readSpec,
  openPlayground,
  setUp,
  shown,
  upload,
  writeSpec,
} from "./pages.js";

/** @import { Page } from "playwright-core" */

const { withPage } = setUp();

/**
 * Where a handle is on the screen, and where a pixel of the picture under it is.
 * @param {Page} page
 * @param {string} handle
 * @param {number[]} pixel
 * @param {number[]} size of that picture
 */
async function route(page, handle, [x, y], [width, height] = [240, 160]) {
  await settled(page);
  const from = await buttonOn(page, new RegExp(`^${handle}:`)).boundingBox();
  const frame = await page.locator(".before .frame").boundingBox();
  assert.ok(from && frame);
  return [
    { x: from.x + from.width / 2, y: from.y + from.height / 2 },
    { x: frame.x + (x / width) * frame.width, y: frame.y + (y / height) * frame.height },
  ];
}

/** @param {Parameters<typeof route>} where */
async function drag(...where) {
  const [{ mouse }, [from, to]] = [where[0], await route(...where)];
  await mouse.move(from.x, from.y);
  await mouse.down();
  await mouse.move(to.x, to.y, { steps: 3 });
  await mouse.up();
}

test(
  "handles",
  withPage(async (page, t) => {
    await openPlayground(page);
    await upload(page);

    await t.test("a dragged corner becomes the result's corner", async () => {
      await drag(page, "Top left corner", [60, 50]);
      assertNear((await shown(page)).at(0, 0), [60, 50], 1);
      assert.deepEqual((await readSpec(page)).ops[0].from[0], ["25%", "31.3%"]);
    });

    await t.test("a crop is dragged on the picture that it receives", async () => {
      await writeSpec(page, [
        { op: "rotate", angle: 90 },
        { op: "crop", x: 10, y: 20, width: 50, height: 60 },
      ]);
      await page.getByRole("button", { name: /^crop/ }).click();
      await drag(page, "Bottom right corner", [110, 200], [160, 240]);
      assert.equal(
        await page.locator(".before figcaption").textContent(),
        "Input of crop160 × 240",
      );
      await drag(page, "Crop box", [80, 120], [160, 240]);
      assert.deepEqual((await readSpec(page)).ops[1], {
        op: "crop",
        x: 30,
        y: 30,
        width: 100,
        height: 180,
      });
      // A quarter turn takes the pixel (x, y) to (159 - y, x).
      assert.deepEqual((await shown(page)).at(0, 0), [30, 129]);
    });

    await t.test("the keyboard moves a handle, and undo takes that back", async () => {
      await buttonOn(page, /^Left side:/).press("Shift+ArrowLeft");
      assert.equal((await shown(page)).width, 110);
      await page.keyboard.press("ArrowRight");
      assert.equal((await shown(page)).width, 109);
      await buttonOn(page, "Remove rotate").click();
      await page.keyboard.press("Control+z");
      assert.deepEqual((await shown(page)).at(0, 0), [30, 138]);
    });

    await t.test("the line that a rotation's handle lies on comes out level", async () => {
      await buttonOn(page, "Tilt").click();
      await writeSpec(page, [{ op: "rotate", angle: 0, canvas: "same" }]);
      await drag(page, "Angle", [200, 20]);
      // 80 to the right of the centre and 60 above it, so 100 away at atan(3/4).
      assert.equal((await readSpec(page)).ops[0].angle, 36.9);
      assertNear((await shown(page)).at(220, 80), [200, 20], 1);
      await page.keyboard.press("Shift+ArrowUp");
      await page.keyboard.press("ArrowDown");
      await buttonOn(page, "Angle: 37.8°").waitFor();
    });

    await t.test("a mesh node is dragged, and a finer grid keeps the shape", async () => {
      await buttonOn(page, "Mesh").click();
      await drag(page, "From 6", [100, 40]);
      assertNear((await shown(page)).at(80, 80), [100, 40], 1);
      await page.getByLabel("rows", { exact: true }).fill("4");
      assert.equal((await readSpec(page)).ops[0].from.length, 20);
      assertNear((await shown(page)).at(80, 80), [100, 40], 1);
    });

    await t.test(
      "a spline's points are added, dragged and removed, in its own origin",
      async () => {
        const from = [
          [-120, -80],
          [120, -80],
          [120, 80],
          [-120, 80],
        ];
        await writeSpec(page, { op: "tps", from, to: from, origin: "center" });
        const frame = page.locator(".before .overlay");
        await frame.dblclick();
        await drag(page, "To 5", [150, 100]);
        assert.deepEqual((await readSpec(page)).ops[0].to[4], [30, 20]);
        assertNear((await shown(page)).at(150, 100), [120, 80], 1);
        await page.keyboard.press("Delete");
        assert.deepEqual((await readSpec(page)).ops[0], {
          op: "tps",
          from,
          to: from,
          origin: "center",
        });
      },
    );

    await t.test("a tone curve is moved on its graph, and a slider steps", async () => {
      await writeSpec(page, [
        {
          op: "curves",
          points: [
            [0, 0],
            [100, 100],
            [255, 255],
          ],
        },
      ]);
      await buttonOn(page, "points 2: 100, 100").press("Shift+ArrowUp");
      assert.deepEqual((await shown(page)).at(100, 0), [110, 0]);
      await writeSpec(page, [{ op: "median", size: 3 }]);
      await page.getByLabel("size slider").press("ArrowRight");
      assert.equal((await readSpec(page)).ops[0].size, 5);
    });
  }),
);

test(
  "on a phone, a finger drags and every panel fits",
  withPage(
    async (page) => {
      await openPlayground(page);
      await upload(page);
      const [from, to] = await route(page, "Top left corner", [60, 50]);
      const screen = await page.context().newCDPSession(page);
      await screen.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: [from] });
      await screen.send("Input.dispatchTouchEvent", { type: "touchMove", touchPoints: [to] });
      await screen.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
      await buttonOn(page, "Top left corner: 60, 50").waitFor();
      assertNear((await shown(page)).at(0, 0), [60, 50], 1);

      for (const [tab, id] of Object.entries({
        Examples: "examples",
        Details: "result",
        Request: "request",
        Edit: "stack",
      })) {
        await chooseTab(page, tab);
        const widths = await page
          .locator(`#${id}`)
          .evaluate((panel) => [panel.scrollWidth, document.body.scrollWidth]);
        assert.deepEqual(widths, [360, 360], tab);
      }
    },
    { viewport: { width: 360, height: 700 }, hasTouch: true, isMobile: true },
  ),
);

test(
  "on a phone, an upright photo fills the width, and two fingers zoom it",
  withPage(
    async (page) => {
      await openPlayground(page);
      await upload(page, "upright.png", await coordinatePicture(page, 180, 240));
      /** @param {string} selector */
      async function boxOf(selector) {
        const box = await page.locator(selector).boundingBox();
        assert.ok(box, selector);
        return box;
      }
      const whole = await boxOf(".before .frame");
      assert.ok(whole.width >= 310, `${whole.width}`);
      const [inset, label] = [await boxOf(".after .frame"), await boxOf(".after figcaption")];
      assert.ok(label.x + label.width <= inset.x);
      assert.ok(inset.y + inset.height <= (await boxOf(".before figcaption")).y);

      const screen = await page.context().newCDPSession(page);
      /** @type {(type: "touchStart" | "touchMove" | "touchEnd", ...at: {x: number, y: number}[]) => Promise<unknown>} */
      const touch = (type, ...touchPoints) =>
        screen.send("Input.dispatchTouchEvent", { type, touchPoints });
      const [x, y] = [whole.x + 100, whole.y + 100];
      await touch("touchStart", { x: x - 30, y }, { x: x + 30, y });
      await touch("touchMove", { x: x - 60, y }, { x: x + 60, y });
      await touch("touchEnd");
      await page.locator(".zoomed").waitFor();
      const zoomed = await boxOf(".before .frame");
      assertNear([zoomed.width, zoomed.x, zoomed.y], [2 * whole.width, x - 200, y - 200], 2);

      await page.locator(".before").evaluate((pane) => pane.scrollTo(0, 0));
      const [from, to] = await route(page, "Top left corner", [40, 50], [180, 240]);
      await touch("touchStart", from);
      await touch("touchMove", to);
      await touch("touchEnd");
      await buttonOn(page, "Top left corner: 40, 50").waitFor();
      await buttonOn(page, "Zoom out").click();
      assertNear([(await boxOf(".before .frame")).width], [whole.width], 1);

      await chooseTab(page, "Request");
      await writeSpec(page, [{ op: "crop", width: 120, height: 80 }]);
      await chooseTab(page, "Compare");
      await page.locator(".before .frame > img[src]").waitFor();
      assert.ok((await boxOf(".before .frame")).height >= 200);
    },
    { viewport: { width: 360, height: 700 }, hasTouch: true, isMobile: true },
  ),
);
