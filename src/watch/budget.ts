/**
 * Keeps a watch to a share of a core. A frame costs a little to track and much more to analyse. Tracking gets up to half
 * of the budget, by stretching the interval; an analysis runs once the budget has paid for all earlier work.
 */
import { MemfoldError } from '../errors.js';
import { MAX_DURATION_MS } from '../quantities.js';

const TRACKING_SHARE = 0.5;
/** How much of the tracking cost is that of the latest frame. One collection should not stretch the interval much. */
const LATEST_WEIGHT = 0.5;

export class CpuBudget {
  /** The time by which the budget will have paid for all work so far. */
  private paidMs = -Infinity;
  private restsUntilMs = -Infinity;
  private trackingMs?: number;

  constructor(private readonly share: number) {
    if (!(share > 0)) throw new MemfoldError('usage', `cannot keep to a CPU budget of ${share}; give a share above 0`);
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
