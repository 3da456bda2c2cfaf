// Handles, by mouse, keyboard and touch. The picture's colours are its coordinates, so a result's
// pixels say where they came from.
import assert from "node:assert/strict";
import { test } from "node:test";
import { settled } from "./harness.js";
import {
  assertNear,
  boxOf,
  dragBy,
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

    await t.test("a dragged corner becomes the result's corner, in the spec's unit", async () => {
      await buttonOn(page, "Perspective").click();
      await settled(page);
      const scale = (await boxOf(page.locator("imgwarp-editor .holder canvas"))).width / 240;
      await dragBy(buttonOn(page, "Top left corner"), (60 - 24) * scale, (50 - 8) * scale);
      assertNear((await shown(page)).at(0, 0), [60, 50], 1);
      assert.deepEqual((await readSpec(page)).ops[0].from.slice(0, 2), [
        ["25%", "31.3%"],
        ["87%", "15%"],
      ]);
    });

    await t.test("a crop is edited on the picture that it receives, and undone", async () => {
      const crop = { op: "crop", x: 10, y: 20, width: 50, height: 60 };
      await writeSpec(page, [{ op: "rotate", angle: 90 }, crop]);
      await page.getByRole("button", { name: /^crop/ }).click();
      await page.getByText("Input of crop160 × 240").waitFor({ state: "attached" });
      await settled(page);
      await buttonOn(page, "Top left corner").press("Shift+ArrowDown");
      assert.deepEqual((await readSpec(page)).ops[1], { ...crop, y: 30, height: 50 });
      // A quarter turn takes the pixel (x, y) to (159 - y, x).
      assert.deepEqual((await shown(page)).at(0, 0), [30, 149]);
      await page.keyboard.press("Control+z");
      await page.getByText("50 × 60 at 10, 20").waitFor({ state: "attached" });
    });

    await t.test("the dial sets a rotation's angle, and nothing else", async () => {
      await buttonOn(page, "Tilt").click();
      await page.locator("[part=dial]").waitFor();
      await dragBy(page.locator("[part=dial]"), -30, 0);
      assert.deepEqual((await readSpec(page)).ops, [
        { op: "rotate", angle: -7, canvas: "inscribe" },
      ]);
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
      await page.goto('/#spec=[{"op":"perspective","from":[[0,0],[240,0],[240,160],[0,160]]}]');
      await buttonOn(page, "Top left corner").waitFor();
      assert.ok((await boxOf(page.locator(".after .frame"))).width >= 180);
      const from = (await boxOf(buttonOn(page, "Top left corner"))).middle;
      const scale = (await boxOf(page.locator("imgwarp-editor .holder canvas"))).width / 240;
      const to = { x: from.x + 60 * scale, y: from.y + 50 * scale };
      const screen = await page.context().newCDPSession(page);
      await screen.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: [from] });
      await screen.send("Input.dispatchTouchEvent", { type: "touchMove", touchPoints: [to] });
      await screen.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
      await page.waitForURL(/60%2C50/);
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
  "on a phone, two fingers zoom the picture under the points",
  withPage(
    async (page) => {
      await openPlayground(page);
      await upload(page, "upright.png", await coordinatePicture(page, 180, 240));
      await page.goto('/#spec=[{"op":"mesh","from":[[20,20],[180,0],[0,240],[180,240]]}]');
      await buttonOn(page, /^From 1:/).waitFor();
      await settled(page);
      const frame = page.locator(".before .frame");
      const whole = await boxOf(frame);

      const screen = await page.context().newCDPSession(page);
      /** @type {(type: "touchStart" | "touchMove" | "touchEnd", ...at: {x: number, y: number}[]) => Promise<unknown>} */
      const touch = (type, ...touchPoints) =>
        screen.send("Input.dispatchTouchEvent", { type, touchPoints });
      const [x, y] = [whole.x + 100, whole.y + 100];
      await touch("touchStart", { x: x - 30, y }, { x: x + 30, y });
      await touch("touchMove", { x: x - 60, y }, { x: x + 60, y });
      await touch("touchEnd");
      await page.locator(".zoomed").waitFor();
      const zoomed = await boxOf(frame);
      assertNear([zoomed.width, zoomed.x, zoomed.y], [2 * whole.width, x - 200, y - 200], 2);

      await page.locator(".before").evaluate((pane) => pane.scrollTo(0, 0));
      const [from, to] = await route(page, "From 1", [40, 50], [180, 240]);
      await touch("touchStart", from);
      await touch("touchMove", to);
      await touch("touchEnd");
      await buttonOn(page, "From 1: 40, 50").waitFor();
      await buttonOn(page, "Zoom out").click();
      assertNear([(await boxOf(frame)).width], [whole.width], 1);

      await chooseTab(page, "Request");
      await writeSpec(page, [{ op: "crop", width: 120, height: 80 }]);
      await chooseTab(page, "Compare");
      await page.locator(".before .frame > img[src]").waitFor();
      assert.ok((await boxOf(frame)).height >= 180);
    },
    { viewport: { width: 360, height: 700 }, hasTouch: true, isMobile: true },
  ),
);
