import type { HistoryProbe, Measure, SampleProbe } from '../../engine/probes.js';
import { GiB, LINES_PER_PAGE, MiB, PAGE_BYTES } from '../../units.js';
import { countChanged } from '../changes.js';
import { quotient, sampledRatio, weightedSum } from '../details.js';
import { PAGE_SAMPLE } from '../samples.js';
import { defineScheme } from '../scheme.js';
import {
  BLOCK_REACH_BYTES,
  CACHE_BLOCKS,
  classBytes,
  pageClass,
  RAW_CLASS,
  RAW_PAGE_BYTES,
  rawPagesWithin,
  SIZE_STEP_BYTES,
  TABLE_BYTES,
} from './dylect-layout.js';
import { DylectMemory } from './dylect-trace.js';
import { occupiedRanges } from './page-table-shape.js';

const CLASS_COUNT = RAW_CLASS + 1;
const HISTOGRAM_CLASSES = 8;

const classProbe: SampleProbe = {
  key: 'dylect',
  width: CLASS_COUNT,
  ...PAGE_SAMPLE,
  measure({ bytes }, pagesByClass) {
    pagesByClass[pageClass(bytes, 0)]++;
  },
};

/** Every page compressed, and `overheadBytes` for each. */
function leastBytes(overheadBytes: number): Measure {
  return (row) => weightedSum(row, 0, CLASS_COUNT, (sizeClass) => classBytes(sizeClass) + overheadBytes);
}

function sizeShares(pagesByClass: Float64Array, pages: number): Record<string, number | null> {
  const shares: Record<string, number | null> = {};
  for (let from = 1; from < RAW_CLASS; from += HISTOGRAM_CLASSES) {
    const count = Math.min(HISTOGRAM_CLASSES, RAW_CLASS - from);
    const within = weightedSum(pagesByClass, from, count, () => 1);
    shares[`${from * SIZE_STEP_BYTES}-${(from + count - 1) * SIZE_STEP_BYTES}`] = quotient(within, pages, 3);
  }
  return { ...shares, raw: quotient(pagesByClass[RAW_CLASS], pages, 3) };
}

/** Sums over the intervals. */
const Row = { Pages: 0, PageBytes: 1, ChangedPages: 2, Expansions: 3, Width: 4 } as const;
const UNKNOWN = 0;

const hotPageProbe: HistoryProbe = {
  key: 'dylect',
  width: Row.Width,
  alignedPages: 1,
  units: 256,
  follow(_first, row) {
    // Known once the page has rested for an interval.
    let sizeClass = UNKNOWN;
    return (_before, after, changed) => {
      row[Row.Pages]++;
      if (countChanged(changed, 0, LINES_PER_PAGE) === 0) {
        sizeClass ||= pageClass(after.bytes, 0);
        row[Row.PageBytes] += classBytes(sizeClass);
        return;
      }
      if (sizeClass !== UNKNOWN && sizeClass !== RAW_CLASS) row[Row.Expansions]++;
      sizeClass = UNKNOWN;
      row[Row.ChangedPages]++;
      row[Row.PageBytes] += RAW_PAGE_BYTES;
    };
  },
};

export const dylect = defineScheme({
  id: 'dylect',
  family: 'memory',
  title: 'DyLeCT and TMCC: cold pages compressed in hardware',
  idea:
    'The memory controller leaves hot pages raw and compresses cold ones with DEFLATE, as far as pressure demands. ' +
    'DyLeCT moves the hottest pages to one of three fixed frames, so two bits locate them and the translation cache ' +
    'reaches 32 times as far. Its capacity is that of TMCC, less seven bits a page.',
  citation:
    'Panwar, Laghari, Choukse and Jian, "DyLeCT: Achieving Huge-page-like Translation Performance for ' +
    'Hardware-compressed Memory"',
  readings: [
    "The paper does not specify its DEFLATE or its size classes. zlib's, with a window of 1 KiB, stands in; sizes " +
      'are rounded up to 64 bytes, and a page that does not shrink stays raw.',
    'A raw page costs 8 bytes more, for the recency list.',
    'The reserve of free frames is counted, although a machine needs only one. It dominates a small process.',
    'In a series, a page that changed in an interval is raw and every other is compressed. A page that changes ' +
      'after it rested is an expansion.',
    "A trace's footprint is not known in advance, so the DRAM grows with the pages touched, which arrive raw. The " +
      'reserve comes on top. Pages of twice the size of the cache stay raw even if the ratio is then missed.',
    'The translation cache is 8-way LRU. Its 128 KiB and the reserve are for a cache of 8 MiB, and scale with it. ' +
      'Physical page numbers are those of the touched 2 MiB ranges laid end to end. A change to an entry is one write.',
    "The paper gives no threshold for promotion. Every 20th request is counted, a group's counters are halved when " +
      'one is full, and a promotion always displaces a page. TMCC keeps the same pages raw.',
    "decompressionMicroseconds is the paper's 280 ns for each page expanded, and says nothing of speed.",
  ],
  published: {
    summary: '3.40x, and 10.25% faster than TMCC as translation hits rise from 67% to 91%; GraphBig and three others',
    ratio: 3.4,
  },
  parameters: {
    reserveBytes: { type: 'bytes', default: 16 * MiB, min: 0, max: GiB, description: 'The frames that are kept free.' },
    budgetShare: {
      type: 'number',
      default: 0.5,
      min: 0,
      max: 2,
      description: 'The DRAM, as a share of the input, for which the details count the pages that can stay raw.',
    },
    ratio: {
      type: 'number',
      default: 1.3,
      min: 1,
      max: 32,
      description: 'In a trace, the pages touched over the DRAM. The paper has 1.3 and 2.8.',
    },
    promotionLead: {
      type: 'integer',
      default: 2,
      min: 1,
      max: 30,
      description: "In a trace, how far a page's count must lead its coldest rival's to earn a short entry.",
    },
  },

  snapshot(use, { reserveBytes, budgetShare }) {
    const classes = use.sample(classProbe);
    const ranges = occupiedRanges(use);
    return ({ analyzedBytes }) => {
      const totals = classes();
      const pages = analyzedBytes / PAGE_BYTES;
      const budgetBytes = Math.round(budgetShare * analyzedBytes);
      return {
        ...totals.figures({ stored: leastBytes(TABLE_BYTES.dylect + reserveBytes / pages) }),
        note: 'ceiling: all pages are taken to be cold',
        details: {
          codec: `zlib ${process.versions.zlib}`,
          sampledBytes: totals.measuredBytes,
          pageShareBySizeBytes: sizeShares(totals.row, pages),
          withoutReserve: sampledRatio(totals, leastBytes(TABLE_BYTES.dylect)),
          tmcc: sampledRatio(totals, leastBytes(TABLE_BYTES.tmcc), reserveBytes),
          tableBytes: Math.ceil(pages * TABLE_BYTES.dylect),
          reserveBytes,
          budgetBytes,
          rawPagesInBudget: rawPagesWithin(totals.row, budgetBytes - reserveBytes - pages * TABLE_BYTES.dylect),
          translationBlocks: {
            unified: ranges()(BLOCK_REACH_BYTES.unified),
            preGathered: ranges()(BLOCK_REACH_BYTES.preGathered),
            cached: CACHE_BLOCKS,
          },
        },
      };
    };
  },

  series(use, { reserveBytes }) {
    const history = use.history(hotPageProbe);
    return ({ analyzedBytes, intervalCount }) => {
      const { row, measuredBytes, figures } = history();
      const overheadBytes = TABLE_BYTES.dylect + (reserveBytes * PAGE_BYTES) / analyzedBytes;
      const stored: Measure = (sums) => (sums[Row.PageBytes] + sums[Row.Pages] * overheadBytes) / intervalCount;
      return {
        capacity: figures({ stored }).capacity,
        bandwidth: null,
        note: 'ceiling: reads are not seen',
        details: {
          sampledBytes: measuredBytes,
          hotShareAtLeast: quotient(row[Row.ChangedPages], row[Row.Pages]),
          expansionsAtLeast: Math.round(row[Row.Expansions]),
        },
      };
    };
  },

  trace: (use, options) => new DylectMemory(use, options),
});
