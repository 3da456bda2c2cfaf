// Taking a request away, from a server that has a key.
import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { settled } from "./harness.js";
import {
  buttonOn,
  chooseTab,
  copied,
  download,
  runInShell,
  openPlayground,
  setUp,
  shown,
  upload,
  writeSpec,
} from "./pages.js";

const data = mkdtempSync(join(tmpdir(), "imgwarp-requests-"));
after(() => rmSync(data, { recursive: true }));
const KEY = "the-key-of-this-test";
const { folder, withPage } = setUp("--api-key", KEY, "--data-dir", data);

test(
  "requests",
  withPage(async (page, t) => {
    await openPlayground(page);
    /** Runs the copied command, which must make the file that the page saves. */
    async function checkCurl() {
      const saved = await download(page);
      const command = await copied(page, "curl");
      assert.ok(!command.includes(KEY));
      runInShell(command, folder, { IMGWARP_API_KEY: KEY });
      const written = /-o '?(.*?)'?$/.exec(command)?.[1].replaceAll("'\\''", "'");
      assert.deepEqual(readFileSync(join(folder, String(written))), saved.bytes);
      await chooseTab(page, "JSON");
      return saved;
    }

    await t.test("the page asks for the key until it has the right one, and keeps it", async () => {
      const field = page.getByLabel("Key", { exact: true });
      await page.getByText("This server needs a key.").waitFor();
      await field.fill("a-wrong-key");
      await field.press("Enter");
      await page.getByText("The server refused that key.").waitFor();
      await field.fill(KEY);
      await buttonOn(page, "Use key").click();
      assert.equal((await shown(page)).width, 900);
      await page.reload();
      assert.equal((await shown(page)).width, 900);
    });

    await t.test("the first curl command runs in an empty folder", async () => {
      assert.equal((await checkCurl()).name, "sample-warped.jpg");
    });

    await t.test("curl gets awkward names, text and further files right", async () => {
      const name = "it's $(a), b;c.png";
      writeFileSync(join(folder, name), await upload(page, name));
      await writeSpec(page, [{ op: "composite" }, { op: "text", text: "'$HOME';type=\"a\\b" }]);
      const [chooser] = await Promise.all([
        page.waitForEvent("filechooser"),
        buttonOn(page, "Choose a file").click(),
      ]);
      await chooser.setFiles(join(folder, "sample.jpg"));
      await buttonOn(page, "sample.jpg").waitFor();
      await checkCurl();
    });

    await t.test("the copied fetch code makes the same file", async () => {
      const image = new Blob([new Uint8Array(await upload(page))]);
      await writeSpec(page, { ops: [{ op: "rotate", angle: 7 }], output: { format: "webp" } });
      const run = new Function(
        "image",
        "apiKey",
        `return (async () => {${await copied(page, "fetch")}; return result})()`,
      );
      const result = await run(image, KEY);
      assert.deepEqual(Buffer.from(await result.arrayBuffer()), (await download(page)).bytes);
      await chooseTab(page, "JSON");
    });

    await t.test("a stored image's URL gives the same file", async () => {
      await chooseTab(page, "URL");
      await buttonOn(page, "Store the image").click();
      await page.locator(".snippet").getByText("/v1/images/uploads/").waitFor();
      const headers = { Authorization: `Bearer ${KEY}` };
      const answer = await page.request.get(await copied(page, "URL"), { headers });
      assert.deepEqual(await answer.body(), (await download(page)).bytes);
      await chooseTab(page, "JSON");
    });

    await t.test("Download waits for the result of the last edit", async () => {
      /** @type {(value?: unknown) => void} */
      let release = () => {};
      const released = new Promise((resolve) => (release = resolve));
      await page.route("**/v1/transform", (route) => released.then(() => route.continue()));
      await page.getByLabel("Spec as JSON").fill('{"output": {"format": "gif"}}');
      const saving = page.waitForEvent("download");
      await buttonOn(page, "Download").click();
      release();
      assert.equal((await saving).suggestedFilename(), "grid-warped.gif");
      await page.unrouteAll({ behavior: "wait" });
    });

    await t.test("each variant can be seen and saved", async () => {
      const variants = [40, 20].map((width) => ({
        name: `w${width}`,
        ops: [{ op: "resize", width }],
      }));
      await writeSpec(page, { variants });
      await page.getByLabel("Variant").selectOption("w20");
      await settled(page);
      assert.equal((await shown(page)).width, 20);
      assert.equal((await download(page)).name, "grid-w20.png");
    });
  }),
);
