/** Sectors by how many of their lines are null, for the zero-content caches. */
import type { Batch } from '../../engine/batch.js';
import { zeros } from '../../engine/columns.js';
import { Census } from '../../engine/kernels.js';
import type { CountProbe, Measure } from '../../engine/probes.js';
import { KiB, LINE_BYTES, LINES_PER_PAGE } from '../../units.js';
import { weightedSum } from '../details.js';

const NULL_LINES = Census.NullUnits + Math.log2(LINE_BYTES);

export const SECTOR_RANGE = { type: 'bytes', min: 4 * KiB, max: 32 * KiB, powerOfTwo: true } as const;
export const VIRTUAL_SECTORS =
  'Sectors are aligned in virtual memory. Above 4 KiB they assume pages that are physically contiguous.';

/** The last counter is the lines that are not null. Before it, counter n is the sectors with n null lines. */
export function sectorProbe(sectorBytes: number): CountProbe {
  const width = sectorBytes / LINE_BYTES + 2;
  const sectorOf = (batch: Batch, page: number): number => Math.floor(batch.addresses[page] / sectorBytes);
  return {
    key: `null-sectors-${sectorBytes}`,
    width,
    page(batch, page, row) {
      const { census } = batch.column(zeros);
      row[width - 1] += LINES_PER_PAGE - census[page * Census.Width + NULL_LINES];
      const sector = sectorOf(batch, page);
      // A sector is counted with its first page.
      if (page > 0 && sectorOf(batch, page - 1) === sector) return;
      let count = 0;
      for (let each = page; each < batch.pageCount && sectorOf(batch, each) === sector; each++)
        count += census[each * Census.Width + NULL_LINES];
      row[count]++;
    },
  };
}

export const liveLines: Measure = (row) => row[row.length - 1];
export const nullLines: Measure = (row) => weightedSum(row, 0, row.length - 1, (count) => count);
/** The sectors that have a null line. */
export const nullSectors: Measure = (row) => weightedSum(row, 1, row.length - 2, () => 1);

/** The null lines in the `count` fullest sectors. */
export function linesInFullest(row: Float64Array, count: number): number {
  let lines = 0;
  for (let nulls = row.length - 2, left = count; nulls > 0; nulls--) {
    const taken = Math.min(left, row[nulls]);
    lines += taken * nulls;
    left -= taken;
  }
  return lines;
}
