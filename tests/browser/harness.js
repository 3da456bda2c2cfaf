// Starts the real program on loopback, and Chromium to look at it.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const PROGRAM = process.env.TEST_IMGWARP ?? join(ROOT, "build/imgwarp");

/** @param {string[]} flags */
export async function startServer(...flags) {
  const child = spawn(PROGRAM, ["serve", "--listen", "127.0.0.1:0", "--log", "none", ...flags], {
    stdio: ["ignore", "inherit", "pipe"],
    // Importing sharp sets this, and the server would then miss libvips' modules.
    env: { ...process.env, VIPSHOME: undefined },
  });
  const exited = once(child, "exit");
  async function stop() {
    child.kill();
    await exited;
  }
  let log = "";
  for await (const line of createInterface(child.stderr)) {
    const url = /listening on (http:[^\s"]+)/.exec(line)?.[1];
    if (url) return { url, stop };
    log += line;
  }
  throw new Error(`the server did not start: ${log}`);
}

/** @param {string[]} flags */
export function startBrowser(...flags) {
  const onPath = () =>
    execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  return chromium.launch({
    executablePath: process.env.TEST_CHROMIUM ?? onPath(),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      ...flags,
    ],
  });
}

/**
 * Waits until the playground has its answer to the last change, and has drawn it.
 * @param {import("playwright-core").Page} page
 */
export function settled(page) {
  return page.waitForFunction(() => {
    const shown = [...document.querySelectorAll("img")].filter(
      (image) =>
        image.closest(".pane")?.checkVisibility() && image.parentElement?.matches(".frame"),
    );
    const drawn = shown.every((image) => image.complete && image.naturalWidth);
    const editor = document.querySelector("imgwarp-editor:not([hidden])");
    if (editor && !editor.shadowRoot?.querySelector(".holder canvas")) return false;
    return document.querySelector(
      drawn ? "#stage[aria-busy=false]" : "#stage[aria-busy=false].failed",
    );
  });
}
