/**
 * The estimate for a cache whose tags and data are separate arrays: feed it lines in address order until either array
 * is full, empty it, and go on. The number of caches that this takes says how much one of them holds.
 */
import type { Measure, Totals } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { quotient, sampledRatio } from '../details.js';
import { summable } from './packing.js';

export const FILL_READING =
  'Lines are fed in address order, and the cache is emptied whenever its tags or its data run out. A cache that is ' +
  'part full at the end of a window counts as the share of its fuller array.';

/** Counters, from the offset given to `countFills`. */
export const FillRow = { Caches: 0, TagBound: 1, DataBound: 2, Width: 3 } as const;

/** Fills an empty cache with lines from `start` up to at most `limit`. It must take at least one. */
export type Fill = (start: number, limit: number) => { end: number; dataShare: number };

export function countFills(lineCount: number, tags: number, fill: Fill, row: Float64Array, at = 0): void {
  for (let start = 0; start < lineCount;) {
    const limit = Math.min(lineCount, start + tags);
    const { end, dataShare } = fill(start, limit);
    const tagShare = (end - start) / tags;
    const dataRanOut = end < limit;
    const used = dataRanOut ? 1 : summable(Math.max(tagShare, dataShare));
    row[at + FillRow.Caches] += used;
    row[at + (dataRanOut || dataShare > tagShare ? FillRow.DataBound : FillRow.TagBound)] += used;
    start = end;
  }
}

/** A design beside the plain cache that its paper compares it with. */
export interface Comparison {
  plainLines: number;
  /** All the bits of the design over all the bits of the plain cache, tags included. */
  storageRatio: number;
}

/** The data bytes of the plain caches that could be built from the bits of the caches filled. */
export function filledBytes({ plainLines, storageRatio }: Comparison, at = 0): Measure {
  return (row) => row[at + FillRow.Caches] * plainLines * LINE_BYTES * storageRatio;
}

export function fillDetails(totals: Totals, comparison: Comparison, at = 0): Details {
  const { row } = totals;
  return {
    sampledBytes: totals.measuredBytes,
    linesHeldOverPlain: sampledRatio(totals, filledBytes({ ...comparison, storageRatio: 1 }, at)),
    storageOverPlain: quotient(comparison.storageRatio, 1),
    cachesBoundByTags: quotient(row[at + FillRow.TagBound], row[at + FillRow.Caches], 3),
    cachesBoundByData: quotient(row[at + FillRow.DataBound], row[at + FillRow.Caches], 3),
  };
}

export const SEGMENT_BYTES = 8;
export const LINE_SEGMENTS = LINE_BYTES / SEGMENT_BYTES;
export const SET_SEGMENTS = 64;

/** The data array of 2DCC and Thesaurus. A block never spans sets, and one set is filled before the next. */
export class SegmentSets {
  private opened = 0;
  private freeSegments = 0;

  constructor(private readonly setCount: number) {}

  /** Places a block, or returns false if the sets have run out. */
  take(segments: number): boolean {
    if (segments > this.freeSegments) {
      if (this.opened === this.setCount) return false;
      this.opened++;
      this.freeSegments = SET_SEGMENTS;
    }
    this.freeSegments -= segments;
    return true;
  }

  usedShare(): number {
    return (this.opened - this.freeSegments / SET_SEGMENTS) / this.setCount;
  }
}
