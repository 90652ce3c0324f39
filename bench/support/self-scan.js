// Holds a heap, analyses itself, and prints the event loop's delays at rest and during the analysis.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { analyze } from '../../dist/src/index.js';

const RECORDS = 1_000_000;
const NS_PER_MS = 1e6;

async function delaysDuring(work) {
  const delays = monitorEventLoopDelay({ resolution: 1 });
  delays.enable();
  // The monitor measures from one of its ticks to the next, so one must come before the work and one after.
  await sleep(10);
  await work();
  await sleep(10);
  delays.disable();
  return { p99Ms: delays.percentile(99) / NS_PER_MS, maxMs: delays.max / NS_PER_MS };
}

globalThis.records = Array.from({ length: RECORDS }, (_, id) => ({ id, name: `record ${id}`, tags: [id % 7] }));
globalThis.gc();
const rest = await delaysDuring(() => sleep(2000));
const scan = await delaysDuring(() => analyze({ pid: process.pid }));
console.log(JSON.stringify({ rest, scan }));
