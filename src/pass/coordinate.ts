/** Runs a pass on this thread and on its workers, and merges what they found. */
import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { MemfoldError } from '../errors.js';
import type { Control, EngineOptions, SchemeOptions } from '../options.js';
import { MiB } from '../units.js';
import type { Target } from './batch-loader.js';
import { createPageBits } from './page-index.js';
import { createCursors, type Job, Pass } from './pass.js';
import type { Plan } from './plan.js';
import type { ProbeStates } from './probe-set.js';
import { addRow } from '../engine/tally.js';
import { Thread } from '../threads.js';
import { planWindows } from '../engine/windows.js';

const MAX_DEFAULT_THREADS = 4;
const MAX_THREADS = 64;
/** Below this, a thread costs more to start than it gives. */
const BYTES_PER_THREAD = 8 * MiB;
/** How long the coordinator works before it looks at signals and reports progress. */
const SLICE_MS = 25;

export interface PassResult {
  /** See `pageCountIndex`. */
  pageCounts: Float64Array;
  threads: number;
}

/** Afterwards `plan.probes` holds the merged states of all threads. */
export async function runPass(
  targets: Target[],
  plan: Plan,
  options: SchemeOptions & EngineOptions & Control,
): Promise<PassResult> {
  const windows = planWindows(targets.map((target) => target.image));
  const totalBytes = windows.reduce((sum, window) => sum + window.end - window.start, 0);
  const threads = threadCount(options.threads, totalBytes);
  const { schemes, parameters, plugins, exact, heatmap } = options;
  const job: Job = {
    targets,
    windows,
    options: { schemes, parameters, plugins, exact, heatmap, engine: plan.kernels.name },
    cursors: createCursors(),
    pageBits: createPageBits(windows.length),
  };
  const pass = new Pass(job, plan);
  const workers = Array.from(
    { length: threads - 1 },
    () => new Thread(new URL('./pass-worker.js', import.meta.url), job),
  );
  try {
    await drive(pass.scan(), 'reading', totalBytes, options);
    const scans = [];
    for (const worker of workers)
      scans.push(await worker.receive<{ pageCounts: Float64Array } & Pick<ProbeStates, 'folds'>>());
    // The workers start on the samples while this thread merges.
    for (const worker of workers) worker.send('sample');
    for (const { pageCounts, folds } of scans.splice(0)) {
      addRow(pass.pageCounts, pageCounts);
      plan.probes.mergeFolds(folds, plan.kernels);
    }
    await drive(pass.sample(), 'sampling', totalBytes, options);
    for (const worker of workers) plan.probes.mergeTallies(await worker.receive<ProbeStates['tallies']>());
    return { pageCounts: pass.pageCounts, threads };
  } finally {
    pass.close();
    await Promise.all(workers.map((worker) => worker.stop()));
  }
}

function threadCount(wanted: number | undefined, totalBytes: number): number {
  if (wanted === undefined) {
    return Math.max(
      1,
      Math.min(availableParallelism(), MAX_DEFAULT_THREADS, Math.floor(totalBytes / BYTES_PER_THREAD)),
    );
  }
  if (Number.isInteger(wanted) && wanted >= 1 && wanted <= MAX_THREADS) return wanted;
  throw new MemfoldError('usage', `Cannot use ${wanted} threads. Give a whole number from 1 to ${MAX_THREADS}.`);
}

async function drive(steps: Iterable<number>, phase: string, totalBytes: number, control: Control): Promise<void> {
  const report = (share: number): void => {
    control.onProgress?.({ phase, doneBytes: Math.round(share * totalBytes), totalBytes });
    control.signal?.throwIfAborted();
  };
  report(0);
  let sliceEnd = performance.now() + SLICE_MS;
  for (const share of steps) {
    if (performance.now() < sliceEnd) continue;
    await setImmediate();
    report(share);
    sliceEnd = performance.now() + SLICE_MS;
  }
  report(1);
}
