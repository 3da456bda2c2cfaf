// sharp behind the least HTTP server, so that both sides of the benchmark pay for the transport.
// The body is the image, and ?job= has sharp's options and a list of calls for each result. If it
// has `shared` calls, the image is decoded once through them, and each result starts from that.
import { createServer } from "node:http";
import sharp from "sharp";

sharp.concurrency(1);
sharp.cache(false);

/**
 * @param {Buffer} input
 * @param {object} options
 * @param {[string, ...unknown[]][]} calls
 */
function pipeline(input, options, calls) {
  /** @type {any} */
  let image = sharp(input, options);
  for (const [name, ...args] of calls) image = image[name](...args);
  return image;
}

const server = createServer(async (request, response) => {
  const chunks = [];
  for await (const chunk of request) chunks.push(chunk);
  let bytes = Buffer.concat(chunks);
  const query = new URL(request.url ?? "", "http://localhost").searchParams;
  const job = JSON.parse(query.get("job") ?? "");
  let options = job.options;
  const start = performance.now();
  if (job.shared) {
    const decoded = pipeline(bytes, options, job.shared).raw();
    const { data, info } = await decoded.toBuffer({ resolveWithObject: true });
    [bytes, options] = [data, { raw: info }];
  }
  const results = [];
  for (const calls of job.pipelines) results.push(await pipeline(bytes, options, calls).toBuffer());
  response.setHeader("Server-Timing", `transform;dur=${performance.now() - start}`);
  response.setHeader("X-Sizes", results.map((result) => result.length).join());
  response.end(results.length > 1 ? Buffer.concat(results) : results[0]);
});
server.keepAliveTimeout = 0;
server.listen(0, "127.0.0.1", () => console.log(JSON.stringify(server.address())));
