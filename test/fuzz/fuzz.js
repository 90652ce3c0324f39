// Fuzzes one parser on a thread of its own, so that a case that never ends can be named and stopped.
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { Worker } from 'node:worker_threads';

export const PARSERS = readdirSync(new URL('parsers', import.meta.url)).map((file) => basename(file, '.js'));

/** In CPU time, which a loaded machine does not stretch. A case that waits for ever meets the second limit. */
const MAX_CASE_CPU_MS = 5000;
const MAX_CASE_WALL_MS = 60_000;
/** Of the whole process, which runs one parser at a time. */
const MAX_RESIDENT_BYTES = 2 ** 30;
const WATCH_MS = 100;
const SETTING_UP = -1;

const peakBytes = () => 1024 * process.resourceUsage().maxRSS;

function cpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Returns a function that throws once the case at hand has broken a limit. */
function limitsOn(current) {
  let since;
  return () => {
    const index = Atomics.load(current, 0);
    if (index !== since?.index) since = { index, cpuMs: cpuMs(), wallMs: performance.now() };
    if (cpuMs() - since.cpuMs > MAX_CASE_CPU_MS) throw new Error('it takes too long');
    if (performance.now() - since.wallMs > MAX_CASE_WALL_MS) throw new Error('it hangs');
    if (peakBytes() > MAX_RESIDENT_BYTES) throw new Error('it takes too much memory');
  };
}

/**
 * Resolves to `{ accepted, refused, slowestMs, peakBytes }`, after an abort for the cases so far. A failure says how to
 * run its case alone.
 */
export async function fuzz(parser, { cases, seed = 1, first = 0, signal }) {
  const folder = mkdtempSync(join(tmpdir(), 'memfold-fuzz-'));
  const current = new Int32Array(new SharedArrayBuffer(4)).fill(SETTING_UP);
  const stop = new Int32Array(new SharedArrayBuffer(4));
  const workerData = { parser, folder, seed, first, cases, current, stop };
  const worker = new Worker(new URL('worker.js', import.meta.url), { workerData });
  const checkLimits = limitsOn(current);
  let watch;
  try {
    const done = once(worker, 'message');
    for (let tally; ;) {
      const tick = new Promise((resolve) => (watch = setTimeout(resolve, WATCH_MS, [])));
      [tally] = await Promise.race([done, tick]);
      checkLimits();
      if (signal?.aborted) Atomics.store(stop, 0, 1);
      if (tally) return { ...tally, peakBytes: peakBytes() };
    }
  } catch (cause) {
    const rerun = `npm run fuzz -- ${parser} --seed ${seed} --first ${current[0]} --cases 1`;
    throw new Error(current[0] === SETTING_UP ? `the seeds of ${parser} fail` : `a case fails: ${rerun}`, { cause });
  } finally {
    clearTimeout(watch);
    await worker.terminate();
    rmSync(folder, { recursive: true });
  }
}
