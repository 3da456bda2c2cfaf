// sharp behind the least HTTP server, so that both sides of the benchmark pay for the transport.
// The body is the image, and ?job= has sharp's options and a list of calls for each result.
import { createServer } from "node:http";
import sharp from "sharp";

sharp.concurrency(1);
sharp.cache(false);

const server = createServer(async (request, response) => {
  const chunks = [];
  for await (const chunk of request) chunks.push(chunk);
  const bytes = Buffer.concat(chunks);
  const query = new URL(request.url ?? "", "http://localhost").searchParams;
  const { options, pipelines } = JSON.parse(query.get("job") ?? "");
  const start = performance.now();
  const results = [];
  for (const calls of pipelines) {
    let image = sharp(bytes, options);
    for (const [name, ...args] of calls) image = image[name](...args);
    results.push(await image.toBuffer());
  }
  response.setHeader("Server-Timing", `transform;dur=${performance.now() - start}`);
  response.setHeader("X-Sizes", results.map((result) => result.length).join());
  response.end(results.length > 1 ? Buffer.concat(results) : results[0]);
});
server.keepAliveTimeout = 0;
server.listen(0, "127.0.0.1", () => console.log(JSON.stringify(server.address())));
