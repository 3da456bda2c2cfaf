// The code of docs/recipes/responsive.md, built by Next.js with the packed client; and then the same
// site with Next's default loader, behind a proxy.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer, get } from "node:http";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { after, before, test } from "node:test";
import { ROOT, startBrowser, startServer } from "../browser/harness.js";

const HERE = join(ROOT, "tests/frameworks");
const NEXT = join(HERE, "node_modules/next/dist/bin/next");
const KEY = "the-signing-key-of-this-test";
const LAYOUT = "export default ({ children }) => <html><body>{children}</body></html>;";

// Inside this folder, so that the site finds the packages installed here.
const site = fs.mkdtempSync(join(HERE, ".site-"));
const env = { ...process.env, NEXT_TELEMETRY_DISABLED: "1", IMGWARP_SIGNING_KEY: KEY };
/** @type {(() => unknown)[]} */
const cleanUps = [];
/** @type {import("playwright-core").Browser} */
let browser;
let [siteUrl, recipe] = ["", ""];

/** @type {(name: string, content: string | Buffer) => void} */
function write(name, content) {
  fs.mkdirSync(dirname(join(site, name)), { recursive: true });
  fs.writeFileSync(join(site, name), content);
}

/** @param {string[]} command */
const run = (...command) => execFileSync(command[0], command.slice(1), { cwd: site, env });

async function startSite() {
  const flags = ["start", "--hostname", "127.0.0.1", "--port", "0"];
  const child = spawn(NEXT, flags, { cwd: site, env, stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(child, "exit");
  cleanUps.push(() => child.kill() && exited);
  for await (const line of createInterface(child.stdout)) {
    const url = /http:\/\/127\.0\.0\.1:\d+/.exec(line)?.[0];
    if (url) return url;
  }
  throw new Error("Next.js did not start");
}

before(async () => {
  // It is 1200 × 800.
  write("photos/harbour.jpg", fs.readFileSync(join(ROOT, "docs/images/sample.jpg")));
  const source = ["--source", `photos=${site}/photos`];
  const open = await startServer(...source);
  cleanUps.push(open.stop);
  const signed = await startServer(...source, "--signing-key", KEY);
  cleanUps.push(signed.stop);

  recipe = fs
    .readFileSync(join(ROOT, "docs/recipes/responsive.md"), "utf8")
    .replaceAll("http://localhost:8080", open.url)
    .replaceAll("https://images.example.com", signed.url);
  for (const [, name, code] of recipe.matchAll(/as\s`([\w./-]+)`:\s+```jsx?\n(.*?)```/gs))
    write(name, code);
  write("app/layout.jsx", LAYOUT);
  write("package.json", '{"type": "module"}');
  const quietly = ["--offline", "--no-audit", "--no-fund", "--silent", "--cache", "cache"];
  const tarball = run("npm", "pack", join(ROOT, "server/web/client"), ...quietly);
  run("npm", "install", String(tarball).trim(), "--no-package-lock", ...quietly);
  run(NEXT, "build");
  siteUrl = await startSite();
  browser = await startBrowser();
  cleanUps.push(() => browser.close());
});

after(async () => {
  await Promise.all(cleanUps.map((cleanUp) => cleanUp()));
  fs.rmSync(site, { recursive: true });
});

/**
 * The sizes of the pictures that a page chose and drew, and all the text that it loaded.
 * @param {string | {html: string}} place a path of the site, or a page of its own
 * @param {number} deviceScaleFactor
 */
async function visit(place, deviceScaleFactor, width = 1000) {
  const page = await browser.newPage({ deviceScaleFactor, viewport: { width, height: 900 } });
  /** @type {Map<string, import("playwright-core").Response>} */
  const responses = new Map();
  /** @type {Error[]} */
  const faults = [];
  page.on("response", (response) => responses.set(response.url(), response));
  page.on("pageerror", (error) => faults.push(error));
  if (typeof place === "string") await page.goto(siteUrl + place);
  else await page.setContent(place.html);
  const sizes = [];
  for (const image of await page.locator("img").all()) {
    const url = await image.evaluate(async (/** @type {HTMLImageElement} */ element) => {
      await element.decode();
      return element.currentSrc;
    });
    const headers = responses.get(url)?.headers() ?? {};
    assert.match(headers["content-type"], /^image\/(avif|webp)$/, url);
    sizes.push(`${headers["x-image-width"]}x${headers["x-image-height"]}`);
  }
  const texts = [...responses.values()].filter((response) =>
    ["document", "script"].includes(response.request().resourceType()),
  );
  const text = (await Promise.all(texts.map((response) => response.text()))).join("\n");
  await page.close();
  assert.deepEqual(faults, []);
  return { sizes, text };
}

test("plain HTML gets the width that the screen needs", async () => {
  const html = String(/```html\n(.*?)```/s.exec(recipe)?.[1]);
  assert.deepEqual((await visit({ html }, 1, 400)).sizes, ["480x320"]);
  assert.deepEqual((await visit({ html }, 1)).sizes, ["1200x800"]);
});

// Next.js rounds 600 pixels up to 640, and twice that to 1200.
test("next/image loads through the loader", async () => {
  assert.deepEqual((await visit("/", 1)).sizes, ["640x427", "64x64"]);
  assert.deepEqual((await visit("/", 2)).sizes, ["1200x800", "128x128"]);
});

test("signed pictures load, and the key stays on the server", async () => {
  const { sizes, text } = await visit("/signed", 1);
  assert.deepEqual(sizes, ["640x427"]);
  assert.ok(text.includes("sig=") && !text.includes(KEY));
});

test("unpic's imgix URLs load, cropped to its shape", async () => {
  assert.deepEqual((await visit("/unpic", 1)).sizes, ["400x400"]);
  assert.deepEqual((await visit("/unpic", 2)).sizes, ["800x800"]);
});

test("one proxy rule takes the default loader's work", async () => {
  const photo = fs.readFileSync(join(site, "photos/harbour.jpg"));
  write("public/the harbour.jpg", photo);
  write("app/imported.jpg", photo);
  write("next.config.js", "export default {};");
  write(
    "app/page.jsx",
    `import Image from "next/image";
    import imported from "./imported.jpg";
    export default () => <>
      <Image alt="" src="/the harbour.jpg" width={600} height={400} />
      <Image alt="" src={imported} width={1000} />
    </>;`,
  );
  run(NEXT, "build");
  const next = await startSite();
  const flags = ["--dialect", "next", "--source", `site=${next}`, "--default-source", "site"];
  const images = await startServer(...flags);
  cleanUps.push(images.stop);
  const proxy = createServer(({ url = "", headers }, response) =>
    get((url.startsWith("/_next/image") ? images.url : next) + url, { headers }, (answer) =>
      answer.pipe(response.writeHead(Number(answer.statusCode), answer.headers)),
    ),
  ).listen(0, "127.0.0.1");
  cleanUps.push(() => proxy.close());
  await once(proxy, "listening");
  siteUrl = `http://127.0.0.1:${/** @type {{port: number}} */ (proxy.address()).port}`;
  assert.deepEqual((await visit("/", 1)).sizes, ["640x427", "1080x720"]);
  assert.deepEqual((await visit("/", 2)).sizes, ["1200x800", "1200x800"]);
});
