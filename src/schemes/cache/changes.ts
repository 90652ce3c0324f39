/** What the cache schemes ask of a series: what happens to the lines that change. */
import type { Batch } from '../../engine/batch.js';
import type { HistoryProbe, Totals } from '../../engine/probes.js';
import type { Details, Figures } from '../../report/report.js';
import type { NotApplicable } from '../scheme.js';
import { ratioOf } from './packing.js';

/** The largest blocks, for designs that share content across a cache. */
export const LARGE_BLOCKS = { alignedPages: 256, units: 16 } as const;

/** The first counter of every row here. */
export const CHANGED_LINES = 0;

export type ChangeVisitor = (before: Batch, after: Batch, line: number, row: Float64Array) => void;

/** Counts the changed lines, and shows each to the visitor that `start` made for its block. */
export function changeProbe(
  shape: Omit<HistoryProbe, 'follow'>,
  start: (first: Batch, row: Float64Array) => ChangeVisitor,
): HistoryProbe {
  return {
    ...shape,
    follow(first, row) {
      const visit = start(first, row);
      return (before, after, changed) => {
        for (let line = 0; line < after.lineCount; line++) {
          if (changed[line] === 0) continue;
          row[CHANGED_LINES]++;
          visit(before, after, line, row);
        }
      };
    },
  };
}

export const NEEDS_CHANGES: NotApplicable = { needs: 'lines that change between snapshots, in the blocks sampled' };
const REWRITES_UNSEEN = 'repeated writes between snapshots are unseen';

/** The counter `at` as a share of the changed lines. */
export function shareOfChanged(totals: Totals, at: number): ReturnType<typeof ratioOf> {
  return ratioOf(
    totals,
    (row) => row[at],
    (row) => row[CHANGED_LINES],
  );
}

/** Figures whose headline is the counter `at` as a share of the changed lines. */
export function changeFigures(
  totals: Totals,
  name: string,
  at: number,
  details: Details = {},
): Figures | NotApplicable {
  const { value, error } = shareOfChanged(totals, at);
  if (value === null) return NEEDS_CHANGES;
  return {
    capacity: null,
    bandwidth: null,
    metric: { name, value, unit: 'share', error: error ?? 1 },
    note: REWRITES_UNSEEN,
    details: {
      sampledBytes: totals.measuredBytes,
      changedLines: Math.round(totals.row[CHANGED_LINES]),
      ...details,
    },
  };
}
