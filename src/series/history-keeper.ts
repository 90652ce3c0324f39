import type { Kernels } from '../engine/kernels.js';
import type { HistoryProbe } from '../engine/probes.js';
import { History, type OpenFrame } from './history.js';

/** A history starts over when the pages that it still follows are less than this share of those then or now. */
const MIN_FOLLOWED_SHARE = 0.5;

export interface HistoryOptions {
  exact?: boolean;
  /** The history starts over after this many intervals, which bounds whatever its probes keep. */
  maxHistoryIntervals?: number;
}

/** Keeps a history going, and replaces it when it no longer stands for the memory. */
export class HistoryKeeper {
  /** The latest history that spans an interval. */
  reported?: History;
  private current?: History;

  constructor(
    private readonly probes: readonly HistoryProbe[],
    private readonly kernels: Kernels,
    private readonly options: HistoryOptions,
  ) {}

  add(frame: OpenFrame): void {
    const { current } = this;
    const { exact = false, maxHistoryIntervals = Infinity } = this.options;
    if (current) {
      current.step(frame);
      this.reported = current;
      const { analyzedBytes, intervalCount } = current.input;
      const neededBytes = MIN_FOLLOWED_SHARE * Math.max(analyzedBytes, frame.ledger.analyzedBytes);
      if (intervalCount < maxHistoryIntervals && current.survivingBytes(frame) >= neededBytes) return;
    }
    this.current = new History(this.probes, this.kernels, exact, frame);
  }
}
