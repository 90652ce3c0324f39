/** What zram and zswap share in counting the objects of a zsmalloc pool. A row starts with those in each size class. */
import type { Totals } from '../../engine/probes.js';
import type { Zsmalloc } from './zsmalloc.js';

export const SAMPLING_READING =
  'From 384 MiB up, one page of every few neighbours is compressed, about 256 MiB in all, unless the run is exact.';

/** A sample cannot tell how full the last zspage of each class is, so their slack counts as uncertain. */
export function poolErrorBytes(totals: Totals, pool: Zsmalloc): number {
  if (totals.measuredBytes === totals.inputBytes) return 0;
  const { capacity } = totals.figures({ stored: (objects) => pool.filledBytes(objects) });
  return Math.ceil((capacity?.errorBytes ?? 0) + pool.poolBytes(totals.row) - pool.filledBytes(totals.row));
}
