// Makes labelled pairs of Chromium screenshots: node screenshots.js FOLDER
// Writes FOLDER/{image,reference}/PART/LABEL/KIND/PAGE.png. The label follows from how the pair was
// made. The parts `tune` and `test` share no font, text colour or word.
/* global Range */
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import sharp from "sharp";
import { startBrowser } from "../browser/harness.js";

const [WIDTH, HEIGHT, COLUMNS] = [288, 96, 4];
const PARTS = {
  tune: {
    fonts: [
      "DejaVu Sans",
      "DejaVu Serif",
      "Liberation Sans",
      "Liberation Serif",
      "Liberation Mono",
      "Open Sans",
      "Roboto",
    ],
    sizes: [13, 15, 20],
    // Paper, ink, other ink, rule, link, visited link.
    themes: [
      ["#fff", "#222", "#555", "#eee", "#0645ad", "#6b2fa0"],
      ["#121212", "#e6e6e6", "#b0b0b0", "#242424", "#8ab4f8", "#c58af9"],
    ],
    words: ["Your order has shipped", "Your order was shipped", "View details"],
  },
  test: {
    fonts: ["Lato", "Inter", "Caladea", "DejaVu Sans Mono"],
    sizes: [12, 14, 16, 18],
    themes: [
      ["#fff", "#1f2328", "#59636e", "#eee", "#0969da", "#8250df"],
      ["#0d1117", "#f0f6fc", "#b7bdc8", "#21262d", "#4493f8", "#ab7df8"],
    ],
    words: ["Billing is now enabled", "Billing is not enabled", "Manage plan"],
  },
};
const PAGES = Object.entries(PARTS).flatMap(([part, { fonts, sizes, themes, words }]) =>
  fonts.flatMap((font) =>
    sizes.flatMap((size) =>
      themes.map((colors, dark) => {
        const name = `${font.replaceAll(" ", "")}-${size}-${dark ? "dark" : "light"}`;
        return { part, name, font, size, colors, words };
      }),
    ),
  ),
);

/** @typedef {{css?: string, word?: number, price?: string, count?: number, code?: number, icon?: string}} Edit */
/** @type {Record<string, Edit>} */
const CHANGES = {
  rule: { css: "hr{visibility:hidden}" },
  digit: { price: "1,330" },
  "other-digit": { price: "1,360" },
  "four-digits": { code: 6666 },
  "lone-digit": { count: 6 },
  comma: { price: "1.380" },
  word: { word: 1 },
  "text-colour": { css: ".words{color:var(--other)}" },
  "link-colour": { css: ".link{color:var(--visited)}" },
  icon: { icon: "M5 8h6" },
  "moved-1px": { css: ".words{margin-left:1px}" },
};
/** @type {Record<string, Edit>} */
const MOVES = {
  // A rotation too small to see stops Chromium from rounding the move to whole pixels.
  "moved-0.3px-right": { css: "p{transform:translateX(.3px) rotate(1e-4deg)}" },
  "moved-0.3px-down": { css: "p{transform:translateY(.3px) rotate(.04deg)}" },
};
// Fontconfig's settings, which Chromium reads once. The first is the references'.
const SMOOTHING = {
  grey: ["none", "hintslight"],
  lcd: ["rgb", "hintslight"],
  "no-hinting": ["none", "hintnone"],
  "full-hinting": ["none", "hintfull"],
};

/** @param {Edit} edit */
function sheet({
  css = "",
  word = 0,
  price = "1,380",
  count = 5,
  code = 8888,
  icon = "M5 8h6M8 5v6",
}) {
  const pages = PAGES.map(
    ({ font, size, colors: [paper, ink, other, rule, link, visited], words }) =>
      `<div style="font:${size}px/24px '${font}';background:${paper};color:${ink};--other:${other};
        --rule:${rule};--link:${link};--visited:${visited}">
      <p class="words">${words[word]}</p><hr><p style="top:40px">Total $${price}</p>
      <p style="top:40px;left:200px">${count}</p><p style="top:66px;left:180px">${code}</p>
      <p class="link">${words[2]}</p><svg width="16" height="16" fill="none"
        stroke="currentColor"><circle cx="8" cy="8" r="7"/><path d="${icon}"/></svg></div>`,
  );
  return `<!doctype html><style>body{margin:0;display:flex;flex-wrap:wrap}
    div{position:relative;width:${WIDTH}px;height:${HEIGHT}px}.link{top:66px;color:var(--link)}
    span{position:absolute}p,hr,svg{position:absolute;margin:0;left:8px;top:6px}svg{left:250px;top:60px}
    hr{top:35px;width:270px;border:0;border-top:1px solid var(--rule)}${css}</style>${pages.join("")}`;
}

/**
 * Runs in the browser, and gives each letter's place. Hinting changes letters' widths, which moves
 * whole words and is no longer smoothing; so with `wanted`, the letters are put back.
 * @param {Element[]} lines
 * @param {number[][] | undefined} wanted
 */
function placeLetters(lines, wanted) {
  const range = new Range();
  const places = lines.map(({ firstChild: text, textContent }) =>
    [...(textContent ?? "")].map((_, i) => {
      range.setStart(/** @type {Node} */ (text), i);
      range.setEnd(/** @type {Node} */ (text), i + 1);
      return range.getBoundingClientRect().left;
    }),
  );
  for (const [n, line] of lines.entries())
    if (wanted && wanted[n].join() !== places[n].join())
      line.innerHTML = [...(line.textContent ?? "")]
        .map((c, i) => `<span style="left:${wanted[n][i] - wanted[n][0]}px">${c}</span>`)
        .join("");
  return places;
}

/**
 * One screenshot holds every page. Gives each one's PNG, and the letters' places.
 * @param {import("playwright-core").Page} tab
 * @param {number} scale
 * @param {Edit} edit
 * @param {number[][]} [wanted]
 */
async function shoot(tab, scale, edit, wanted) {
  await tab.setContent(sheet(edit));
  const places = await tab.$$eval("p", placeLetters, wanted);
  const { data, info } = await sharp(await tab.screenshot())
    .raw()
    .toBuffer({ resolveWithObject: true });
  const [width, height] = [WIDTH * scale, HEIGHT * scale];
  const pngs = await Promise.all(
    PAGES.map((_, i) => {
      const box = { left: (i % COLUMNS) * width, top: Math.floor(i / COLUMNS) * height };
      const part = sharp(data, { raw: info }).extract({ ...box, width, height });
      return part.png({ compressionLevel: 1 }).toBuffer();
    }),
  );
  return { pngs, places };
}

const folder = resolve(process.argv[2]);

/** @type {(path: string, data: Buffer | string) => string} */
function save(path, data) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), data);
  return join(folder, path);
}

/** @type {Record<number, Awaited<ReturnType<typeof shoot>>>} */
const references = {};
for (const [smoothing, [rgba, hintstyle]] of Object.entries(SMOOTHING)) {
  const edits = Object.entries({ rgba, hintstyle, lcdfilter: "lcddefault" }).map(
    ([name, value]) => `<edit name="${name}"><const>${value}</const></edit>`,
  );
  process.env.FONTCONFIG_FILE = save(
    "fonts.conf",
    `<fontconfig><dir>/usr/share/fonts</dir><cachedir>/var/cache/fontconfig</cachedir>
     <match target="font">${edits.join("")}</match></fontconfig>`,
  );
  /** @type {[string, Record<string, Edit>][]} */
  const labelled = [
    ["smoothing", smoothing === "grey" ? MOVES : { [smoothing]: {} }],
    ["change", smoothing === "grey" ? CHANGES : {}],
    ["change", smoothing === "lcd" ? { "digit-and-lcd": CHANGES.digit } : {}],
  ];
  for (const scale of [1, 2]) {
    // An emulated scale would keep the text settings of scale 1.
    const browser = await startBrowser(`--force-device-scale-factor=${scale}`);
    const tab = await browser.newPage({
      viewport: { width: COLUMNS * WIDTH, height: Math.ceil(PAGES.length / COLUMNS) * HEIGHT },
      deviceScaleFactor: scale,
    });
    const reference = (references[scale] ??= await shoot(tab, scale, {}));
    for (const [label, kinds] of labelled)
      for (const [kind, edit] of Object.entries(kinds)) {
        const wanted = kind.endsWith("hinting") ? reference.places : undefined;
        for (const [i, png] of (await shoot(tab, scale, edit, wanted)).pngs.entries()) {
          if (png.equals(reference.pngs[i])) continue;
          const path = `${PAGES[i].part}/${label}/${kind}/${PAGES[i].name}@${scale}x.png`;
          save(`image/${path}`, png);
          save(`reference/${path}`, reference.pngs[i]);
        }
      }
    await browser.close();
  }
}
