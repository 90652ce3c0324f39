import type { HistoryProbe } from '../../engine/probes.js';
import { byRegionOf } from '../../engine/tally.js';
import { LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { countChanged } from '../changes.js';
import { quotient } from '../details.js';
import { defineScheme } from '../scheme.js';
import { occupiedRanges, TABLE_ENTRIES, TABLE_REACH_BYTES } from './page-table-shape.js';
import { TranslationStudy } from './unified-tp-trace.js';

const BASELINE_TLB_ENTRIES = 64;

const changedPages: HistoryProbe = {
  key: 'changed pages',
  width: 1,
  alignedPages: 8,
  units: 256,
  follow: (_first, row) => (_before, after, changed) => {
    for (let page = 0; page < after.pageCount; page++)
      if (countChanged(changed, page * LINES_PER_PAGE, LINES_PER_PAGE) > 0) row[0]++;
  },
};

export const unifiedTp = defineScheme({
  id: 'unified-tp',
  family: 'memory',
  title: 'Unified TLB and page table cache',
  idea:
    'TLB entries and cached entries of the upper page tables share one array, so each program finds its own split ' +
    'between them. It compresses nothing and saves page walks. A snapshot shows the shape of the tables to be cached.',
  citation:
    'Ma, Tan, Jiang, Yan, Liu, Chen, Zhuge, Sha and Wang, "Unified-TP: A Unified TLB and Page Table Cache ' +
    'Structure for Efficient Address Translation"',
  readings: [
    'The tables are those of x86-64 with four levels and 4 KiB pages, for the analysed pages alone: mapped files need more.',
    'A raw file has no addresses, so its pages count as contiguous.',
    'No miss rate follows from a snapshot. The pages that change in an interval are a lower bound on its working set.',
    'On a trace, the set is the key modulo the number of sets, a tag holds its kind, and every entry goes in as the newest. Entries are kept from one burst of the page stream to the next.',
    'The split baseline gives two thirds of the entries to its TLB, and the rest to the upper levels as 24 : 4 : 4. A plain TLB with all the entries is the control, since much of the gain is only a larger TLB.',
    "Translation cycles add up the paper's latencies, with 50 for each read of a walk. They are no run time. With no second-level TLB and no huge pages, misses are far above a real processor's.",
  ],
  published: { summary: '35.69% fewer TLB misses and 11.12% better performance; PARSEC and graph workloads' },
  parameters: {
    entries: { type: 'integer', default: 96, min: 4, max: 65536, description: 'The entries of the unified array.' },
    ways: {
      type: 'integer',
      default: 4,
      min: 1,
      max: 64,
      description: 'The ways of the array and of each TLB, in a trace.',
    },
  },

  snapshot(use, { entries }) {
    const ranges = occupiedRanges(use);
    return (input) => {
      const [l2, l3, l4, roots] = TABLE_REACH_BYTES.map(ranges());
      const tableBytes = PAGE_BYTES * (l2 + l3 + l4 + roots);
      const pages = input.analyzedBytes / PAGE_BYTES;
      return {
        capacity: null,
        bandwidth: null,
        byRegion: byRegionOf(input, {}),
        metric: { name: 'page tables', value: tableBytes, unit: 'bytes' },
        note: 'shape only: misses need a trace',
        details: {
          distinctKeys: { tlb: pages, l2, l3, l4 },
          tableBytes,
          leafFill: quotient(pages, l2 * TABLE_ENTRIES),
          reachBytes: { baseline: BASELINE_TLB_ENTRIES * PAGE_BYTES, unified: entries * PAGE_BYTES },
          footprintOverReach: { baseline: quotient(pages, BASELINE_TLB_ENTRIES), unified: quotient(pages, entries) },
        },
      };
    };
  },

  series(use, { entries }) {
    const history = use.history(changedPages);
    return ({ intervalCount }) => {
      const { row, error, measuredBytes } = history();
      const pages = row[0] / intervalCount;
      return {
        capacity: null,
        bandwidth: null,
        metric: {
          name: 'pages changed per interval',
          value: Math.round(pages),
          unit: 'count',
          error: Math.ceil(error((sums) => sums[0] / intervalCount)),
        },
        note: 'lower bound on the working set',
        details: {
          sampledBytes: measuredBytes,
          changedPagesOverReach: { baseline: quotient(pages, BASELINE_TLB_ENTRIES), unified: quotient(pages, entries) },
        },
      };
    };
  },

  trace: (_use, { entries, ways }) => new TranslationStudy(entries, ways),
});
