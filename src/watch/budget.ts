/**
 * Keeps a watch to a share of a core. A frame costs a little to track and much more to analyse. Tracking gets up to half
 * of the budget, by stretching the interval; an analysis runs once the budget has paid for all earlier work.
 */
import { MemfoldError } from '../errors.js';
import { MAX_DURATION_MS } from '../quantities.js';
import type { WatchOptions } from './options.js';

const TRACKING_SHARE = 0.5;
/** How much of the tracking cost is that of the latest frame. One collection should not stretch the interval much. */
const LATEST_WEIGHT = 0.5;
/**
 * With fewer spare cores than this, our time comes out of the watched service's. A low priority does not prevent that,
 * since it counts only within a session or cgroup. So the budget shrinks to a part of itself.
 */
const MIN_SPARE_CORES = 0.75;
const BUSY_PART = 0.16;

export class CpuBudget {
  /** The time by which the budget will have paid for all work so far. */
  private paidMs = -Infinity;
  private restsUntilMs = -Infinity;
  private trackingMs?: number;

  private share: number;

  constructor(private readonly fullShare: number) {
    if (!(fullShare > 0)) {
      throw new MemfoldError('usage', `cannot keep to a CPU budget of ${fullShare}; give a share above 0`);
    }
    this.share = fullShare;
  }

  /** Sets the share for the frames that follow, from the cores that other processes leave unused. */
  giveWay(spareCores: number): void {
    this.share = spareCores < MIN_SPARE_CORES ? BUSY_PART * this.fullShare : this.fullShare;
  }

  allowsAnalysis(nowMs: number): boolean {
    return nowMs >= Math.max(this.paidMs, this.restsUntilMs);
  }

  /** Counts a frame that began at `startMs`, and took `cpuMs` of a core and `wallMs` by the clock. */
  charge(startMs: number, cpuMs: number, wasAnalyzed: boolean, wallMs = cpuMs): void {
    // A busy machine gives less than the budget. One slow analysis would then follow another, with no frames between.
    if (wasAnalyzed && this.share < 1) this.restsUntilMs = startMs + 2 * wallMs;
    this.paidMs = Math.max(this.paidMs, startMs) + cpuMs / this.share;
    if (!wasAnalyzed) this.trackingMs = LATEST_WEIGHT * cpuMs + (1 - LATEST_WEIGHT) * (this.trackingMs ?? cpuMs);
  }

  /** The interval to use in place of `wantedMs`. */
  stretch(wantedMs: number): number {
    return Math.min(MAX_DURATION_MS, Math.max(wantedMs, (this.trackingMs ?? 0) / (TRACKING_SHARE * this.share)));
  }
}

/** Of all threads, since a frame also keeps the collector's and libuv's busy. */
export function processCpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** A replay has no service to spare, and a paused one is best served by a quick frame. */
export function givesWay({ file, pause, lowPriority }: WatchOptions): boolean {
  return lowPriority ?? (file === undefined && !pause);
}
