// Retries, cancellation and broken answers, from a scripted server on loopback.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { test } from "node:test";
import { buffer } from "node:stream/consumers";
import { createClient } from "imgwarp-client";

const image = Buffer.from("the image");

const busy = (after) => (response) =>
  response
    .writeHead(503, { "Retry-After": after })
    .end('{"status":503,"code":"queue_full","detail":"full"}');
const done = (response) => response.end('{"width":3}');

/** Gives each request to the next step of the script. */
async function serve(context, script, settings) {
  const arrivals = [];
  const server = createServer(async (request, response) => {
    arrivals.push({ time: performance.now(), body: await buffer(request) });
    script[arrivals.length - 1](response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  context.after(() => server.close().closeAllConnections());
  const baseUrl = `http://127.0.0.1:${server.address().port}`;
  return { client: createClient({ baseUrl, ...settings }), arrivals };
}

test("a 503 is tried again with the same body, no sooner than Retry-After", async (context) => {
  const { client, arrivals } = await serve(context, [busy("1"), done]);
  assert.deepEqual(await client.info(image), { width: 3 });
  assert.ok(arrivals[1].body.includes(image));
  assert.ok(arrivals[1].time - arrivals[0].time >= 990);
});

test("retries end", async (context) => {
  const { client, arrivals } = await serve(context, [busy("0"), busy("0"), done], { retries: 1 });
  await assert.rejects(client.info(image), { status: 503, code: "queue_full" });
  assert.equal(arrivals.length, 2);
});

test("a very long Retry-After is reported at once", async (context) => {
  const tomorrow = new Date(Date.now() + 864e5).toUTCString();
  const { client, arrivals } = await serve(context, [busy("3600"), busy(tomorrow)]);
  await assert.rejects(client.info(image), { status: 503 });
  await assert.rejects(client.info(image), { status: 503 });
  assert.equal(arrivals.length, 2);
});

test("abort ends a request, a download or a pause", { timeout: 20_000 }, async (context) => {
  for (const begin of [() => {}, (response) => response.write("{"), busy("50")]) {
    const controller = new AbortController();
    const stall = (response) => {
      begin(response);
      setTimeout(() => controller.abort(), 30);
    };
    const { client, arrivals } = await serve(context, [stall]);
    await assert.rejects(client.info(image, { signal: controller.signal }), { name: "AbortError" });
    assert.equal(arrivals.length, 1);
  }
});

test("a lost connection and a stranger's answer are ImgwarpErrors", async (context) => {
  const page = (status) => (response) => response.writeHead(status).end("<html>");
  const { client } = await serve(context, [
    (response) => response.destroy(),
    page(502),
    page(200),
    page(200),
  ]);
  await assert.rejects(client.info(image), {
    name: "ImgwarpError",
    status: 0,
    code: "network_error",
  });
  await assert.rejects(client.info(image), { status: 502, code: "unexpected_answer" });
  await assert.rejects(client.info(image), { status: 200, code: "unexpected_answer" });
  await assert.rejects(client.transform(image), { status: 200, code: "unexpected_answer" });
});

test("in a page, no answer from another origin suggests --cors", async (context) => {
  const fetch = () => Promise.reject(new TypeError("Failed to fetch"));
  globalThis.location = new URL("https://app.example/edit");
  context.after(() => delete globalThis.location);
  const failure = (baseUrl) => createClient({ baseUrl, fetch }).info(image).catch(String);
  assert.match(await failure("https://images.example"), /--cors https:\/\/app\.example\?$/);
  for (const own of ["/images", "https://app.example"])
    assert.match(await failure(own), /Failed to fetch$/);
});
