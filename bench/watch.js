// What a watch costs: its own memory over many frames, and the throughput of a service under it.
// MEMFOLD_BENCH_FRAMES and MEMFOLD_BENCH_SECONDS shorten the two parts.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { watch } from '../dist/src/index.js';
import { startService } from '../examples/start-service.js';
import { runLoad } from '../examples/traffic.js';
import { startTarget } from '../test/support/target.js';
import { median, printTable } from './support/measure.js';

export const title = 'Watching';

const FRAMES = Number(process.env.MEMFOLD_BENCH_FRAMES ?? 10_000);
/** Long enough to hold an analysis as well as the rest that pays for it. */
const LOAD = { durationSeconds: Number(process.env.MEMFOLD_BENCH_SECONDS ?? 60), connections: 8 };
const ROUNDS = 3;
const PARTS = 5;
/** Few enough that every frame can be analysed in full. They use each kind of probe. */
const SCHEMES = ['ksm', 'zram-lz4', 'bdi', 'line-dedup', 'lcp', 'hicamp'];
const WATCHER = fileURLToPath(new URL('support/watcher.js', import.meta.url));

async function memoryOverFrames() {
  const target = await startTarget('scribbler.c');
  const residentMiB = [];
  try {
    const options = { pid: target.pid, schemes: SCHEMES, intervalMs: 0, cpuBudget: Infinity, lowPriority: false };
    for await (const { self } of await watch(options)) {
      if (residentMiB.push(self.residentBytes / 2 ** 20) === FRAMES) break;
      await target.ask('w 16');
    }
  } finally {
    await target.stop();
  }
  const size = Math.floor(FRAMES / PARTS);
  const parts = Array.from({ length: PARTS }, (_, part) => residentMiB.slice(part * size, (part + 1) * size));
  console.log(`Resident memory of the watcher, with a target of 1 MiB that changes before every frame:\n`);
  printTable([
    ['frames', 'median MiB', 'peak MiB', 'median over that of the second part'],
    ...parts.map((part, at) => [
      `${at * size + 1}-${(at + 1) * size}`,
      median(part).toFixed(0),
      Math.max(...part).toFixed(0),
      (median(part) / median(parts[1])).toFixed(2),
    ]),
  ]);
}

/** Loads the service while another process watches it, from that watcher's first frame on. */
async function loadWatched({ url, pid }) {
  const child = spawn(process.execPath, [WATCHER, pid], { stdio: ['pipe', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  try {
    await lines.next();
    const { requestsPerSecond } = await runLoad(url, LOAD);
    child.stdin.end();
    return { requestsPerSecond, ...JSON.parse((await lines.next()).value) };
  } finally {
    child.kill();
    await exited;
  }
}

async function throughputLoss() {
  const service = await startService();
  const rows = [];
  const losses = [];
  try {
    const alone = async () => (await runLoad(service.url, LOAD)).requestsPerSecond;
    await runLoad(service.url, { ...LOAD, durationSeconds: LOAD.durationSeconds / 5 });
    // Each watched run is set against the two beside it, which cancels drift.
    for (let round = 1, before = await alone(); round <= ROUNDS; round++) {
      const { requestsPerSecond, frames, analyses, cpuShare } = await loadWatched(service);
      const after = await alone();
      losses.push(1 - requestsPerSecond / ((before + after) / 2));
      const rates = [before, requestsPerSecond, after].map(Math.round);
      rows.push([round, ...rates, percent(losses.at(-1)), frames, analyses, percent(cpuShare)]);
      before = after;
    }
  } finally {
    await service.stop();
  }
  console.log(`\nRequests per second of the example service, watched with the default options:\n`);
  printTable([['round', 'before', 'watched', 'after', 'loss', 'frames', 'analyses', "watcher's CPU"], ...rows]);
  console.log(`\nMedian loss: ${percent(median(losses))}`);
}

const percent = (share) => `${(100 * share).toFixed(1)}%`;

export async function run() {
  await memoryOverFrames();
  await throughputLoss();
}
