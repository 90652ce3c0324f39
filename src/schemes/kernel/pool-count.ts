/** Counts the objects of a zsmalloc pool, for zram and zswap. A row starts with the objects in each size class. */
import type { PageCodecName } from '../../engine/kernels.js';
import type { CountProbe, Later, Totals, Use } from '../../engine/probes.js';
import type { Zsmalloc } from './zsmalloc.js';

const LZO_SAMPLE = { unit: { alignedPages: 1 }, units: 1024 };

/** A third compressor over every page would add a third to the time of a report, so LZO takes a sample. */
export function countObjects(use: Use, codec: PageCodecName, probe: CountProbe): Later<Totals> {
  if (codec !== 'lzo') return use.count(probe);
  const { key, width } = probe;
  const sample = use.sample({ key, width, ...LZO_SAMPLE, measure: (batch, row) => probe.page(batch, 0, row) });
  return () => ({ ...sample(), row: sample().row.map(Math.round) });
}

/** A sample cannot tell how full the last zspage of each class is, so their slack counts as uncertain. */
export function poolErrorBytes(totals: Totals, pool: Zsmalloc): number {
  if (totals.measuredBytes === totals.inputBytes) return 0;
  const { capacity } = totals.figures({ stored: (objects) => pool.filledBytes(objects) });
  return Math.ceil((capacity?.errorBytes ?? 0) + pool.poolBytes(totals.row) - pool.filledBytes(totals.row));
}
