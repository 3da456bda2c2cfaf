// The installed client against a real server. tests/server/web/test_client.py sets both up.
import assert from "node:assert/strict";
import { test } from "node:test";
import { createClient, ImgwarpError } from "imgwarp-client";
import { createLoader } from "imgwarp-client/next";

const baseUrl = `${process.env.TEST_URL}/`;
const client = createClient({ baseUrl, apiKey: "key" });
const signer = createClient({ baseUrl, signingKey: "secret" });
const photo = { source: "photos", key: "a b/café+100%?#(1).png" };

/** A grey image of 3 × 2, in the middle of a larger buffer. */
const pgm = (...levels) =>
  Buffer.from([9, ...Buffer.from("P5 3 2 255\n"), ...levels, 9]).subarray(1, -1);
const image = pgm(1, 2, 3, 4, 5, 6);
const raw = { format: "raw" };
const bytesOf = async (blob) => [...new Uint8Array(await blob.arrayBuffer())];

test("transform gives pixels, size, timings and cache state, from any kind of bytes", async () => {
  const spec = { ops: [{ op: "rotate", angle: 90 }], output: raw };
  const first = await client.transform(image, spec);
  assert.deepEqual(await bytesOf(first.blob), [4, 1, 5, 2, 6, 3]);
  assert.deepEqual([first.width, first.height, first.cache], [2, 3, "miss"]);
  assert.ok(first.requestId && Object.values(first.timings).some((time) => time > 0));
  for (const same of [
    new Blob([image]),
    new File([image], '"\n.pgm'),
    new Uint8Array(image).buffer,
  ]) {
    const again = await client.transform(same, spec);
    assert.deepEqual([again.cache, again.etag], ["hit", first.etag]);
  }
});

test("transform sends parts, shorthand and Accept", async () => {
  const spec = { ops: [{ op: "composite", image: "@top" }], output: raw };
  const parts = { top: pgm(7, 8, 9, 10, 11, 12) };
  const query = { crop: { x: 1, width: 2, height: 1 }, w: undefined };
  assert.deepEqual(
    await bytesOf((await client.transform(image, spec, { parts, query })).blob),
    [8, 9],
  );
  const options = { query: { format: "auto", bg: "#f00" }, accept: "image/webp" };
  assert.equal((await client.transform(image, undefined, options)).blob.type, "image/webp");
});

test("variants come by name, each with its size", async () => {
  const variants = [
    { name: "__proto__", ops: [{ op: "crop", x: 0, y: 1, width: 2, height: 1 }], output: raw },
    { name: "large@2x", ops: [{ op: "resize", width: 6 }] },
  ];
  const { images } = await client.variants(image, { variants });
  assert.deepEqual(
    Object.entries(images).map(([name, { blob, width, height }]) => [
      name,
      blob.name,
      blob.type,
      width,
      height,
    ]),
    [
      ["__proto__", "__proto__.raw", "application/octet-stream", 2, 1],
      ["large@2x", "large@2x.png", "image/png", 6, 4],
    ],
  );
  assert.deepEqual(await bytesOf(Object.values(images)[0].blob), [4, 5]);
  assert.equal((await client.info(images["large@2x"].blob)).width, 6);
});

test("a variant's name may be in any script", async () => {
  const names = ["größe", "小", "last"];
  const { images } = await client.variants(image, {
    output: raw,
    variants: names.map((name) => ({ name })),
  });
  assert.deepEqual(Object.keys(images), names);
  for (const name of names) assert.deepEqual(await bytesOf(images[name].blob), [1, 2, 3, 4, 5, 6]);
});

test("variants can come from a preset, and the wrong method names the right one", async () => {
  const [sizes, single] = ["sizes", "single"].map((preset) => ({ query: { preset } }));
  assert.equal((await client.variants(image, undefined, sizes)).images.wide.width, 6);
  assert.equal((await signer.variants(photo, undefined, sizes)).images.wide.width, 6);
  await assert.rejects(client.transform(image, undefined, sizes), /TypeError.*use variants/);
  await assert.rejects(client.variants(image, undefined, single), /TypeError.*use transform/);
});

test("info, compare, map and fit", async () => {
  const facts = await client.info(image, { include: ["stats", "color"] });
  assert.deepEqual([facts.width, facts.stats[0].mean, typeof facts.color], [3, 3.5, "string"]);
  assert.equal(
    (await client.info(image, { include: [], spec: { op: "rotate", angle: 90 } })).width,
    2,
  );
  const spec = { op: "rotate", angle: 180 };
  assert.equal((await client.compare(image, pgm(6, 5, 4, 3, 2, 7), { spec })).mse, 6);
  assert.deepEqual(
    (await client.map({ width: 3, height: 2, ops: [spec], points: [[1, 0]] })).points,
    [[2, 2]],
  );
  const { op } = await client.fit({
    op: "affine",
    model: "translation",
    from: [[0, 0]],
    to: [[5, 7]],
  });
  assert.deepEqual(
    op.matrix.map((row) => row[2]),
    [5, 7],
  );
});

test("a data: URL is an image, a part and an upload", async () => {
  const asUrl = (bytes) => `data:image/x-portable-graymap;base64,${bytes.toString("base64")}`;
  const parts = { top: asUrl(pgm(7, 8, 9, 10, 11, 12)) };
  const spec = { ops: [{ op: "composite", image: "@top" }], output: raw };
  const { blob } = await client.transform(asUrl(image), spec, { parts });
  assert.deepEqual(await bytesOf(blob), [7, 8, 9, 10, 11, 12]);
  const { id, width } = await client.upload(parts.top);
  assert.equal(width, 3);
  await client.delete(id);
});

test("a result lists its warnings", async () => {
  assert.deepEqual((await client.transform(image)).warnings, []);
  const { warnings } = await client.transform(image, [{ op: "page" }], { parts: { stray: image } });
  assert.deepEqual(warnings, ["unused_part", "not_found"]);
});

/** A grey image whose levels are a function of the place. */
const drawn = (width, height, level) =>
  Buffer.concat([
    Buffer.from(`P5 ${width} ${height} 255\n`),
    Uint8Array.from({ length: width * height }, (_, i) => level(i % width, Math.floor(i / width))),
  ]);

test("detect sends its pictures, its spec and its options", async () => {
  const sheet = drawn(300, 200, (x, y) => (x >= 60 && x < 200 && y >= 30 && y < 170 ? 240 : 40));
  const { corners, op } = await client.detect("page", sheet, {
    spec: { op: "rotate", angle: 180 },
  });
  assert.deepEqual([op.op, corners[0].map(Math.round)], ["perspective", [100, 30]]);
  assert.equal((await client.detect("faces", sheet)).found, false);
  assert.equal((await client.detect("match", sheet, { reference: image })).found, false);
  assert.equal((await client.detect("lens", [sheet, sheet], { board: "9x6" })).found, false);
  await assert.rejects(client.detect("skew", sheet, { max_angle: 90 }), /max_angle/);
  await assert.rejects(client.detect("lens", sheet, { board: "9x6" }), /list of photos/);
});

test("compare takes its options, and a missed threshold carries the measures", async () => {
  const plain = drawn(40, 20, () => 255);
  const marked = drawn(40, 20, (x, y) => (x % 20 < 5 && y < 4 ? 0 : 255));
  const error = await client.compare(marked, plain, { max_changed: "1%" }).catch((it) => it);
  assert.deepEqual([error.code, error.measures.changed], ["threshold_missed", 40]);
  const ignore = [[0, 0, 5, 4], { x: 20, y: 0, width: 5, height: 4 }];
  assert.equal((await client.compare(marked, plain, { max_changed: 0, ignore })).changed, 0);
  const { blob, width } = await client.diff(marked, plain);
  assert.deepEqual([blob.type, width], ["image/png", 40]);
});

test("an upload is served until it is deleted", async () => {
  const stored = await client.upload(image);
  assert.equal(client.url(stored), new URL(stored.url, baseUrl).href);
  await assert.rejects(client.transform(stored), { code: "missing_signature" });
  const { blob } = await signer.transform(stored, {
    ops: [{ op: "flip", direction: "both" }],
    output: raw,
  });
  assert.deepEqual(await bytesOf(blob), [6, 5, 4, 3, 2, 1]);
  await client.delete(stored.id);
  await assert.rejects(signer.transform(stored), { status: 404 });
});

test("info and detect take a stored image, by its name or its signed URL", async () => {
  const stored = await client.upload(image);
  const both = createClient({ baseUrl, apiKey: "key", signingKey: "secret" });
  assert.equal((await both.info(stored)).width, 3);
  assert.equal((await both.detect("crop", stored, { aspect: "1:1" })).width, 2);
  await assert.rejects(client.info(stored), { code: "missing_signature" });
  const src = await signer.signedUrl(stored, {}, { expires: new Date(Date.now() + 60_000) });
  const spec = { ops: [{ op: "composite", image: "@top" }], output: raw };
  const { blob } = await client.transform({ src }, spec, { parts: { top: pgm(9, 8, 7, 6, 5, 4) } });
  assert.deepEqual(await bytesOf(blob), [9, 8, 7, 6, 5, 4]);
  await client.delete(stored.id);
});

test("without an API key, a POST needs a URL that is signed for editing", async () => {
  const keyless = createClient({ baseUrl: process.env.TEST_KEYLESS, signingKey: "secret" });
  assert.equal((await keyless.info(photo)).width, 32);
  assert.equal((await keyless.info({ src: await signer.signedUrl(photo, { edit: 1 }) })).width, 32);
  const src = await signer.signedUrl(photo);
  await assert.rejects(keyless.info({ src }), { code: "edit_not_allowed" });
});

test("the signature is the manual's", async () => {
  const stored = { source: "photos", key: "café au lait.jpg" };
  const url = await signer.signedUrl(
    stored,
    { w: 400, crop: [0, 0, 800, 600] },
    { expires: new Date(2e12) },
  );
  assert.equal(
    new URL(url).searchParams.get("sig"),
    "173052a58b0a88694a00605f9af8c8a729dda02d9060d304da1db45ea1bdb6ab",
  );
});

test("the server takes a signed URL, unless it is changed or old", async () => {
  const statusOf = async (url) => (await fetch(url, { method: "HEAD" })).status;
  const spec = [{ op: "text", text: "it's 50% & (é) + ~*!" }];
  const url = await signer.signedUrl(
    photo,
    { w: 8, spec },
    { expires: new Date(Date.now() + 60_000) },
  );
  assert.equal(await statusOf(url), 200);
  assert.equal(await statusOf(url.replace("w=8", "w=9")), 403);
  assert.equal(await statusOf(await signer.signedUrl(photo, {}, { expires: new Date(1e12) })), 403);
  assert.equal((await signer.transform(photo)).width, 32);
});

test("both ways of signing agree, and leave tracking keys out", async () => {
  const query = { w: 8, v: 2, ops: [{ op: "flip", direction: "both" }] };
  const tracked = { ...query, utm_source: "mail", FBCLID: "x" };
  const url = signer.signedUrlSync(photo, tracked);
  assert.equal(url, await signer.signedUrl(photo, tracked));
  assert.equal(url.slice(-64), signer.signedUrlSync(photo, query).slice(-64));
  assert.equal((await fetch(url.replace("=mail", "=feed"))).status, 200);
  assert.equal((await fetch(signer.signedUrlSync(photo, { gclid: "x" }))).status, 200);
});

const sizeAt = async (url) => {
  const { headers } = await fetch(url, { method: "HEAD" });
  return `${headers.get("X-Image-Width")}x${headers.get("X-Image-Height")}`;
};

test("a srcset's candidates keep their shape, and are never enlarged", async () => {
  const sizesOf = (srcset) =>
    Promise.all(
      srcset.split(", ").map(async (each) => {
        const [url, descriptor] = each.split(" ");
        return `${descriptor} ${await sizeAt(url)}`;
      }),
    );
  // The photo is 32 × 24.
  const box = { w: 12, h: 6, fit: "cover" };
  assert.deepEqual(await sizesOf(signer.srcset(photo, box)), ["1x 12x6", "2x 24x12", "3x 32x16"]);
  assert.deepEqual(await sizesOf(signer.srcset(photo, box, { widths: [64, 8, 8] })), [
    "8w 8x4",
    "64w 32x16",
  ]);
  assert.deepEqual(await sizesOf(signer.srcset(photo, { enlarge: true }, { widths: [64] })), [
    "64w 64x48",
  ]);
  assert.match(client.srcset(photo), /\?enlarge=false&w=320 320w, .* 3840w$/);
  assert.throws(() => client.srcset(photo, {}, { widths: [] }), /widths/);
});

test("the loader for Next.js reads a src as a path with a query", async () => {
  const load = createLoader({ baseUrl, source: "photos", signingKey: "secret" });
  const src = "/a b/caf%C3%A9+100%25%3F%23(1).png?ar=2:1";
  assert.equal(await sizeAt(load({ src, width: 16, quality: 50 })), "16x8");
  const scored = { src: `${src}&q=auto&target=60`, width: 16 };
  assert.equal(await sizeAt(load(scored)), "16x8");
  assert.equal(await sizeAt(load({ ...scored, quality: 50 })), "16x8");
  assert.equal(
    createLoader({ baseUrl: "/img", source: "p", query: { q: 60 } })({ src: "5%.jpg", width: 64 }),
    "/img/v1/images/p/5%25.jpg?enlarge=false&format=auto&q=60&w=64",
  );
  for (const other of ["/_next/static/media/logo.png", "https://example.com/a.jpg"])
    assert.equal(load({ src: other, width: 64 }), other);
});

test("an address may have a relative base, and a key a leading slash", async () => {
  const stored = { source: "photos", key: "/2026/a.jpg" };
  const relative = createClient({ baseUrl: "/img/" });
  assert.equal(relative.url(stored, { w: 8 }), "/img/v1/images/photos/2026/a.jpg?w=8");
  assert.equal(createClient().url(stored), "/v1/images/photos/2026/a.jpg");
  await assert.rejects(relative.info(image), { name: "TypeError", message: /baseUrl/ });
});

test("a refusal is an ImgwarpError", async () => {
  const error = await client
    .transform(image, [{ op: "rotate", angel: 7 }])
    .catch((thrown) => thrown);
  assert.ok(error instanceof ImgwarpError && error.requestId);
  assert.deepEqual(
    [error.status, error.code, error.pointer],
    [422, "unknown_argument", "/ops/0/angel"],
  );
  assert.match(error.message, /did you mean "angle"/);
  await assert.rejects(signer.info(image), { status: 401, code: "missing_key" });
});

test("a wrong call is a TypeError that says why", async () => {
  const why = (message) => ({ name: "TypeError", message });
  await assert.rejects(client.transform("photo.jpg"), why(/file's contents/));
  await assert.rejects(client.transform(image, { variants: [{}] }), why(/variants\(\)/));
  await assert.rejects(client.variants(image, {}), why(/transform\(\)/));
  await assert.rejects(client.transform(photo, [], { parts: { image } }), why(/parts/));
  await assert.rejects(client.signedUrl(photo), why(/signingKey/));
  await assert.rejects(client.delete(".."), why(/stored image/));
  assert.throws(() => client.url({ source: "photos", key: "../uploads/1" }), why(/stored image/));
  assert.throws(() => createClient({ baseUrl: "localhost:8080" }), why(/baseUrl/));
});
