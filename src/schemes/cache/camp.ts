import { BDI_CODE_COUNT, BDI_SIZE_BYTES } from '../../codecs/bdi.js';
import { bdiCodes } from '../../engine/columns.js';
import type { Details, Metric } from '../../report/report.js';
import { PAGE_HISTORY } from '../../series/changed-lines.js';
import { quotient } from '../details.js';
import { bdiHistogram } from '../line-histograms.js';
import { defineScheme } from '../scheme.js';
import { CHANGED_LINES, changeProbe, NEEDS_CHANGES } from './changes.js';

const SIP_BINS = 8;
/** A size is a peak if it has more than this share of the count of the commonest. */
const PEAK_SHARE = 0.1;
/** With more peaks than this, the paper calls a program heterogeneous. */
const HOMOGENEOUS_PEAKS = 2;

/** The bin, from 1, by which the insertion policy learns which sizes are reused. */
export function sipBin(sizeBytes: number): number {
  return Math.max(1, Math.ceil(sizeBytes / 8));
}

function sizeFigures(linesByCode: Float64Array): { metric: Metric; details: Details } {
  const lines = linesByCode.reduce((sum, count) => sum + count);
  const peakFloor = PEAK_SHARE * Math.max(...linesByCode);
  const peaks = linesByCode.filter((count) => count > peakFloor).length;
  const lineSharesBySizeBytes: Details = {};
  const byBin = new Float64Array(SIP_BINS);
  linesByCode.forEach((count, code) => {
    if (count > 0) lineSharesBySizeBytes[BDI_SIZE_BYTES[code]] = quotient(count, lines, 4);
    byBin[sipBin(BDI_SIZE_BYTES[code]) - 1] += count;
  });
  return {
    metric: { name: 'peaks among compressed sizes', value: peaks, unit: 'count' },
    details: {
      heterogeneous: peaks > HOMOGENEOUS_PEAKS,
      lineSharesBySizeBytes,
      lineSharesBySipBin: Array.from(byBin, (count) => quotient(count, lines, 4)),
    },
  };
}

/** After the changed lines, the row counts them by their new BDI code. */
const FIRST_CODE = 1;

const changedSizesProbe = changeProbe(
  { key: 'camp-changed-sizes', width: FIRST_CODE + BDI_CODE_COUNT, ...PAGE_HISTORY },
  () => (_, after, line, row) => row[FIRST_CODE + after.column(bdiCodes)[line]]++,
);

export const camp = defineScheme({
  id: 'camp',
  family: 'cache',
  title: 'Compression-Aware Management Policies',
  idea:
    "In a compressed cache, a line's size is its cost and often a hint of its reuse. One policy evicts the line with " +
    'the least expected reuse per byte; another learns which sizes deserve a high priority. They gain most where ' +
    'sizes vary.',
  citation:
    'Pekhimenko, Huberty, Cai, Mutlu, Gibbons, Kozuch and Mowry, "Exploiting Compressed Block Size as an Indicator ' +
    'of Future Reuse"',
  readings: [
    "No policy result follows from snapshots. The paper's peak test counts accesses; as a proxy, a snapshot counts " +
      'lines and a series counts changed lines.',
    "Sizes are BDI's, without the mask, as in the paper.",
  ],
  published: {
    summary: '13.3% fewer misses than LRU (21.9% as G-CAMP) in a 2 MB BDI cache; 14 memory-intensive programs',
  },

  snapshot(use) {
    const histogram = use.count(bdiHistogram.probe);
    return () => ({
      ...histogram().figures({}),
      ...sizeFigures(histogram().row),
      note: 'proxy: counts lines, not accesses',
    });
  },

  series(use) {
    const changes = use.history(changedSizesProbe);
    return () => {
      const { row, measuredBytes } = changes();
      if (row[CHANGED_LINES] === 0) return NEEDS_CHANGES;
      const { metric, details } = sizeFigures(row.subarray(FIRST_CODE));
      return {
        capacity: null,
        bandwidth: null,
        metric,
        note: 'proxy: counts changed lines, not accesses',
        details: { sampledBytes: measuredBytes, changedLines: Math.round(row[CHANGED_LINES]), ...details },
      };
    };
  },
});
