/** What the series figures of several schemes share. */

/** Two snapshots show that a line was written, but not how often. */
export const EACH_CHANGE_ONCE = 'each line that differs between two snapshots is written once';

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
