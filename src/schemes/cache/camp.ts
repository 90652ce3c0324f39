import { BDI_CODE_COUNT, BDI_SIZE_BYTES } from '../../codecs/bdi.js';
import { bdiCodes } from '../../engine/columns.js';
import type { Details, Metric } from '../../report/report.js';
import { CompressedCache } from '../../trace/parts/compressed-cache.js';
import { PAGE_HISTORY } from '../changes.js';
import { bdiCacheOptions } from '../codec/bdi-trace.js';
import { quotient } from '../details.js';
import { bdiHistogram } from '../line-histograms.js';
import { defineScheme } from '../scheme.js';
import { isHeterogeneous, peakCount, SIP_BINS, sipBin } from './camp-sizes.js';
import { CampCache, LOCAL_POLICIES, RripCache } from './camp-trace.js';
import { GLOBAL_POLICIES, REUSE_REPLACEMENT, VwayCache } from './camp-vway.js';
import { CHANGED_LINES, changeProbe, NEEDS_CHANGES } from './changes.js';
import { sourceOf } from './variant.js';

function sizeFigures(linesByCode: Float64Array): { metric: Metric; details: Details } {
  const lines = linesByCode.reduce((sum, count) => sum + count);
  const peaks = peakCount(linesByCode);
  const lineSharesBySizeBytes: Details = {};
  const byBin = new Float64Array(SIP_BINS);
  linesByCode.forEach((count, code) => {
    if (count > 0) lineSharesBySizeBytes[BDI_SIZE_BYTES[code]] = quotient(count, lines, 4);
    byBin[sipBin(BDI_SIZE_BYTES[code]) - 1] += count;
  });
  return {
    metric: { name: 'peaks among compressed sizes', value: peaks, unit: 'count' },
    details: {
      heterogeneous: isHeterogeneous(peaks),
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

const PERIOD_PER_LINE = {
  type: 'integer',
  default: 40,
  min: 1,
  max: 100_000,
  description: 'Accesses from one training to the next, per line of the plain cache',
} as const;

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
    'The simulated cache is that of bdi with 1-byte segments, so compare it with camp-lru and camp-srrip. A write ' +
      'is no reuse: the line keeps its priority.',
    'MVE compares values as whole numbers. Among equals it evicts the larger line, then the first. The paper does ' +
      'not say how lines age: a set ages until its victim has the highest RRPV, which for lines of one size is ' +
      'SRRIP.',
    'There are no cycles, so SIP trains for the first tenth of a period of accesses. Its directory then starts as ' +
      'a copy of every eighth set.',
    "ECM's threshold formula is not given. The ecm-like policy lets lines over 16 bytes enter as distant, and " +
      'evicts the largest distant line.',
  ],
  published: {
    summary: '13.3% fewer misses than LRU (21.9% as G-CAMP) in a 2 MB BDI cache; 14 memory-intensive programs',
  },
  parameters: {
    policy: {
      type: 'choice',
      default: 'camp',
      choices: Object.keys(LOCAL_POLICIES),
      description: 'The simulated policy; camp is mve with sip',
    },
    periodPerLine: PERIOD_PER_LINE,
  },

  trace: (use, settings) => new CampCache(use, settings),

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

export const campLru = defineScheme({
  ...sourceOf(camp),
  id: 'camp-lru',
  title: 'The BDI cache under LRU',
  idea: 'The cache of camp with a policy that ignores sizes. The paper measures every policy against it.',
  readings: ['It is bdi with 1-byte segments.'],
  published: { summary: 'none: it is what the policies are measured against' },

  trace: (use) => new CompressedCache(use, bdiCacheOptions(use, 1)),
});

export const campSrrip = defineScheme({
  ...sourceOf(camp),
  id: 'camp-srrip',
  title: 'The BDI cache under SRRIP',
  idea:
    'The cache of camp with 3-bit static re-reference interval prediction, which resists scans and ignores sizes. ' +
    'MVE and SIP are built on it.',
  readings: ['A write is no reuse: the line keeps its priority.'],
  published: { summary: 'CAMP has 5.6% fewer misses; 14 memory-intensive programs' },

  trace: (use) => new RripCache(use, 'srrip'),
});

export const campVway = defineScheme({
  ...sourceOf(camp),
  id: 'camp-vway',
  title: 'The compressed V-Way cache',
  idea:
    'Tags and data are linked by pointers, so a set can take data from others. A pointer goes round the BDI ' +
    'blocks, lowers their reuse counters, and evicts at the first zero.',
  readings: [
    'The data is 8 regions of 8-byte segments, chosen by the top bits of the set. Compaction is free.',
    'Reuse counters have 2 bits, and count reads. A set with no free tag evicts its least recently read line.',
  ],
  published: { summary: 'G-CAMP has 8.7% fewer misses; 14 memory-intensive programs' },
  parameters: {
    compress: { type: 'boolean', default: true, description: 'Without compression, it shows the gain of V-Way alone' },
  },

  trace: (use, { compress }) => new VwayCache(use, { ...REUSE_REPLACEMENT, uncompressed: !compress }),
});

export const campGlobal = defineScheme({
  ...sourceOf(camp),
  id: 'camp-global',
  title: 'G-CAMP: the global forms of CAMP',
  idea:
    'On the V-Way cache, G-MVE evicts the block with the least reuse per byte among the next 64. G-SIP has ' +
    'regions of the data compete to find the sizes that deserve priority. G-CAMP is both, and drops G-MVE while ' +
    'it does harm.',
  readings: [
    "The cache is that of camp-vway. A block's expected reuse is its counter plus one, and the pointer moves past " +
      'all 64 blocks.',
    'A favoured block enters with a full counter. There are too few regions for every size bin, so the largest ' +
      'share one: from 49 bytes in G-SIP, and from 41 in G-CAMP.',
    'Every eviction by G-MVE lowers 64 counters, so it forgets reuse far sooner than Reuse Replacement does.',
    'Regions serve different sets, so one that has fewer misses for other reasons also wins.',
  ],
  published: { summary: '21.9% fewer misses than LRU in a 2 MB BDI cache; 14 memory-intensive programs' },
  parameters: {
    policy: {
      type: 'choice',
      default: 'g-camp',
      choices: Object.keys(GLOBAL_POLICIES),
      description: 'The simulated policy; g-camp is g-mve with g-sip',
    },
    periodPerLine: PERIOD_PER_LINE,
  },

  trace: (use, { policy, periodPerLine }) => new VwayCache(use, GLOBAL_POLICIES[policy], periodPerLine),
});
