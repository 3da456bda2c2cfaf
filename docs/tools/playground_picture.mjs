// Makes playground.jpg and editor.jpg in docs/images. Usage: node docs/tools/playground_picture.mjs
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { createClient } from "../../server/web/client/index.js";
import { ROOT, settled, startBrowser, startServer } from "../../tests/browser/harness.js";

const EDITORS = `<!doctype html>
  <body style="display: flex; gap: 20px; margin: 20px">
  <style>imgwarp-editor { height: 600px; font-family: Roboto }</style>
  <imgwarp-editor style="flex: 1; color-scheme: dark"></imgwarp-editor>
  <imgwarp-editor style="width: 360px"></imgwarp-editor>
  <script type="module">
    import "/web/editor.js";
    const file = await (await fetch("/web/sample.jpg")).blob();
    const [wide, narrow] = document.querySelectorAll("imgwarp-editor");
    const crop = { op: "crop", x: 330, y: 130, width: 840, height: 630 };
    const from = [[130, 50], [1100, 110], [1140, 740], [150, 650]];
    Object.assign(wide, { file, spec: { ops: [{ op: "rotate", angle: -4.5 }, crop] } });
    Object.assign(narrow, { file, spec: { ops: [{ op: "perspective", from }] } });
  </script>`;

const browser = await startBrowser();
const server = await startServer();
try {
  const viewport = { width: 1400, height: 800 };
  const page = await browser.newPage({ baseURL: server.url, viewport, reducedMotion: "reduce" });
  /** @type {(name: string, bytes: number) => Promise<void>} */
  async function save(name, bytes) {
    const body = new Uint8Array(await page.screenshot());
    const { blob } = await createClient({ baseUrl: server.url }).transform(body, {
      output: { format: "jpeg", quality: 92, subsample: false, max_bytes: bytes },
    });
    await writeFile(join(ROOT, "docs/images", name), new Uint8Array(await blob.arrayBuffer()));
  }

  await page.goto("/");
  await page.locator(".example img[src]").last().waitFor();
  await page.getByRole("button", { name: "Spline" }).click();
  await settled(page);
  await save("playground.jpg", 145_000);

  await page.setViewportSize({ width: 1200, height: 640 });
  await page.route("/editors", (route) =>
    route.fulfill({ contentType: "text/html", body: EDITORS }),
  );
  await page.goto("/editors");
  const [wide, narrow] = await page.locator("imgwarp-editor").all();
  await wide.getByRole("button", { name: "4:3" }).waitFor();
  await narrow.getByRole("button", { name: "Perspective" }).click();
  await narrow.getByRole("button", { name: "Bottom left corner" }).press("ArrowLeft");
  await page.mouse.move(0, 0);
  await save("editor.jpg", 100_000);
} finally {
  await Promise.all([browser.close(), server.stop()]);
}
