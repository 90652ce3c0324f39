/** Runs a pass on this thread and on its workers, and merges what they found. */
import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { MemfoldError } from '../errors.js';
import { type Control, type EngineOptions, MAX_THREADS, type SchemeOptions } from '../options.js';
import type { MemoryView } from '../regions/memory-view.js';
import { MiB, PAGE_BYTES } from '../units.js';
import type { Target } from './batch-loader.js';
import { expectedBytesOf } from './expected-size.js';
import { createPageBits, hasPageBit } from './page-index.js';
import { createCursors, type Job, Pass } from './pass.js';
import type { Plan } from './plan.js';
import type { ProbeStates } from './probe-set.js';
import { addRow } from '../engine/tally.js';
import { SMALL_HEAP, Thread } from '../threads.js';
import { sumOf } from '../arithmetic.js';
import type { Image } from '../sources/image.js';
import { planWindows, type Window } from '../engine/windows.js';

const MAX_DEFAULT_THREADS = 4;
/** Below this, a thread costs more to start than it gives. */
const BYTES_PER_THREAD = 8 * MiB;
/** How long the coordinator works before it looks at signals and reports progress. */
const SLICE_MS = 25;

export interface PassResult {
  /** See `pageCountIndex`. */
  pageCounts: Float64Array;
  threads: number;
}

type PassOptions = SchemeOptions & EngineOptions & Control;

/** The threads of one pass. Helpers start at once, so that they load their code while the caller finds the regions. */
export class Crew {
  private readonly windows: Window[];
  private readonly totalBytes: number;
  private readonly helpers: Thread[];
  private job?: Job;

  constructor(
    images: readonly Image[],
    private readonly plan: Plan,
    private readonly options: PassOptions,
  ) {
    this.windows = planWindows(images);
    this.totalBytes = sumOf(this.windows, (window) => window.end - window.start);
    const { schemes, parameters, plugins, exact, heatmap } = options;
    const shared: PassOptions = { schemes, parameters, plugins, exact, heatmap, engine: plan.kernels.name };
    this.helpers = Array.from(
      { length: threadCount(options.threads, this.totalBytes) - 1 },
      () => new Thread('pass-worker', shared, SMALL_HEAP),
    );
  }

  /** Lets the helpers begin the scan ahead of this thread, which must then `run` on the same targets. */
  begin(targets: Target[], findsZeros = false): Job {
    const { windows } = this;
    const expectedBytes = expectedBytesOf(targets.map(({ image }) => image));
    this.job = { targets, windows, expectedBytes, cursors: createCursors(), pageBits: createPageBits(windows.length) };
    if (findsZeros) this.job.zeroBits = createPageBits(windows.length);
    for (const helper of this.helpers) helper.send(this.job);
    return this.job;
  }

  /**
   * Afterwards `plan.probes` holds the merged states of all threads. If there are helpers, `duringSampling` runs once
   * the folds are merged, while they start on the samples.
   */
  async run(targets: Target[], duringSampling?: (pageCounts: Float64Array) => Promise<void>): Promise<PassResult> {
    const { totalBytes, helpers, plan, options } = this;
    const pass = new Pass(this.job ?? this.begin(targets), plan);
    try {
      await drive(pass.scan(), 'reading', totalBytes, options);
      const scans = [];
      for (const helper of helpers)
        scans.push(await helper.receive<{ pageCounts: Float64Array } & Pick<ProbeStates, 'folds'>>());
      // The helpers start on the samples while this thread merges.
      for (const helper of helpers) helper.send('sample');
      for (const { pageCounts, folds } of scans.splice(0)) {
        addRow(pass.pageCounts, pageCounts);
        plan.probes.mergeFolds(folds, plan.kernels);
      }
      if (helpers.length > 0) await duringSampling?.(pass.pageCounts);
      await drive(pass.sample(), 'sampling', totalBytes, options);
      for (const helper of helpers) plan.probes.mergeTallies(await helper.receive<ProbeStates['tallies']>());
      return { pageCounts: pass.pageCounts, threads: helpers.length + 1 };
    } finally {
      pass.close();
    }
  }

  /** After a pass that `findsZeros`: tells the view of each image about its analysed pages. */
  inform(views: readonly MemoryView[]): void {
    if (!this.job?.zeroBits) return;
    const { pageBits, zeroBits } = this.job;
    this.windows.forEach(({ image, start, end }, window) => {
      for (let page = 0, address = start; address < end; page++, address += PAGE_BYTES) {
        if (hasPageBit(pageBits, window, page)) views[image].remember(address, hasPageBit(zeroBits, window, page));
      }
    });
  }

  async dismiss(): Promise<void> {
    await Promise.all(this.helpers.map((helper) => helper.stop()));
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
