// A heap with known contents. Run with --expose-gc. Arguments: `plant` and `slabs` add duplicates, `worker` an isolate.
// It answers each line with V8's own figures; `gc` collects first, `churn` makes garbage, `raw` and `slots` add 8 MB.
import { randomBytes, randomFillSync } from 'node:crypto';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { getHeapSpaceStatistics } from 'node:v8';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';

const MiB = 2 ** 20;
const STRING_HEADER_BYTES = 16;
const kept = (globalThis.kept = []);
const planted = { oneByteBytes: 0, twoByteBytes: 0, bufferBytes: 0 };
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const copyOf = (bytes) => new Uint8Array(bytes);

function fill() {
  const noise = randomBytes(40_000);
  kept.push(times(30_000, (id) => ({ id, name: noise.toString('hex', id, id + 30), price: id + 0.5, tags: [id] })));
  kept.push(times(3, () => times(200_000, (index) => index + 0.5)));
  kept.push(times(400, (index) => randomFillSync(new Uint8Array(5000 + index))));
  kept.push(times(4, () => randomFillSync(new Uint8Array(MiB))));
  kept.push(new Float32Array(100_001).map(Math.random), new Float64Array(70_001).map(Math.random).subarray(1));
}

function plant() {
  const strings = (count, text, encoding) => {
    const bytes = Buffer.from(text, encoding);
    // Every other copy dies, so the live ones lie among dead ones that look the same.
    kept.push(times(2 * count, () => bytes.toString(encoding)).filter((_, index) => index % 2));
    return (count - 1) * (STRING_HEADER_BYTES + bytes.length);
  };
  planted.oneByteBytes = strings(25_000, 'secret\x1b[2J'.padEnd(200, 'one'), 'latin1');
  planted.twoByteBytes = strings(10_000, 'секрет'.padEnd(160, 'два'), 'utf16le');
  for (const [count, byteLength] of [
    [300, 10_000],
    [5, MiB],
  ]) {
    const original = randomBytes(byteLength);
    kept.push(times(count, () => copyOf(original)));
    planted.bufferBytes += (count - 1) * byteLength;
  }
}

/** Equal strings and buffers, all of which die young. */
function churn() {
  const text = Buffer.alloc(400, 'garbage');
  const recent = [];
  for (let index = 0; index < 300_000; index++) recent[index % 2000] = text.toString('latin1');
}

async function collect() {
  for (let round = 0; round < 2; round++) {
    globalThis.gc();
    await sleep(100);
  }
}

fill();
if (isMainThread) {
  const worker = process.argv.includes('worker') ? new Worker(new URL(import.meta.url)) : undefined;
  if (worker) await once(worker, 'message');
  if (process.argv.includes('plant')) plant();
  if (process.argv.includes('slabs')) {
    const original = randomBytes(1000);
    kept.push(times(1000, () => [Buffer.from(original), Buffer.from(randomBytes(500))]));
  }
  const answer = async (command) => {
    if (command === 'churn') churn();
    if (command === 'raw') kept.push(times(500, () => [randomBytes(4000).toString('hex'), times(1000, Math.random)]));
    if (command === 'slots') kept.push(times(1000, () => new Array(1000).fill(null)));
    if (command === 'gc') await collect();
    worker?.postMessage(command);
    const [other = { spaces: [], arrayBuffers: 0 }] = worker ? await once(worker, 'message') : [];
    const spaces = [...getHeapSpaceStatistics(), ...other.spaces];
    const arrayBuffers = process.memoryUsage().arrayBuffers + other.arrayBuffers;
    console.log(JSON.stringify({ v8: process.versions.v8, spaces, arrayBuffers, planted }));
  };
  await answer('gc');
  for await (const line of createInterface({ input: process.stdin })) await answer(line);
  process.exit();
} else {
  parentPort.on('message', async (command) => {
    if (command === 'gc') await collect();
    parentPort.postMessage({ spaces: getHeapSpaceStatistics(), arrayBuffers: process.memoryUsage().arrayBuffers });
  });
  parentPort.postMessage('ready');
}
