import { BDI_MASKED_BYTES, BDI_SIZE_BYTES } from '../../codecs/bdi.js';
import { DMC_LZSS, LZSS_BLOCK_BYTES } from '../../codecs/lzss.js';
import { bdiCodes } from '../../engine/columns.js';
import type { CountProbe, Measure, SampleProbe } from '../../engine/probes.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { named, quotient, sampledRatio, weightedSum } from '../details.js';
import { mixedCapacity } from '../mixed-capacity.js';
import { PAGE_SAMPLE } from '../samples.js';
import { defineScheme } from '../scheme.js';
import { dmcHistory, dmcSeries } from './dmc-history.js';
import {
  COLD_CONTAINERS_BYTES,
  coldBlockBytes,
  coldClass,
  HOT_CONTAINERS_BYTES,
  hotClass,
  PAGE_METADATA_BYTES,
  REGION_BYTES,
  REGION_PAGES,
  worstLineBytes,
} from './dmc-layout.js';
import { DmcMemory } from './dmc-trace.js';
import { pagesOfGroup } from './ordered-records.js';

const HOT_SHARES = [0, 0.05, 0.1, 0.25, 0.5, 1];

/** The row starts with the regions in each container. */
const Hot = { Pages: 6, WorstLineBytes: 7, PaperBytes: 8, Width: 9 } as const;

const hotProbe: CountProbe = {
  key: 'dmc-hot',
  width: Hot.Width,
  page(batch, page, row) {
    row[Hot.Pages]++;
    const pages = pagesOfGroup(batch, page, REGION_PAGES);
    if (pages === 0) return;
    const codes = batch.column(bdiCodes);
    const start = page * LINES_PER_PAGE;
    const end = start + pages * LINES_PER_PAGE;
    const worst = worstLineBytes(codes, start, end, BDI_MASKED_BYTES);
    row[hotClass(worst)]++;
    row[Hot.WorstLineBytes] += worst;
    row[Hot.PaperBytes] += HOT_CONTAINERS_BYTES[hotClass(worstLineBytes(codes, start, end, BDI_SIZE_BYTES))];
  },
};

/** The row starts with the blocks in each container. */
const Cold = { CodecBytes: 6, Width: 7 } as const;

const coldProbe: SampleProbe = {
  key: 'dmc-cold',
  width: Cold.Width,
  ...PAGE_SAMPLE,
  measure({ words }, row) {
    for (let at = 0; at < words.length; at += LZSS_BLOCK_BYTES / 4) {
      const sizeBytes = coldBlockBytes(words, at);
      row[coldClass(sizeBytes)]++;
      row[Cold.CodecBytes] += sizeBytes;
    }
  },
};

const containerBytes = (sizes: readonly number[], row: Float64Array): number =>
  weightedSum(row, 0, sizes.length, (index) => sizes[index]);

/** With that share of every kind of memory hot: the part that is counted, and the part that is sampled. */
function mix(hotShare: number): { counted: Measure; sampled: Measure } {
  return {
    counted: (row) => hotShare * containerBytes(HOT_CONTAINERS_BYTES, row) + row[Hot.Pages] * PAGE_METADATA_BYTES,
    sampled: (row) => (1 - hotShare) * containerBytes(COLD_CONTAINERS_BYTES, row),
  };
}

export const dmc = defineScheme({
  id: 'dmc',
  family: 'memory',
  title: 'Dual memory compression',
  idea:
    'Memory in use is kept in a fast, weak format: regions of 32 KiB whose lines all take the BDI slot of the worst. ' +
    'Idle memory is kept in a slow, strong one: LZ on blocks of 1 KiB. The memory module converts between the two.',
  citation: 'Kim, Lee, Kim and Huh, "Transparent Dual Memory Compression Architecture"',
  readings: [
    'A snapshot does not say what is hot, so the headline assumes a share: by default none, which is the ceiling.',
    'The paper gives no LZ format. A greedy LZSS stands in: a literal takes 9 bits, and a match of 2 to 65 bytes 17.',
    "A hot slot also holds BDI's mask; hot.paperRatio leaves it out. The paper has no place for the 4-bit code of " +
      'each line, and it is not counted.',
    'Regions are aligned on virtual addresses, and absent pages are zero. The table has 4 bytes per resident KiB.',
    'In a series an interval is an epoch, a change is an access, regions start hot, and any number may turn cold at once.',
    "In a trace an instruction stands for a cycle of the paper's epoch; where none are counted, a request to memory " +
      'stands for 1000. Regions start hot and cool in address order. A slot grows at once, and shrinks only by conversion.',
    'Pages that a trace never touches are unknown, so a hot container counts only in proportion to the others.',
    'A conversion or a larger slot reads the old containers and writes the new. A line takes a burst unless its block ' +
      'is zero. The translation cache is LRU, with 4096 entries for a cache of 2 MiB, and scales with it.',
  ],
  published: { summary: '2.11x on SPEC CPU2006, TPC-H and NPB, against 1.37x for LCP and 2.35x for MXT', ratio: 2.11 },
  parameters: {
    hotShare: { type: 'number', default: 0, min: 0, max: 1, description: 'The share of a snapshot taken to be hot.' },
    epochInstructions: {
      type: 'integer',
      default: 50_000_000,
      min: 1000,
      max: 2 ** 40,
      description: 'In a trace, the length of an epoch.',
    },
    maxRegionsCooled: {
      type: 'integer',
      default: 2400,
      min: 1,
      max: 2 ** 30,
      description: 'In a trace, the regions that may turn cold in one epoch.',
    },
  },

  snapshot(use, { hotShare }) {
    const hotRegions = use.count(hotProbe);
    const coldBlocks = use.sample(coldProbe);
    return (input) => {
      const hot = hotRegions();
      const cold = coldBlocks();
      const { counted, sampled } = mix(hotShare);
      const metadataBytes = (input.analyzedBytes / PAGE_BYTES) * PAGE_METADATA_BYTES;
      const slotBytes = (hot.row[Hot.WorstLineBytes] * REGION_BYTES) / LINE_BYTES;
      return {
        ...mixedCapacity(input, { totals: hot, stored: counted }, { totals: cold, stored: sampled }, 1 - hotShare),
        note: hotShare === 0 ? 'ceiling: all memory is taken to be cold' : 'with an assumed hot share',
        details: {
          metadataBytes: Math.round(metadataBytes),
          ratioByHotShare: HOT_SHARES.map((share) => ({
            hotShare: share,
            ...sampledRatio(cold, mix(share).sampled, mix(share).counted(hot.row)),
          })),
          hot: {
            paperRatio: quotient(input.analyzedBytes, hot.row[Hot.PaperBytes] + metadataBytes),
            regionsByContainerBytes: named(HOT_CONTAINERS_BYTES, hot.row, 0),
            roundingBytes: containerBytes(HOT_CONTAINERS_BYTES, hot.row) - slotBytes,
          },
          cold: {
            codec: DMC_LZSS.name,
            sampledBytes: cold.measuredBytes,
            blocksByContainerBytes: named(COLD_CONTAINERS_BYTES, cold.row.map(Math.round), 0),
            roundingBytes: Math.round(containerBytes(COLD_CONTAINERS_BYTES, cold.row) - cold.row[Cold.CodecBytes]),
          },
        },
      };
    };
  },

  series(use) {
    const history = use.history(dmcHistory);
    return (input) => dmcSeries(history(), input);
  },

  trace: (use, options) => new DmcMemory(use, options),
});
