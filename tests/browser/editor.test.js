// <imgwarp-editor>, in a page of another origin that has a strict Content-Security-Policy.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { gzipSync } from "node:zlib";
import sharp from "sharp";
import { createClient } from "../../server/web/client/index.js";
import { assertNear, boxOf, buttonOn, dragBy, setUp, startSite } from "./pages.js";
import { decoded, distance, photo } from "./photos.js";

/** @import { Page } from "playwright-core" */
/** @import { ImgwarpEditor } from "../../server/web/client/editor/types.js" */

const data = mkdtempSync(join(tmpdir(), "imgwarp-editor-"));
after(() => rmSync(data, { recursive: true }));
const site = await startSite(() => ({
  "Content-Security-Policy": `default-src 'none'; script-src ${server}; connect-src ${server}; require-trusted-types-for 'script'`,
}));
const { folder, withPage, address } = setUp("--cors", site.url, "--data-dir", data);
const server = await address;
const client = createClient({ baseUrl: server });
const uploads = () =>
  readdirSync(data, { recursive: true }).filter(
    (name) => /\w{64}$/.test(`${name}`) && `${name}`.startsWith("uploads"),
  );

/** @type {(page: Page, attributes?: string) => Promise<void>} */
async function visit(page, attributes = "") {
  site.files["/"] = `<!doctype html><meta name="viewport" content="width=device-width">
    <script type="module" src="${server}/web/editor.js"></script>
    <form><imgwarp-editor ${attributes}></imgwarp-editor></form>`;
  await page.goto(site.url);
}

/** @type {<T>(page: Page, use: (editor: ImgwarpEditor, given: any) => T, given?: unknown) => Promise<Awaited<T>>} */
const onEditor = (page, use, given) =>
  /** @type {any} */ (page.locator("imgwarp-editor")).evaluate(use, given);

/** @type {(page: Page) => Promise<any[]>} */
const opsOf = (page) => onEditor(page, (editor) => /** @type {any} */ (editor.spec.ops));

/**
 * Sets the file, and gives the first event's `detail` or `message`.
 * @type {(page: Page, bytes: Buffer, others?: object) => Promise<any>}
 */
const open = (page, bytes, others) =>
  onEditor(
    page,
    (editor, given) =>
      new Promise((resolve) => {
        editor.addEventListener("change", (event) => resolve(event.detail), { once: true });
        editor.addEventListener("error", (event) => resolve(event.message), { once: true });
        Object.assign(editor, { ...given.others, file: new File([given.bytes], "me.photo") });
      }),
    { bytes: new Uint8Array(bytes), others },
  );

/** @param {Page} page */
const resultOf = (page) =>
  onEditor(
    page,
    async (editor) =>
      new Uint8Array(await (await editor.result({ format: "png", effort: 0 })).arrayBuffer()),
  );

/** @type {(page: Page) => Promise<Record<string, string>>} A file is given by its name. */
const formOf = (page) =>
  page.evaluate(() =>
    Object.fromEntries(
      [...new FormData(document.forms[0])].map(([name, value]) => [
        name,
        value instanceof File ? value.name : value,
      ]),
    ),
  );

/**
 * Lists the routes that are called from now on.
 * @param {Page} page
 */
function listen(page) {
  /** @type {string[]} */
  const routes = [];
  page.on("request", (request) => routes.push(new URL(request.url()).pathname));
  return routes;
}

/**
 * Each kind of gesture once, in an order and with lengths that the seed gives.
 * @type {(page: Page, seed: number) => Promise<void>}
 */
async function play(page, seed) {
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  /** @param {number} most */
  const upTo = (most) => Math.round((2 * random() - 1) * most);
  /** @param {string[]} names */
  const oneOf = (...names) => names[Math.floor(random() * names.length)];
  /** @param {string} name */
  const press = (name) => page.locator(`[part~=${name}]`).dispatchEvent("click");
  /** @param {string} part */
  const aCorner = (part) =>
    page.locator(`[part=${part}][data-label=${oneOf("top", "bottom")}${oneOf("Left", "Right")}]`);
  const gestures = [
    () => press(oneOf("turnLeft", "turnRight")),
    () => press(oneOf("flipHorizontal", "flipVertical")),
    () => dragBy(page.locator("[part=dial]"), random() < 0.25 ? 0 : upTo(200), 0),
    () => dragBy(aCorner("handle"), upTo(70), upTo(70)),
    () => dragBy(page.locator("[part=pan]"), upTo(90), upTo(90)),
    () => press("zoomIn"),
    () =>
      page
        .locator("[part~=aspect]")
        .nth(Math.floor(6 * random()))
        .dispatchEvent("click"),
    async () => {
      if (random() < 0.5) return;
      await press("corners");
      for (let i = 0; i < 2; i++) await dragBy(aCorner("corner"), upTo(80), upTo(80));
      await press("crop");
    },
  ];
  while (gestures.length) await gestures.splice(Math.floor(random() * gestures.length), 1)[0]();
}

test(
  "what you see is what you get",
  withPage(
    async (page, t) => {
      await visit(page);
      const routes = listen(page);
      const used = new Set();
      /** @type {Parameters<typeof photo>[]} */
      const photos = [
        ...Array.from({ length: 8 }, (_, i) => /** @type {["jpeg", number]} */ (["jpeg", i + 1])),
        ["webp", 6],
        ["png", 7],
        ["jpeg", 8, 2400, 700],
      ];
      for (const [index, kind] of photos.entries())
        await t.test(kind.join(" "), async (each) => {
          const bytes = await photo(...kind);
          await open(page, bytes);
          routes.length = 0;
          await play(page, 1234567 * (index + 1));
          assert.deepEqual(routes, []);

          const [box, ops] = [await boxOf(page.locator("[part=box]")), await opsOf(page)];
          const [screenshot, file] = [await page.screenshot(), await resultOf(page)];
          const { width, height, isOpaque } = await decoded(file);
          // The larger of the result's pixel and the screen's.
          const pixel = Math.max(1, width / box.width);
          const apart = (await distance(screenshot, box, file)) / pixel;
          each.diagnostic(`${apart.toFixed(2)} pixels apart`);
          assert.ok(apart < 1, `${apart} pixels apart with ${JSON.stringify(ops)}`);
          assertNear([(box.height * width) / box.width], [height], 0.1 * pixel);
          assert.ok(isOpaque, "the crop reaches beyond the picture");
          for (const { op } of ops) used.add(op);

          if (index === 0) {
            const moved = ops.with(-1, { ...ops.at(-1), x: ops.at(-1).x + 2 });
            const { blob } = await client.transform(bytes, {
              ops: moved,
              output: { format: "png" },
            });
            assert.ok(
              (await distance(screenshot, box, new Uint8Array(await blob.arrayBuffer()))) > 1,
              "a miss would not show",
            );
          }
          await buttonOn(page, "Reset").dispatchEvent("click");
          assert.deepEqual(await opsOf(page), []);
          await onEditor(page, (editor, spec) => (editor.spec = spec), { ops });
          assert.deepEqual(await opsOf(page), ops);
        });
      assert.deepEqual([...used].sort(), ["crop", "flip", "perspective", "rotate"]);
    },
    { viewport: { width: 520, height: 640 } },
  ),
);

test(
  "the editor",
  withPage(
    async (page, t) => {
      const [jpeg, routes] = [await photo(), listen(page)];
      const crop = async () => (await opsOf(page)).find(({ op }) => op === "crop");
      /** @param {string} shapes */
      const drawn = (shapes) =>
        sharp(Buffer.from(`<svg width="2400" height="800">${shapes}</svg>`))
          .jpeg()
          .toBuffer();

      await t.test("it is at most 30 kB gzipped, file by file", async () => {
        await visit(page, "required");
        const scripts = routes.filter((path) => path.endsWith(".js"));
        let total = 0;
        for (const path of scripts)
          total += gzipSync(await (await fetch(server + path)).arrayBuffer()).length;
        assert.ok(scripts.includes("/web/client/transport.js") && total <= 30_000, `${total}`);
      });

      await t.test("a form needs a picture, and gets the image and the spec", async () => {
        const isValid = () => page.evaluate(() => document.forms[0].checkValidity());
        assert.deepEqual([await isValid(), await formOf(page)], [false, {}]);
        const [chooser] = await Promise.all([
          page.waitForEvent("filechooser"),
          buttonOn(page, "Choose a photo").click(),
        ]);
        await chooser.setFiles({ name: "a.jpg", mimeType: "image/jpeg", buffer: jpeg });
        await buttonOn(page, "Turn right").click();
        const spec = '{"ops":[{"op":"rotate","angle":90}]}';
        assert.deepEqual([await isValid(), await formOf(page)], [true, { image: "a.jpg", spec }]);
        await onEditor(page, (editor) => (editor.name = "me"));
        assert.deepEqual(await formOf(page), { me: "a.jpg", me_spec: spec });
        await page.evaluate(() => document.forms[0].reset());
        assert.deepEqual(await formOf(page), {});
      });

      await t.test("pictures are pasted and dropped", async () => {
        for (const name of ["paste", "drop"]) {
          await onEditor(
            page,
            (editor, given) =>
              new Promise((resolve) => {
                editor.addEventListener("change", resolve);
                const files = new DataTransfer();
                files.items.add(new File([given.bytes], given.name));
                const init = {
                  bubbles: true,
                  composed: true,
                  dataTransfer: files,
                  clipboardData: files,
                };
                editor.shadowRoot
                  ?.querySelector("[part=stage]")
                  ?.dispatchEvent(
                    new (given.name === "drop" ? DragEvent : ClipboardEvent)(given.name, init),
                  );
              }),
            { name, bytes: new Uint8Array(jpeg) },
          );
          assert.equal((await formOf(page)).me, name);
        }
      });

      await t.test("the keyboard crops, pans, straightens and undoes", async () => {
        await buttonOn(page, "Top left corner").press("Shift+ArrowRight");
        await page.keyboard.press("ArrowDown");
        await buttonOn(page, /^Crop box/).press("ArrowLeft");
        assert.deepEqual(await crop(), { op: "crop", x: 9, y: 1, width: 230, height: 159 });
        assert.equal(await page.getByRole("status").textContent(), "230 × 159 at 9, 1");
        const before = await opsOf(page);
        await page.locator("[part=dial]").click();
        await page.keyboard.press("ArrowRight");
        assert.deepEqual((await opsOf(page))[0], { op: "rotate", angle: 0.1 });
        await page.keyboard.press("Control+z");
        assert.deepEqual(await opsOf(page), before);
        await buttonOn(page, "Redo").click();
        assert.equal((await opsOf(page))[0].angle, 0.1);
      });

      await t.test("two fingers zoom, in one step, and all fits 360 pixels", async () => {
        await open(page, jpeg);
        const { x, y } = (await boxOf(page.locator("[part=box]"))).middle;
        const screen = await page.context().newCDPSession(page);
        for (const [type, span] of /** @type {const} */ ([
          ["touchStart", 30],
          ["touchMove", 45],
          ["touchMove", 60],
          ["touchEnd", 0],
        ])) {
          const touchPoints = span
            ? [
                { x: x - span, y },
                { x: x + span, y },
              ]
            : [];
          await screen.send("Input.dispatchTouchEvent", { type, touchPoints });
        }
        await page.locator("[part~=undo][aria-disabled=false]").waitFor();
        assert.deepEqual(await crop(), { op: "crop", x: 60, y: 40, width: 120, height: 80 });
        await buttonOn(page, "Undo").tap();
        assert.deepEqual(await opsOf(page), []);
        const edges = await page
          .locator("[part=toolbar] button, [part=modes] button")
          .evaluateAll((all) =>
            all
              .map((each) => each.getBoundingClientRect())
              .flatMap(({ left, right }) => [left, right]),
          );
        assert.ok(
          edges.every((edge) => edge >= 8 && edge <= 352),
          `${edges}`,
        );
      });

      await t.test("a page is found, and a corner is magnified while it moves", async () => {
        const corners = [
          [700, 100],
          [1700, 140],
          [1780, 700],
          [620, 660],
        ];
        await open(
          page,
          await drawn(
            `<path d="M0 0H2400V800H0" fill="#432"/><path d="M${corners.join("L")}" fill="#eee"/>`,
          ),
        );
        await buttonOn(page, "Perspective").click();
        await buttonOn(page, "Find page").click();
        await page.locator("[part~=undo][aria-disabled=false]").waitFor();
        assertNear((await opsOf(page))[0].from.flat(), corners.flat(), 3);
        await buttonOn(page, "Top left corner").press("ArrowLeft");
        assert.ok(await page.locator("[part=magnifier]").isVisible());
        assert.deepEqual(await open(page, jpeg), { ops: [] });
        await buttonOn(page, "Find page").click();
        await page.getByRole("alert").getByText("No page was found").waitFor();
      });

      await t.test("the first crop keeps the subject, or else the middle", async () => {
        await visit(page, 'shape="round" tools="crop"');
        const ball = await drawn(
          '<path d="M0 0H2400V800H0" fill="#ddd"/><circle cx="1900" cy="400" r="250" fill="red"/>',
        );
        const [{ x, width, height }, mask] = (await open(page, ball)).ops;
        assert.ok(x <= 1650 && x + width >= 2150, `${x}`);
        assert.deepEqual([width, height, mask], [800, 800, { op: "mask", shape: "ellipse" }]);
        assert.equal(await buttonOn(page, "Turn left").count(), 0);
        await page.route("**/v1/detect/*", (route) => route.fulfill({ status: 500 }), { times: 1 });
        assert.equal((await open(page, jpeg)).ops[0].x, 40);
        const made = await onEditor(page, (editor) =>
          editor
            .result(undefined, { ops: [{ op: "resize", width: 9 }] })
            .then(async (file) => [file.name, (await createImageBitmap(file)).width]),
        );
        assert.deepEqual(made, ["me.png", 9]);
      });

      await t.test("errors are shown as text, in the page's words, and sent", async () => {
        const labels = { error: "<b>Raté</b> : {message}", undo: "Annuler" };
        const message = await open(page, jpeg, {
          labels,
          spec: { ops: [{ op: "blur", sigma: 2 }] },
        });
        assert.match(message, /cannot show.*blur/);
        assert.equal(await page.getByRole("alert").textContent(), `<b>Raté</b> : ${message}`);
        await buttonOn(page, "Annuler").waitFor();
      });

      await t.test("a wrong file leaves the edit, its history and the form", async () => {
        await visit(page);
        await open(page, jpeg);
        await buttonOn(page, "Turn right").click();
        const before = await formOf(page);
        const heard = await onEditor(page, async (editor) => {
          /** @type {string[]} */
          const events = [];
          for (const type of ["change", "error"])
            editor.addEventListener(type, () => events.push(type));
          editor.file = new File(["replaced while it loads"], "first");
          editor.file = new File(["not a picture at all"], "second");
          return [await editor.result().catch((error) => error.status), ...events];
        });
        assert.deepEqual([heard, await formOf(page)], [[415, "error"], before]);
        assert.match(`${await page.getByRole("alert").textContent()}`, /not an image/);
        assert.equal((await decoded(await resultOf(page))).width, 160);
        await page.locator("[part=pan]").click();
        assert.equal(await page.getByRole("alert").count(), 0);
        await buttonOn(page, "Undo").click();
        assert.deepEqual(await opsOf(page), []);
      });

      await t.test("a spec is for its own picture, not for one that replaces it", async () => {
        const specs = await onEditor(page, async (editor) => {
          const copy = () => editor.file?.slice() ?? null;
          const loaded = () => editor.result().then(() => editor.spec.ops);
          /** @type {ImgwarpEditor["spec"]} */
          const spec = { ops: [{ op: "rotate", angle: 90 }] };
          Object.assign(editor, { spec, file: copy() });
          const own = await loaded();
          Object.assign(editor, { file: copy(), spec });
          await undefined;
          editor.file = copy();
          return [own, await loaded()];
        });
        assert.deepEqual(specs, [[{ op: "rotate", angle: 90 }], []]);
      });

      await t.test("Reset and Undo keep to the ratios that are left", async () => {
        await buttonOn(page, "1:1").click();
        await onEditor(page, (editor) => (editor.aspect = "1:1"));
        for (const name of ["Undo", "Reset"]) await buttonOn(page, name).dispatchEvent("click");
        assert.deepEqual(await crop(), { op: "crop", x: 40, y: 0, width: 160, height: 160 });
      });

      await t.test("a drag ends when the editor leaves the page", async () => {
        const spec = { ops: [{ op: "crop", x: 40, y: 0, width: 160, height: 160 }] };
        await onEditor(page, (editor, given) => (editor.spec = given), spec);
        const { x, y } = (await boxOf(page.locator("[part=box]"))).middle;
        await page.mouse.move(x, y);
        await page.mouse.down();
        const editor = await page.locator("imgwarp-editor").elementHandle();
        await editor?.evaluate((element) => element.remove());
        await page.mouse.move(0, 0);
        await page.mouse.up();
        await editor?.evaluate((element) => document.forms[0].append(element));
        await page.mouse.move(x + 30, y);
        assert.equal((await crop()).x, 40);
      });

      await t.test("it has a name, takes the focus, and hides its icons from readers", async () => {
        await onEditor(page, (editor) => editor.focus());
        await page
          .getByRole("group", { name: "Photo editor" })
          .and(page.locator(":focus"))
          .waitFor();
        assert.equal(await page.getByRole("img").count(), 0);
      });

      writeFileSync(join(folder, "a.png"), await photo("png"));
      execFileSync("heif-enc", ["-q", "95", "-o", "a.heic", "a.png"], {
        cwd: folder,
        stdio: "pipe",
      });
      const heic = readFileSync(join(folder, "a.heic"));

      await t.test("a HEIC is shown through the server, which keeps nothing", async () => {
        await visit(page);
        routes.length = 0;
        const spec = { ops: [{ op: "crop", x: 20, y: 10, width: 200, height: 100 }] };
        assert.deepEqual(await open(page, heic, { spec }), spec);
        assert.deepEqual([routes, uploads()], [["/v1/transform"], []]);
        const box = await boxOf(page.locator("[part=box]"));
        assert.ok((await distance(await page.screenshot(), box, await resultOf(page))) < 1);
      });

      await t.test(
        "the server's preview is reduced, and the spec is for the original",
        async () => {
          await page.evaluate(() => {
            const decode = createImageBitmap;
            window.createImageBitmap = async (image) => {
              const bitmap = await decode(image);
              document.title = `${bitmap.height}`;
              return bitmap;
            };
          });
          await open(page, await photo("tiff", 6, 2500, 30));
          assert.equal(await page.title(), "2048");
          assert.equal(await page.getByRole("status").textContent(), "30 × 2500 at 0, 0");
        },
      );

      await t.test("with `upload` it is sent once, or as before if that is refused", async () => {
        await page.route("**/uploads", (route) => route.fulfill({ status: 403 }), { times: 1 });
        assert.deepEqual(await open(page, heic, { upload: true }), { ops: [] });
        assert.equal((await formOf(page)).image, "me.photo");
        await onEditor(
          page,
          (editor, own) =>
            import(`${own}/web/client/index.js`).then((module) => {
              editor.dataset.files = "";
              /** @type {typeof fetch} */
              const counting = (url, request) => {
                const body = request?.body;
                if (!(body instanceof FormData) || body.has("image")) editor.dataset.files += "x";
                return fetch(url, request);
              };
              editor.client = module.createClient({ baseUrl: own, fetch: counting });
            }),
          server,
        );
        await open(page, heic);
        assert.equal((await decoded(await resultOf(page))).width, 240);
        assert.deepEqual(
          [await onEditor(page, (editor) => editor.dataset.files), uploads().length],
          ["x", 1],
        );
      });

      await t.test("`src` opens a stored image", async () => {
        const stored = await client.upload(await photo("jpeg", 6));
        await visit(page, `src="${stored.url}"`);
        await buttonOn(page, "Zoom in").click();
        const spec = { ops: [{ op: "crop", x: 16, y: 24, width: 128, height: 192 }] };
        assert.deepEqual(await formOf(page), { src: stored.url, spec: JSON.stringify(spec) });
        const box = await boxOf(page.locator("[part=box]"));
        assert.ok((await distance(await page.screenshot(), box, await resultOf(page))) < 1);
      });

      await t.test("a client that comes after `src` is used for it", async () => {
        await page.route("**/v1/transform", (route) => route.fulfill({ status: 401 }), {
          times: 1,
        });
        await page.reload();
        await page.getByRole("alert").getByText("401").waitFor();
        await assert.rejects(resultOf(page), /401/);
        await onEditor(
          page,
          async (editor, baseUrl) => {
            const module = await import(`${baseUrl}/web/client/index.js`);
            editor.client = module.createClient({ baseUrl });
          },
          server,
        );
        assert.equal((await decoded(await resultOf(page))).width, 160);
      });
    },
    { viewport: { width: 360, height: 700 }, hasTouch: true, isMobile: true },
  ),
);
