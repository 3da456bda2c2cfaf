// `imgwarp compare` on Chromium's screenshots, with pixelmatch as a second opinion.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";
import pixelmatch from "pixelmatch";
import { PNG } from "pngjs";
import { ROOT, startBrowser } from "./harness.js";

const PROGRAM = process.env.TEST_IMGWARP ?? join(ROOT, "build/imgwarp");
const PAGE = `<style>body{margin:0;font:15px sans-serif;color:#222}main{padding:30px}
  button{font:inherit;border:0;border-radius:6px;padding:10px 24px;background:#2563eb;color:white}
  aside{background:#f3f4f6;width:300px;height:60px;margin:16px 0}</style>
  <main><h1>Your order</h1><p>${"Fine text wraps over several lines of the page. ".repeat(9)}</p>
  <p>Total: <span>13</span> items</p><aside></aside><button>Pay now</button>
  <svg width="90" height="90"><circle cx="45" cy="45" r="36" fill="teal"/></svg></main>`;

const folder = mkdtempSync(join(tmpdir(), "imgwarp-"));
/** @type {import("playwright-core").Browser} */
let browser;
/** @type {import("playwright-core").Page} */
let page;

/** @typedef {{x: number, y: number, width: number, height: number}} Box */

/**
 * Saves the page after a change, and gives where that element was before it.
 * @param {string} name
 * @param {string} selector
 * @param {(element: HTMLElement) => unknown} change
 */
async function shoot(name, selector, change) {
  await page.setContent(PAGE);
  const box = await page.locator(selector).boundingBox();
  assert.ok(box);
  await page.locator(selector).evaluate(change);
  await page.screenshot({ path: join(folder, name) });
  return box;
}

/** @param {string[]} words */
function compare(...words) {
  const done = spawnSync(PROGRAM, ["compare", ...words], { cwd: folder, encoding: "utf8" });
  return { status: done.status, ...JSON.parse(done.stdout.split("\n")[0]) };
}

/** @param {string} name */
function byPixelmatch(name) {
  const [a, b] = [name, "base.png"].map((file) => PNG.sync.read(readFileSync(join(folder, file))));
  return pixelmatch(a.data, b.data, undefined, a.width, a.height);
}

/** @type {(found: Box, box: Box, slack: number) => void} */
function assertAt(found, box, slack) {
  for (const key of /** @type {const} */ (["x", "y", "width", "height"]))
    assert.ok(Math.abs(found[key] - box[key]) <= slack, JSON.stringify([found, box]));
}

before(async () => {
  browser = await startBrowser();
  page = await browser.newPage({ viewport: { width: 800, height: 480 } });
  await shoot("base.png", "main", () => {});
});

after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

test("an erased button fails, is located, and counts as it does for pixelmatch", async () => {
  const box = await shoot("erased.png", "button", (it) => (it.style.visibility = "hidden"));
  const found = compare("erased.png", "base.png", "--max-changed", "0");
  assert.equal(found.status, 1);
  assert.equal(found.regions.length, 1);
  assertAt(found.box, box, 2);
  assert.ok(Math.abs(found.changed / byPixelmatch("erased.png") - 1) < 0.1);
  const ignore = [box.x - 1, box.y - 1, box.width + 2, box.height + 2].join();
  assert.equal(compare("erased.png", "base.png", "--ignore", ignore).changed, 0);
});

test("a pale panel that goes missing is seen, where pixelmatch sees nothing", async () => {
  const box = await shoot("pale.png", "aside", (it) => (it.style.background = "white"));
  assertAt(compare("pale.png", "base.png").box, box, 3);
  assert.equal(byPixelmatch("pale.png"), 0);
});

test("one changed digit, and text in another grey, are seen", async () => {
  const box = await shoot("digit.png", "span", (it) => (it.textContent = "18"));
  const found = compare("digit.png", "base.png");
  assert.ok(found.changed > 0 && found.box.x >= box.x && found.box.y >= box.y);
  await shoot("grey.png", "main", (it) => (it.style.color = "#666"));
  assert.ok(compare("grey.png", "base.png").changed > 2000);
});

test("edges drawn with other antialiasing do not count", async () => {
  await shoot("crisp.png", "circle", (it) => it.setAttribute("shape-rendering", "crispEdges"));
  await shoot("moved.png", "circle", (it) => it.setAttribute("cx", "45.4"));
  for (const name of ["crisp.png", "moved.png"]) {
    const found = compare(name, "base.png");
    assert.ok(found.max_error > 50);
    assert.equal(found.changed, 0);
  }
});

test("text moved by a third of a pixel does not count", async () => {
  await shoot(
    "third.png",
    "main",
    (it) => (it.style.transform = "translateX(0.3px) rotate(1e-4deg)"),
  );
  const found = compare("third.png", "base.png");
  assert.ok(found.max_error > 50);
  assert.equal(found.changed, 0);
});

test("--align forgives a shift, and not what changed with it", async () => {
  await shoot("shift.png", "main", (it) => (it.style.margin = "2px -1px 0 1px"));
  assert.equal(compare("shift.png", "base.png", "--max-changed", "0").status, 1);
  const found = compare("shift.png", "base.png", "--max-changed", "0", "--align", "2");
  assert.deepEqual([found.status, found.shift, found.changed], [0, { x: 1, y: 2 }, 0]);
  await page.locator("span").evaluate((it) => (it.textContent = "18"));
  await page.screenshot({ path: join(folder, "both.png") });
  assert.equal(compare("both.png", "base.png", "--align", "2").regions.length, 1);
});

test("the report shows its pictures, and file names as text", async () => {
  const name = "<img src=x onerror=alert(1)>&.png";
  for (const side of ["new", "old"]) mkdirSync(join(folder, side));
  await shoot(`old/${name}`, "main", () => {});
  await shoot(`new/${name}`, "button", (it) => (it.style.visibility = "hidden"));
  assert.equal(compare("new", "old", "--max-changed", "0", "--report", "report.html").status, 1);
  await page.goto(pathToFileURL(join(folder, "report.html")).href);
  assert.equal(await page.locator("section h2").textContent(), name);
  const widths = await page
    .locator("img")
    .evaluateAll((all) => all.map((it) => /** @type {HTMLImageElement} */ (it).naturalWidth));
  assert.deepEqual(widths, [800, 800, 800]);
  assert.equal(await page.locator("table a").textContent(), name);
  await page.locator("table a").click();
  assert.equal(await page.locator("section:target").count(), 1);

  // At the region's left: the button's colour, then the page's, then the mark's.
  const crops = await page.locator(".region canvas").evaluateAll((all) =>
    /** @type {HTMLCanvasElement[]} */ (all).map((it) => {
      const pixel = it.getContext("2d")?.getImageData(30, it.height / 2, 1, 1).data;
      return it.offsetWidth >= 2 * it.width && pixel?.join();
    }),
  );
  assert.deepEqual(crops, ["37,99,235,255", "255,255,255,255", "255,0,0,255"]);
  await page.getByRole("slider").fill("20");
  const clip = await page
    .locator(".stack div + div")
    .evaluate((it) => getComputedStyle(it).clipPath);
  assert.match(clip, / 20%\)/);
});
