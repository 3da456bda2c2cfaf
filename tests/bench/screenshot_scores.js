// Scores imgwarp, pixelmatch and odiff on the pairs of screenshots.js:
// node screenshot_scores.js FOLDER
// A peer's best settings are those that judge most of the `tune` part rightly, weighing the two
// labels alike. They include how many pixels it may count and still pass.
import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import pixelmatch from "pixelmatch";
import { PNG } from "pngjs";
import { PROGRAM } from "../browser/harness.js";

// Not imported, since the type check runs without the benchmark's packages.
const { ODiffServer } = createRequire(import.meta.url)("odiff-bin");

const folder = process.argv[2];
const sides = (/** @type {string} */ path) =>
  ["image", "reference"].map((side) => join(folder, side, path));
const files = (/** @type {string} */ part) =>
  readdirSync(join(folder, "image", part), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".png"))
    .map((name) => join(part, name))
    .sort();
// A third is enough to choose among so few settings.
const TUNE = files("tune").filter((_, i) => i % 3 === 0);
const TEST = files("test");
const isChange = (/** @type {string} */ path) => path.split("/")[1] === "change";

// Started at its first use, since it times out if other work keeps Node busy meanwhile.
/** @type {any} */
let odiff;
const GRID = [0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9].map((threshold) => ({
  threshold,
}));

/** @typedef {(path: string, settings: object[]) => Promise<number[]>} Counter */
/** @type {Record<string, {count: Counter, grid: object[]}>} */
const PEERS = {
  pixelmatch: {
    async count(path, settings) {
      const [a, b] = sides(path).map((file) => PNG.sync.read(readFileSync(file)));
      return settings.map((it) => pixelmatch(a.data, b.data, undefined, a.width, a.height, it));
    },
    grid: GRID.flatMap((it) => [it, { ...it, includeAA: true }]).flatMap((it) =>
      [Infinity, 4, 16].map((windowSize) => ({ ...it, windowSize })),
    ),
  },
  odiff: {
    async count(path, settings) {
      const [[a, b], counts] = [sides(path), /** @type {number[]} */ ([])];
      for (const it of settings) {
        const result = await (odiff ??= new ODiffServer()).compare(
          a,
          b,
          join(folder, "diff.png"),
          it,
        );
        if (!result.match && result.reason !== "pixel-diff") throw new Error(result.reason);
        counts.push(result.match ? 0 : result.diffCount);
      }
      return counts;
    },
    grid: GRID.flatMap((it) => [it, { ...it, antialiasing: true }]),
  },
};

/** @type {(count: Counter, paths: string[], settings: object[]) => Promise<number[][]>} */
async function countAll(count, paths, settings) {
  /** @type {number[][]} */
  const counts = [];
  for (const path of paths) counts.push(await count(path, settings));
  return settings.map((_, n) => counts.map((it) => it[n]));
}

/** @type {(counts: number[], allowed: number) => number} */
function tuneScore(counts, allowed) {
  const shares = [true, false].map((label) => {
    const own = counts.filter((_, i) => isChange(TUNE[i]) === label);
    return own.filter((count) => count > allowed === label).length / own.length;
  });
  return shares[0] + shares[1];
}

const said = execFileSync(PROGRAM, ["compare", ...sides("test")], { encoding: "utf8" });
const lines = said.match(/.+/g)?.map((line) => JSON.parse(line)) ?? [];
const ours = new Map(lines.map(({ file, changed }) => [join("test", file), changed]));
/** @type {Record<string, boolean[]>} */
const fails = { imgwarp: TEST.map((path) => ours.get(path) > 0) };
for (const [name, { count, grid }] of Object.entries(PEERS)) {
  const tried = (await countAll(count, TUNE, grid)).flatMap((counts, n) =>
    [...new Set(counts)].map((allowed) => ({ n, allowed, score: tuneScore(counts, allowed) })),
  );
  const { n, allowed } = tried.reduce((best, it) => (it.score > best.score ? it : best));
  console.log(`${name} at its best: ${JSON.stringify(grid[n])}, passing ${allowed} pixels`);
  const [plain, best] = await countAll(count, TEST, [{}, grid[n]]);
  fails[name] = plain.map((it) => it > 0);
  fails[`${name}, best`] = best.map((it) => it > allowed);
}
odiff?.stop();

const kinds = new Set(TEST.map((path) => path.split("/").slice(1, 3).join("/")));
console.log(`\n| judged rightly | pairs | ${Object.keys(fails).join(" | ")} |`);
for (const kind of [...kinds, "change", "smoothing"]) {
  const own = [...TEST.keys()].filter((i) => TEST[i].startsWith(`test/${kind}/`));
  const right = Object.values(fails).map((it) => own.filter((i) => it[i] === isChange(TEST[i])));
  console.log(`| ${kind} | ${own.length} | ${right.map((it) => it.length).join(" | ")} |`);
}
