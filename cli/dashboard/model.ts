/** What is known of a watch. Its size does not grow with the number of frames. */
import { type SchemeRow, schemeRows } from '../../src/render/rows.js';
import type { Region, Report } from '../../src/report/report.js';
import type { Scheme } from '../../src/schemes/scheme.js';
import type { WatchFrame } from '../../src/watch/options.js';
import type { Job } from './job.js';

const TREND_POINTS = 120;

/** The share saved in each of the latest analyses. */
export type Trend = Record<'capacity' | 'bandwidth', number[]>;

export function residentBytesOf({ regions }: { regions: readonly Region[] }): number {
  return regions.reduce((sum, region) => sum + region.residentBytes, 0);
}

export class Model {
  first?: { timeMs: number; residentBytes: number };
  frame?: WatchFrame;
  /** Of the frame that schemes and findings come from: their shares are of its memory. */
  analyzedReport?: Report;
  peakResidentBytes = 0;
  /** When `frame` arrived, by `performance.now()`. */
  arrivedMs = 0;
  isPaused = false;
  ended?: 'exited' | 'replayed';
  target?: Job;
  load?: Job;
  /** Files that keys have written. */
  readonly savedPaths: string[] = [];
  private readonly trends = new Map<string, Trend>();

  constructor(
    readonly schemes: readonly Scheme[],
    readonly isReplay: boolean,
  ) {}

  add(frame: WatchFrame): void {
    const residentBytes = residentBytesOf(frame.report);
    this.first ??= { timeMs: frame.timeMs, residentBytes };
    this.peakResidentBytes = Math.max(this.peakResidentBytes, residentBytes);
    this.frame = frame;
    this.arrivedMs = performance.now();
    if (frame.analyzedTimeMs !== frame.timeMs) return;
    this.analyzedReport = frame.report;
    for (const row of schemeRows(frame.report)) {
      for (const measure of ['capacity', 'bandwidth'] as const) {
        const [gain, shares] = [row[measure], this.trendOf(row)[measure]];
        if (gain && shares.push(gain.savedShare) > TREND_POINTS) shares.shift();
      }
    }
  }

  trendOf({ id, basis }: SchemeRow): Trend {
    const key = `${id} ${basis}`;
    const trend = this.trends.get(key) ?? { capacity: [], bandwidth: [] };
    this.trends.set(key, trend);
    return trend;
  }

  /** From the first frame to the latest. */
  get elapsedMs(): number {
    return (this.frame?.timeMs ?? 0) - (this.first?.timeMs ?? 0);
  }

  /** How far schemes, findings and heat map lag behind the latest frame. */
  get lagMs(): number {
    return this.frame ? this.frame.timeMs - this.frame.analyzedTimeMs : 0;
  }
}
