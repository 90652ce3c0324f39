/** The figures that every design reports in the same way. */
import { quotient } from '../arithmetic.js';
import type { Capacity, Details, Figures } from '../report/report.js';
import { LINE_BYTES } from '../units.js';
import type { CacheState, Design, DesignFigures, TraceTotals } from './design.js';
import type { Traffic } from './traffic.js';

export interface Outcome {
  design: Design;
  traffic: Traffic;
  /** Of a cache: the lines that it held, averaged over the trace. */
  meanLines: number;
}

const totalBytes = ({ dataBytes, metadataBytes }: CacheState): number => dataBytes + metadataBytes;

/** Lines held against the baseline's, net of the difference in storage: the baseline scores 1 even while it fills. */
function cacheCapacity(cache: CacheState, meanLines: number, plain: CacheState, totals: TraceTotals): Capacity {
  return {
    inputBytes: Math.round(meanLines * LINE_BYTES),
    storedBytes: Math.round(totals.baseline.meanLines * LINE_BYTES * (totalBytes(cache) / totalBytes(plain))),
    errorBytes: 0,
  };
}

function cacheDetails(cache: CacheState, { traffic, meanLines }: Outcome, totals: TraceTotals): Details {
  return {
    misses: traffic.misses,
    mpki: quotient(1000 * traffic.misses, totals.instructions),
    missesOverBaseline: quotient(traffic.misses, totals.baseline.misses),
    writeBacks: traffic.writeBacks,
    meanLines: quotient(meanLines, 1),
    effectiveCapacity: quotient(meanLines, totals.baseline.meanLines),
    dataBytes: cache.dataBytes,
    metadataBytes: cache.metadataBytes,
  };
}

export function figuresOf(outcome: Outcome, own: DesignFigures, plain: CacheState, totals: TraceTotals): Figures {
  const { cache, llc, dram } = outcome.design;
  const { metadataBytes, details, ...given } = own;
  const offChipBytes = outcome.traffic.bytesByCause();
  const movesData = (llc ?? dram) !== undefined && given.bandwidth !== null;
  const bandwidth = {
    baselineBytes: LINE_BYTES * (totals.baseline.misses + totals.baseline.writeBacks),
    transferredBytes: Object.values(offChipBytes).reduce((sum, bytes) => sum + bytes),
  };
  return {
    capacity: cache ? cacheCapacity(cache, outcome.meanLines, plain, totals) : null,
    bandwidth: movesData ? bandwidth : null,
    ...given,
    details: {
      ...(cache ? cacheDetails(cache, outcome, totals) : { metadataBytes }),
      offChipBytes: movesData ? offChipBytes : undefined,
      ...details,
    },
  };
}
