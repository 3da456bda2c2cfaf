// Pages for tests, and what tests do on them.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before } from "node:test";
import { settled, startBrowser, startServer } from "./harness.js";

/** @import { TestContext } from "node:test" */
/** @import { Page } from "playwright-core" */

/**
 * A server, a browser and a folder for the tests of one file.
 * @param {string[]} flags
 */
export function setUp(...flags) {
  const folder = mkdtempSync(join(tmpdir(), "imgwarp-browser-"));
  const starting = Promise.all([startBrowser(), startServer(...flags)]);
  before(() => starting);
  after(async () => {
    const [browser, server] = await starting;
    await Promise.all([browser.close(), server.stop()]);
    rmSync(folder, { recursive: true });
  });

  /**
   * Defines a test's body. It fails if the page throws, logs an error or breaks its policy.
   * @param {(page: Page, t: TestContext) => Promise<void>} use
   * @param {import("playwright-core").BrowserContextOptions} [options]
   */
  const withPage = (use, options) => async (/** @type {TestContext} */ t) => {
    const [browser, server] = await starting;
    const page = await browser.newPage({
      baseURL: server.url,
      permissions: ["clipboard-read", "clipboard-write"],
      reducedMotion: "reduce",
      ...options,
    });
    page.setDefaultTimeout(60_000);
    /** @type {string[]} */
    const faults = [];
    page.on("pageerror", (error) => faults.push(String(error.stack)));
    page.on("console", (message) => {
      // Chromium logs every refusal by the API, which the page is there to show.
      const refusal =
        /status of [45]/.test(message.text()) && /\/v1\//.test(message.location().url);
      if (message.type() === "error" && !refusal) faults.push(message.text());
    });
    try {
      await use(page, t);
    } finally {
      await page.close();
      assert.deepEqual(faults, []);
    }
  };
  return { folder, withPage, address: starting.then(([, server]) => server.url) };
}

/**
 * Serves a site of its own origin, whose pages the test adds to `files`.
 * @param {() => Record<string, string>} [headersOf]
 */
export async function startSite(headersOf = () => ({})) {
  /** @type {Record<string, string>} */
  const files = {};
  const site = createServer(({ url = "" }, response) => {
    const type = url.endsWith(".js") ? "text/javascript" : "text/html; charset=utf-8";
    response.writeHead(200, { "Content-Type": type, ...headersOf() }).end(files[url]);
  });
  await once(site.listen(0, "127.0.0.1").unref(), "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (site.address());
  return { files, url: `http://127.0.0.1:${port}` };
}

/** @param {import("playwright-core").Locator} locator */
export async function boxOf(locator) {
  const box = await locator.boundingBox();
  assert.ok(box, `${locator} is not shown`);
  return { ...box, middle: { x: box.x + box.width / 2, y: box.y + box.height / 2 } };
}

/** @type {(locator: import("playwright-core").Locator, right: number, down: number) => Promise<void>} */
export async function dragBy(locator, right, down) {
  const [{ mouse }, { x, y }] = [locator.page(), (await boxOf(locator)).middle];
  await mouse.move(x, y);
  await mouse.down();
  await mouse.move(x + right, y + down);
  await mouse.up();
}

/** @param {Page} page */
export async function openPlayground(page) {
  await page.goto("/");
  await settled(page);
}

/** @type {(page: Page, name: string | RegExp) => import("playwright-core").Locator} */
export const buttonOn = (page, name) => page.getByRole("button", { name, exact: true });

/** @type {(page: Page, name: string) => Promise<void>} */
export const chooseTab = (page, name) => page.getByRole("radio", { name, exact: true }).check();

/** @type {(page: Page) => Promise<any>} */
export const readSpec = async (page) =>
  JSON.parse(await page.getByLabel("Spec as JSON").inputValue());

/** @type {(page: Page, spec: unknown) => Promise<void>} */
export async function writeSpec(page, spec) {
  await page.getByLabel("Spec as JSON").fill(JSON.stringify(spec));
  await settled(page);
}

/**
 * A picture in which red and green say where each pixel is: they are its column and its row.
 * @param {Page} page
 */
export async function coordinatePicture(page, width = 240, height = 160, type = "image/png") {
  const address = await page.evaluate(
    (picture) => {
      const canvas = Object.assign(document.createElement("canvas"), picture);
      const pixels = new ImageData(picture.width, picture.height);
      for (let i = 0; i < picture.width * picture.height; i++)
        pixels.data.set([i % picture.width, Math.floor(i / picture.width), 0, 255], 4 * i);
      canvas.getContext("2d")?.putImageData(pixels, 0, 0);
      return canvas.toDataURL(picture.type, 1);
    },
    { width, height, type },
  );
  return Buffer.from(address.split(",")[1], "base64");
}

/** @type {(page: Page, name?: string, buffer?: Buffer) => Promise<Buffer>} */
export async function upload(page, name = "grid.png", buffer) {
  buffer ??= await coordinatePicture(page);
  const [chooser] = await Promise.all([
    page.waitForEvent("filechooser"),
    buttonOn(page, "Open image").click(),
  ]);
  await chooser.setFiles({ name, mimeType: "image/png", buffer });
  await page.locator("#source").getByText(name, { exact: true }).waitFor({ state: "attached" });
  await settled(page);
  return buffer;
}

/**
 * The pixels that a pane shows.
 * @param {Page} page
 * @returns {Promise<{width: number, height: number, at: (x: number, y: number) => number[]}>}
 */
export async function shown(page, pane = ".after") {
  await settled(page);
  const { width, height, bytes } = await page
    .locator(`${pane} .frame > img`)
    .evaluate((element) => {
      const image = /** @type {HTMLImageElement} */ (element);
      const size = { width: image.naturalWidth, height: image.naturalHeight };
      const context = new OffscreenCanvas(size.width, size.height).getContext("2d");
      context?.drawImage(image, 0, 0);
      return {
        ...size,
        bytes: new Uint8Array(context?.getImageData(0, 0, size.width, size.height).data ?? []),
      };
    });
  return { width, height, at: (x, y) => [...bytes.subarray(4 * (y * width + x)).subarray(0, 2)] };
}

/** @type {(actual: number[], expected: number[], tolerance: number) => void} */
export function assertNear(actual, expected, tolerance) {
  const near = expected.every((value, i) => Math.abs(actual[i] - value) <= tolerance);
  assert.ok(near, `${actual} is not within ${tolerance} of ${expected}`);
}

/** @param {Page} page */
export async function download(page) {
  await settled(page);
  const [saved] = await Promise.all([
    page.waitForEvent("download"),
    buttonOn(page, "Download").click(),
  ]);
  return { name: saved.suggestedFilename(), bytes: readFileSync(await saved.path()) };
}

/** @type {(page: Page, form: string) => Promise<string>} */
export async function copied(page, form) {
  await chooseTab(page, form);
  await buttonOn(page, "Copy").click();
  const text = await page.locator(".snippet").textContent();
  await page.waitForFunction(
    async (wanted) => (await navigator.clipboard.readText()) === wanted,
    text,
  );
  return page.evaluate(() => navigator.clipboard.readText());
}

/** @type {(command: string, cwd: string, env?: object) => void} */
export function runInShell(command, cwd, env) {
  execFileSync("sh", ["-ec", command], {
    cwd,
    env: { PATH: process.env.PATH, ...env },
    stdio: "pipe",
  });
}
