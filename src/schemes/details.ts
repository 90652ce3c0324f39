/** How schemes write their `details`: short numbers under names, and no NaN or Infinity, which JSON lacks. */
import { quotient } from '../arithmetic.js';
import type { Measure, Totals } from '../engine/probes.js';

export { quotient };

/** The sum of `count` counters from `row[at]` on, each times the weight of its index. */
export function weightedSum(row: Float64Array, at: number, count: number, weight: (index: number) => number): number {
  let sum = 0;
  for (let index = 0; index < count; index++) sum += row[at + index] * weight(index);
  return sum;
}

/** The counters from `row[at]` on, under `names`. */
export function named(names: readonly (string | number)[], row: Float64Array, at: number): Record<string, number> {
  return Object.fromEntries(names.map((name, index) => [name, row[at + index]]));
}

/** Input over the sum of a sampled `stored` and `exactBytes`, and about half the width of its 99.7% interval. */
export function sampledRatio(
  totals: Totals,
  stored: Measure,
  exactBytes = 0,
): { ratio: number | null; error: number | null } {
  const storedBytes = exactBytes + stored(totals.row);
  return {
    ratio: quotient(totals.inputBytes, storedBytes),
    error: quotient(totals.inputBytes * totals.error(stored), storedBytes ** 2, 2),
  };
}
