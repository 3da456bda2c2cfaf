// Compiled against the installed client, and never run. tsc fails on an expected error that is absent.
import { createClient, ImgwarpError, type Operation, type Spec } from "imgwarp-client";
import type { ImgwarpEditor } from "imgwarp-client/editor";
import { createLoader } from "imgwarp-client/next";

const client = createClient({ baseUrl: "http://localhost:8080" });
const image = new Uint8Array();

const spec = {
  ops: [
    { op: "crop", width: "50%", aspect: "16:9", gravity: "north" },
    { op: "composite", image: "@logo", ops: [{ op: "rotate", angle: 7, center: { x: 1, y: 2 } }] },
  ],
  output: { format: "webp", depth: 8 },
} as const satisfies Spec;

export const width: number = (await client.transform(image, spec)).width;
export const name: string = (await client.variants(image, { variants: [{}] })).images[0].blob.name;
export const count: number = (await client.info(image, { spec: { variants: [{}] } })).variants
  .length;
export const mean = (await client.info(image, { include: ["stats"] })).stats?.[0].mean;
export const url: string = client.url(await client.upload(image), { w: 400, crop: [0, 0, 8, 6] });
export const code = (error: unknown) => error instanceof ImgwarpError && error.code.length;
await client.transform(image, [(await client.fit({ op: "affine", from: [], to: [] })).op]);

declare const anySpec: Spec;
declare const canvas: HTMLCanvasElement;
await client.transform(image, anySpec);
await client.transform(image, { ...anySpec, output: { format: "png" } });
await client.variants(image, anySpec);
export const height: number = (await client.info(image, { spec: anySpec })).height;
await client.transform(canvas.toDataURL(), spec, { parts: { logo: canvas.toDataURL() } });
export const lacks = (await client.transform("data:,")).warnings.includes("frames_dropped");
export const angle = (await client.detect("skew", image, { max_angle: 5 })).angle;
const page = await client.detect("page", image);
if (page.found) await client.transform(image, [page.op]);
// @ts-expect-error there may be no page
await client.transform(image, [page.op]);
export const faces: number = (await client.detect("faces", image)).faces.length;
await client.variants(image, undefined, { query: { preset: "sizes" } });
await client.detect("match", image, { reference: image, model: "affine" });
await client.detect("lens", [image, image], { board: "9x6" });
await client.compare(image, image, { max_changed: "0.1%", ignore: [[0, 0, 8, 8]], align: 1 });
const stored = { source: "photos", key: "a.jpg" };
client.srcset(stored, { ar: "16:9", gravity: "face", radius: "max", v: 3 }, { widths: [400] });
client.signedUrlSync(stored, { download: true, enlarge: false, utm_source: "mail" });
export const src: string = createLoader({ source: "photos" })({ src: "a.jpg", width: 64 });
export const left: number = (await client.detect("crop", stored, { aspect: "3:2" })).x;
await client.info({ src: "/v1/images/photos/a.jpg" });

const editor: ImgwarpEditor = document.createElement("imgwarp-editor");
editor.client = client;
editor.labels = { undo: "Annuler" };
editor.addEventListener("change", (event) => client.transform(image, event.detail));
editor.addEventListener("error", (event) => event.message.length);
export const file: File = await editor.result({ format: "webp" });
// @ts-expect-error no such label
editor.labels = { undoo: "" };

export const wrong: Operation[] = [
  // @ts-expect-error no such operation
  { op: "spin" },
  // @ts-expect-error angle is required
  { op: "rotate" },
  // @ts-expect-error another operation's argument
  { op: "rotate", angle: 7, fit: "cover" },
  // @ts-expect-error not one of the choices
  { op: "resize", width: 8, fit: "stretch" },
  // @ts-expect-error not a length
  { op: "resize", width: "8px" },
  // @ts-expect-error not a point
  { op: "rotate", angle: 7, center: [1, 2, 3] },
  // @ts-expect-error a part's name starts with @
  { op: "composite", image: "logo" },
];
// @ts-expect-error a misspelt argument
await client.transform(image, [{ op: "rotate", angle: 7, backgroud: "red" }]);
// @ts-expect-error no such format
await client.transform(image, { output: { format: "bmp" } });
// @ts-expect-error variants have their own method
await client.transform(image, { variants: [{}] });
// @ts-expect-error a path is not an image
await client.transform("photo.jpg");
// @ts-expect-error psnr may be null
(await client.compare(image, image)).psnr.toFixed();
// @ts-expect-error a match needs a reference
await client.detect("match", image, {});
// @ts-expect-error no such query key
client.url(stored, { widht: 400 });
// @ts-expect-error not a count or a percentage
await client.compare(image, image, { max_changed: "few" });
