// Line icons on a grid of 24. Operations and their groups find theirs by name.
import { ICONS } from "../../client/editor/controls.js";
import { svg } from "./dom.js";

const RING = "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18z";
const LOUPE = "M11 4a7 7 0 1 0 0 14 7 7 0 0 0 0-14zm5 12 4 4";
const BOX = "M6 4h12a2 2 0 0 1 2 2v12a2 2 0 0 1-2 2H6a2 2 0 0 1-2-2V6a2 2 0 0 1 2-2z";

/** @type {Record<string, string>} */
const PATHS = {
  alert: `${RING}M12 7.5V13m0 3.4v.1`,
  check: "m5 12.5 4.5 4.5L19 7.5",
  chevron: "m9 6 6 6-6 6",
  close: "m6 6 12 12M18 6 6 18",
  copy: "M10 9h9a1 1 0 0 1 1 1v9a1 1 0 0 1-1 1h-9a1 1 0 0 1-1-1v-9a1 1 0 0 1 1-1zM5 15a1 1 0 0 1-1-1V5a1 1 0 0 1 1-1h9a1 1 0 0 1 1 1",
  down: "M12 5v14m-6-6 6 6 6-6",
  download: "M12 4v11m-5-4 5 5 5-5M5 20h14",
  image: ICONS.open,
  key: "M8 12a4 4 0 1 0 0 8 4 4 0 0 0 0-8zm3 1 9-9m-4 4 3 3",
  minus: "M5 12h14",
  plus: "M12 5v14M5 12h14",
  redo: ICONS.redo,
  search: LOUPE,
  settings:
    "M4 8h8m4 0h4M4 16h4m4 0h8M14 6a2 2 0 1 0 0 4 2 2 0 0 0 0-4zm-4 8a2 2 0 1 0 0 4 2 2 0 0 0 0-4z",
  sideways: "m9 7-5 5 5 5m6-10 5 5-5 5",
  theme: "M20 14.5A8.5 8.5 0 0 1 9.5 4 8.5 8.5 0 1 0 20 14.5z",
  trash: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13",
  undo: ICONS.undo,
  up: "M12 19V5m-6 6 6-6 6 6",
  "zoom-in": ICONS.zoomIn,
  "zoom-out": ICONS.zoomOut,

  geometry: "M5 6c5 2 9-4 15-2-2 5 1 9-1 14-5-2-9 4-15 2 2-5-1-9 1-14z",
  tone: `${RING}M12 3v18m0-13h8m-8 4h9m-9 4h8`,
  filters: "M12 3s6.5 6.5 6.5 11.5a6.5 6.5 0 0 1-13 0C5.5 9.5 12 3 12 3z",
  composition: "m12 4 9 5-9 5-9-5zM3 14.5l9 5 9-5",

  adjust:
    "M12 8a4 4 0 1 0 0 8 4 4 0 0 0 0-8zm0-5v2m0 14v2M3 12h2m14 0h2M5.6 5.6 7 7m10 10 1.4 1.4m0-12.8L17 7M7 17l-1.4 1.4",
  affine: "M9 7l12-3-5 13-13 3z",
  balance: "M12 4v16m-4 0h8M5 7h14M6 7l-3 7h6zm12 0-3 7h6z",
  convolve: `${BOX}M9.3 4v16m5.4-16v16M4 9.3h16M4 14.7h16`,
  crop: ICONS.crop,
  curves: `${BOX}M7 17c7 0 3-10 10-10`,
  deskew: "m4 9 16-4M4 14l16-4M4 19h16",
  dither: "M5 5h4v4H5zm10 0h4v4h-4zm-5 5h4v4h-4zm-5 5h4v4H5zm10 0h4v4h-4z",
  edges: "M4 9V4h5m6 0h5v5m0 6v5h-5m-6 0H4v-5m8-6a3 3 0 1 0 0 6 3 3 0 0 0 0-6z",
  equalize: "M5 20v-6m4.7 6V5m4.6 15V9M19 20v-8",
  flip: ICONS.flipHorizontal,
  frequency: "M3 12c2-10 4-10 6 0s4 10 6 0 4-6 6 0",
  gamma: "M4 4v16h16M4 20C6 10 11 6 20 5",
  halftone:
    "M8 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8zm10 2a2 2 0 1 0 0 4 2 2 0 0 0 0-4zM8 16a2 2 0 1 0 0 4 2 2 0 0 0 0-4zm10 2h.1",
  implode: "m4 4 5 5m0-4v4H5m15-5-5 5m0-4v4h4M4 20l5-5m0 4v-4H5m15 5-5-5m0 4v-4h4",
  lens: `${RING}M12 3c-5 5-5 13 0 18 5-5 5-13 0-18zM3 12h18`,
  lut: "m12 3 8 4.5v9L12 21l-8-4.5v-9zM4 7.5l8 4.5 8-4.5M12 12v9",
  mark: "M12 5a7 7 0 1 0 0 14 7 7 0 0 0 0-14zm0-3v6m0 8v6M2 12h6m8 0h6",
  mask: `${BOX}M12 7a5 5 0 1 0 0 10 5 5 0 0 0 0-10z`,
  mesh: `${BOX}M12 4l-2 10 2 6M4 12l6 2 10-2`,
  negate: `${BOX}M5 19 19 5M7 9h4M9 7v4m4 4h4`,
  pad: `${BOX}M9 9h6v6H9z`,
  page: "M7 4l12 2-1 14-13-2zm3 5 5 .8M9.5 13l5 .8",
  perspective: ICONS.corners,
  pseudocolor: "M3 18a9 9 0 0 1 18 0M7 18a5 5 0 0 1 10 0m-6 0a1 1 0 0 1 2 0",
  register: "M4 4h11v11H4zm5 5h11v11H9z",
  remap: "M3 7c6-6 12 6 18 0M3 12c6-6 12 6 18 0M3 17c6-6 12 6 18 0",
  resize: "M14 4h6v6m0-6-6 6m-4 10H4v-6m0 6 6-6",
  rotate: "M20 4v5h-5m5 0a8.5 8.5 0 1 0 .3 5",
  scale: "M4 12h8v8H4zm0-4V4h16v16h-4",
  sharpen: "m12 4 9 16H3z",
  shear: "M9 6h12l-6 12H3z",
  stretch: "M4 5v14M20 5v14M8 12h8m-6-3-3 3 3 3m4-6 3 3-3 3",
  text: "M5 7V5h14v2m-7-2v14m-3 0h6",
  threshold: "M3 18h9V6h9",
  tps: "M5 17a2 2 0 1 0 0 4 2 2 0 0 0 0-4zM19 3a2 2 0 1 0 0 4 2 2 0 0 0 0-4zM5 17c0-7 5-12 12-12",
  translate: "M12 3v18M3 12h18M9 6l3-3 3 3M9 18l3 3 3-3M6 9l-3 3 3 3m12-6 3 3-3 3",
};

/**
 * The icon of the first name that has one, going by its first word.
 * @param {string[]} names
 */
export function icon(...names) {
  const words = names.map((title) => title.toLowerCase().split(" ")[0]);
  const name = words.find((word) => Object.hasOwn(PATHS, word)) ?? "settings";
  const attributes = { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" };
  return svg("svg", attributes, svg("path", { d: PATHS[name] }));
}
