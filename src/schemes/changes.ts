/** What the series figures of several schemes share. */
import type { HistoryProbe } from '../engine/probes.js';
import { LINE_BYTES } from '../units.js';

/** Two snapshots show that a line was written, but not how often. */
export const EACH_CHANGE_ONCE = 'each line that differs between two snapshots is written once';

/** The note of figures that count the differences between snapshots. */
export const WRITES_UNSEEN = 'lower bound: writes between two snapshots count once';

/** How many of the `lineCount` lines from `firstLine` on are marked in a history's `changed`. */
export function countChanged(changed: Uint8Array, firstLine: number, lineCount: number): number {
  let count = 0;
  for (let line = firstLine; line < firstLine + lineCount; line++) count += changed[line];
  return count;
}

/** Single pages. History probes that take the same sample share its reads, columns and memory. */
export const PAGE_HISTORY = { alignedPages: 1, units: 1024 } as const;

/** One counter: the bytes of the lines that changed. */
export const changedLineBytes: HistoryProbe = {
  key: 'changed line bytes',
  width: 1,
  ...PAGE_HISTORY,
  follow: (_, row) => (_before, _after, changed) => {
    for (let line = 0; line < changed.length; line++) row[0] += LINE_BYTES * changed[line];
  },
};

/** The counters of a matrix from `row[at]` on, by old name and then new. Cells of 0 are left out. */
export function transitions(
  names: readonly (readonly [string, number])[],
  width: number,
  row: Float64Array,
  at: number,
): Record<string, Record<string, number>> {
  const matrix: Record<string, Record<string, number>> = {};
  for (const [oldName, from] of names) {
    for (const [newName, to] of names) {
      const count = Math.round(row[at + from * width + to]);
      if (count > 0) (matrix[oldName] ??= {})[newName] = count;
    }
  }
  return matrix;
}
