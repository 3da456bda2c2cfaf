// Makes docs/images/playground.jpg. Usage: node docs/tools/playground_picture.mjs
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { createClient } from "../../server/web/client/index.js";
import { ROOT, settled, startBrowser, startServer } from "../../tests/browser/harness.js";

const browser = await startBrowser();
const server = await startServer();
try {
  const page = await browser.newPage({ viewport: { width: 1400, height: 800 } });
  await page.goto(server.url);
  await page.locator(".example img[src]").last().waitFor();
  await page.getByRole("button", { name: "Spline" }).click();
  await settled(page);
  const body = new Uint8Array(await page.screenshot());
  const { blob } = await createClient({ baseUrl: server.url }).transform(body, {
    output: { format: "jpeg", quality: 92, subsample: false, max_bytes: 145_000 },
  });
  await writeFile(
    join(ROOT, "docs/images/playground.jpg"),
    new Uint8Array(await blob.arrayBuffer()),
  );
} finally {
  await Promise.all([browser.close(), server.stop()]);
}
