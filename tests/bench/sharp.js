// Runs sharp for the benchmark. Each line of input is a job; each line of output, its milliseconds.
import { readFileSync, writeFileSync } from "node:fs";
import { createInterface } from "node:readline";
import sharp from "sharp";

sharp.concurrency(1);
sharp.cache(false);

for await (const line of createInterface({ input: process.stdin })) {
  const { input, options, pipelines, output } = JSON.parse(line);
  const bytes = readFileSync(input);
  const results = [];
  const start = performance.now();
  for (const calls of pipelines) {
    let image = sharp(bytes, options);
    for (const [name, ...args] of calls) image = image[name](...args);
    results.push(await image.toBuffer());
  }
  const elapsed = performance.now() - start;
  results.forEach((result, index) => writeFileSync(`${output}/${index}`, result));
  console.log(elapsed);
}
