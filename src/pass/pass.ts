/** One thread's share of a pass. Threads take pieces of work from common counters until none are left. */
import { REGION_KINDS } from '../regions/kinds.js';
import { isZeroPage } from '../sources/zero-page.js';
import { PAGE_STATE_COUNT, PageState } from '../sources/image.js';
import { PAGE_BYTES } from '../units.js';
import { BatchLoader, type Target } from './batch-loader.js';
import { Batch } from '../engine/batch.js';
import { PageIndex, setPageBit } from './page-index.js';
import type { Plan } from './plan.js';
import { SampleRun } from './sample-run.js';
import { type Window, WINDOW_PAGES } from '../engine/windows.js';

/** Everything that a thread needs to join a pass. */
export interface Job {
  targets: Target[];
  windows: Window[];
  expectedBytes: number;
  /** Shared: the next window, then the next piece of sampling. */
  cursors: Int32Array;
  /** Shared: see `page-index.ts`. */
  pageBits: Int32Array;
  /** Shared, and laid out alike: the analysed pages that hold only zeros. Absent when nobody asks. */
  zeroBits?: Int32Array;
}

const Cursor = { Scan: 0, Sample: 1 } as const;

export function createCursors(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(8));
}

/** Where an image's count of pages in a region and a state lies in `Pass.pageCounts`. */
export function pageCountIndex(image: number, region: number, state: number): number {
  return (image * REGION_KINDS.length + region) * PAGE_STATE_COUNT + state;
}

function markZeroPages(bits: Int32Array, index: number, window: Window, { bytes, addresses, pageCount }: Batch): void {
  for (let page = 0; page < pageCount; page++) {
    if (isZeroPage(bytes, page * PAGE_BYTES)) setPageBit(bits, index, (addresses[page] - window.start) / PAGE_BYTES);
  }
}

/** Each step yields the share of its phase that all threads together have taken on. */
export class Pass {
  readonly pageCounts: Float64Array;
  private readonly loader: BatchLoader;

  constructor(
    private readonly job: Job,
    private readonly plan: Plan,
  ) {
    this.loader = new BatchLoader(job.targets);
    this.pageCounts = new Float64Array(pageCountIndex(job.targets.length, 0, 0));
  }

  /** Reads every window once, for the count and fold probes. */
  *scan(): Generator<number> {
    const { windows, cursors, pageBits, zeroBits } = this.job;
    const { states, regions } = this.loader;
    const batch = new Batch(this.plan.kernels, WINDOW_PAGES);
    batch.expectedBytes = this.job.expectedBytes;
    this.plan.probes.expect(batch.expectedBytes);
    for (let index; (index = Atomics.add(cursors, Cursor.Scan, 1)) < windows.length;) {
      const window = windows[index];
      batch.seal(this.loader.append(batch, 0, window));
      const pages = (window.end - window.start) / PAGE_BYTES;
      for (let page = 0; page < pages; page++) {
        this.pageCounts[pageCountIndex(window.image, regions[page], states[page])]++;
        if (states[page] === PageState.Private) setPageBit(pageBits, index, page);
      }
      if (zeroBits) markZeroPages(zeroBits, index, window, batch);
      if (batch.pageCount > 0) this.plan.probes.add(batch);
      yield (index + 1) / windows.length;
    }
  }

  /** Reads the units of every sample again, now that the scan of all threads has shown what there is to draw from. */
  *sample(): Generator<number> {
    const { windows, cursors, pageBits } = this.job;
    const index = new PageIndex(windows, pageBits);
    const { probes, kernels } = this.plan;
    const runs = [...probes.sampleGroups.values()].map((group) => new SampleRun(group, index, this.loader, kernels));
    const total = runs.reduce((sum, run) => sum + run.pieceCount, 0);
    let first = 0;
    let next = Atomics.add(cursors, Cursor.Sample, 1);
    for (const run of runs) {
      for (; next < first + run.pieceCount; next = Atomics.add(cursors, Cursor.Sample, 1)) {
        run.run(next - first);
        yield (next + 1) / total;
      }
      run.release();
      first += run.pieceCount;
    }
  }

  close(): void {
    this.loader.close();
  }
}
