import { LZSS_BLOCK_BYTES, MXT_LZSS } from '../../codecs/lzss.js';
import type { Batch } from '../../engine/batch.js';
import type { HistoryProbe, Measure, SampleProbe } from '../../engine/probes.js';
import { LINE_BYTES, PAGE_BYTES } from '../../units.js';
import { countChanged, WRITES_UNSEEN } from '../changes.js';
import { quotient, weightedSum } from '../details.js';
import { PAGE_SAMPLE } from '../samples.js';
import { defineScheme } from '../scheme.js';
import { ENTRY_BYTES, MAX_SECTORS, SECTOR_BYTES, sectorContentBytes, sectorsOf, sharedSectors } from './mxt-layout.js';
import { MxtMemory } from './mxt-trace.js';

const BLOCK_LINES = LZSS_BLOCK_BYTES / LINE_BYTES;
const PAGE_BLOCKS = PAGE_BYTES / LZSS_BLOCK_BYTES;
/** The shipped system showed the operating system twice its memory. */
const SHIPPED_RATIO = 2;

function contentBytesOf({ words }: Batch, block: number): number {
  return sectorContentBytes(MXT_LZSS.sizeBits(words, (block * LZSS_BLOCK_BYTES) / 4));
}

/** The row starts with the blocks of no to four sectors. */
const Row = { ContentBytes: MAX_SECTORS + 1, SharedSectors: MAX_SECTORS + 2, Width: MAX_SECTORS + 3 } as const;

const sectorProbe: SampleProbe = {
  key: 'mxt',
  width: Row.Width,
  ...PAGE_SAMPLE,
  measure(batch, row) {
    const contents = Array.from({ length: PAGE_BLOCKS }, (_, block) => contentBytesOf(batch, block));
    for (const bytes of contents) {
      row[sectorsOf(bytes)]++;
      row[Row.ContentBytes] += bytes;
    }
    row[Row.SharedSectors] = sharedSectors(contents);
  },
};

const sectorBytes: Measure = (row) => weightedSum(row, 0, MAX_SECTORS + 1, (sectors) => sectors * SECTOR_BYTES);
const tableBytes: Measure = (row) => weightedSum(row, 0, MAX_SECTORS + 1, () => ENTRY_BYTES);

const Change = { Lines: 0, Blocks: 1, WrittenBytes: 2, Grown: 3, Shrunk: 4, Width: 5 } as const;
const UNKNOWN = -1;

const rewriteProbe: HistoryProbe = {
  key: 'mxt',
  width: Change.Width,
  alignedPages: 1,
  units: 256,
  follow(first, row) {
    const sectors = new Int8Array(first.pageCount * PAGE_BLOCKS).fill(UNKNOWN);
    return (before, after, changed) => {
      for (let block = 0; block < sectors.length; block++) {
        const lines = countChanged(changed, block * BLOCK_LINES, BLOCK_LINES);
        if (lines === 0) continue;
        const was = sectors[block] === UNKNOWN ? sectorsOf(contentBytesOf(before, block)) : sectors[block];
        sectors[block] = sectorsOf(contentBytesOf(after, block));
        row[Change.Lines] += lines;
        row[Change.Blocks]++;
        row[Change.WrittenBytes] += ENTRY_BYTES + sectors[block] * SECTOR_BYTES;
        if (sectors[block] !== was) row[sectors[block] > was ? Change.Grown : Change.Shrunk]++;
      }
    };
  },
};

export const mxt = defineScheme({
  id: 'mxt',
  family: 'memory',
  title: 'IBM Memory Expansion Technology',
  idea:
    'The memory controller compresses every 1 KiB block with LZ77 and keeps it in up to four sectors of 256 bytes, ' +
    'found through a table. The ratio is high, but every miss decodes a whole block, so a large cache stands in front.',
  citation:
    'Tremaine et al., "IBM Memory Expansion Technology (MXT)", as described in Dusser, "Blocs nuls dans la ' +
    'hiérarchie mémoire"',
  readings: [
    'The hardware has four LZ77 engines and no published format. A greedy LZSS stands in: a literal takes 9 bits, ' +
      'and a match of 3 to 258 bytes takes 19.',
    'Within a page, the smallest tail shares a sector with the largest that fits, if it is under half a sector.',
    'Free lists and the reserve of the operating system are not counted.',
    'In a series, a changed block is written as its table entry and whole sectors.',
    'In a trace the front cache stands behind the last-level cache and scales with it: 32 MiB at 2 MiB. It is 4-way ' +
      'LRU. A miss or write-back moves a burst of the table and whole sectors.',
    'So large a cache saves traffic without any compression, so the headline compares with the same cache ' +
      'uncompressed; bandwidthAgainstBaseline credits it. Capacity is that of the blocks as last written back.',
  ],
  published: { summary: '2.30x in the simulation by Pekhimenko, and 2.35x in that by Kim et al.', ratio: 2.3 },
  parameters: {
    shareTails: { type: 'boolean', default: true, description: 'Whether two blocks of a page may end in one sector.' },
    frontCacheScale: {
      type: 'integer',
      default: 16,
      min: 1,
      max: 16,
      powerOfTwo: true,
      description: 'In a trace, the size of the front cache over that of the last-level cache.',
    },
  },

  snapshot(use, { shareTails }) {
    const sectors = use.sample(sectorProbe);
    const sharedBytes: Measure = (row) => (shareTails ? row[Row.SharedSectors] * SECTOR_BYTES : 0);
    const stored: Measure = (row) => tableBytes(row) + sectorBytes(row) - sharedBytes(row);
    return () => {
      const { row, inputBytes, measuredBytes, figures } = sectors();
      const blocks = inputBytes / LZSS_BLOCK_BYTES;
      return {
        ...figures({ stored }),
        note: 'with a stand-in codec',
        details: {
          codec: MXT_LZSS.name,
          sampledBytes: measuredBytes,
          codecBytes: Math.round(row[Row.ContentBytes]),
          sectorRoundingBytes: Math.round(sectorBytes(row) - row[Row.ContentBytes]),
          sharedTailBytes: Math.round(sharedBytes(row)),
          tableBytes: Math.round(tableBytes(row)),
          blockShareBySectors: Array.from(row.subarray(0, MAX_SECTORS + 1), (count) => quotient(count, blocks, 3)),
          shippedRatio: quotient(inputBytes, Math.max(stored(row), inputBytes / SHIPPED_RATIO)),
        },
      };
    };
  },

  series(use) {
    const rewrites = use.history(rewriteProbe);
    return () => {
      const { row, measuredBytes } = rewrites();
      const amplification = quotient(row[Change.WrittenBytes], row[Change.Lines] * LINE_BYTES);
      return {
        capacity: null,
        bandwidth: null,
        metric:
          amplification === null ? undefined : { name: 'write amplification', value: amplification, unit: 'ratio' },
        details: {
          codec: MXT_LZSS.name,
          sampledBytes: measuredBytes,
          counts: WRITES_UNSEEN,
          changedLines: Math.round(row[Change.Lines]),
          changedBlocks: Math.round(row[Change.Blocks]),
          writtenBytes: Math.round(row[Change.WrittenBytes]),
          blocksGainingSectors: Math.round(row[Change.Grown]),
          blocksLosingSectors: Math.round(row[Change.Shrunk]),
        },
      };
    };
  },

  trace: (use, options) => new MxtMemory(use, options),
});
