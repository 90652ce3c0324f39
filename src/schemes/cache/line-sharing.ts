import type { Batch } from '../../engine/batch.js';
import { lineHashes } from '../../engine/columns.js';
import type { HistoryProbe, SampleProbe, Totals } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { quotient, sampledRatio } from '../details.js';
import { defineScheme } from '../scheme.js';
import { CHANGED_LINES, LARGE_BLOCKS, NEEDS_CHANGES } from './changes.js';
import { previousCopies } from './copies.js';
import { type Comparison, countFills, type Fill, FILL_READING, fillDetails, filledBytes, FillRow } from './fills.js';
import { LineSharingCache } from './line-sharing-trace.js';
import { PACKING_POTENTIAL, ratioOf, sharesOf, WINDOW_BYTES, windowsOf } from './packing.js';
import { withLargerCaches } from './reference-cache.js';
import { SIZING, SIZING_READING, traceScale } from './scale.js';
import { PIECE_BYTES, UniquenessWindow, WINDOW_LINES } from './uniqueness.js';

const LINE_WORDS = LINE_BYTES / 4;
const PLAIN_LINES = 4096;
const DATA_WAYS = 16;
/** What the paper's equations leave out: 4 bits of a 16-way tag, and valid, dirty and LRU state. */
const OMITTED_BITS = { tag: 4 + 6, data: 5 };

const addressTagBits = (tags: number): number => 64 - Math.log2(tags) - Math.log2(LINE_BYTES);

export const PLAIN_BITS = PLAIN_LINES * (addressTagBits(PLAIN_LINES) + OMITTED_BITS.tag + 8 * LINE_BYTES);

/** The paper's equations 2 and 3 for LSC-`factor`. Tags and data entries each have two links to tags. */
export function lineSharingBits(factor: number, omitted = OMITTED_BITS): number {
  const tags = PLAIN_LINES * factor;
  const dataEntries = PLAIN_LINES / factor;
  const linkBits = 2 * Math.log2(tags);
  const tagBits = addressTagBits(tags) + Math.log2(dataEntries) + linkBits + omitted.tag;
  return tags * tagBits + dataEntries * (8 * LINE_BYTES + linkBits + omitted.data);
}

/** How a value finds its data set: the words that hold each line's index, and how far apart they are. */
const PLACEMENTS: Record<string, (batch: Batch) => { indexes: Int32Array; stride: number }> = {
  'low-bits': (batch) => ({ indexes: batch.words, stride: LINE_WORDS }),
  hashed: (batch) => ({ indexes: batch.column(lineHashes), stride: 2 }),
  associative: (batch) => ({ indexes: batch.words, stride: 0 }),
};

/** The row is a `FillRow`, then the values placed in each data set. */
const FIRST_SET = FillRow.Width;

function packingProbe(factor: number, placement: string): SampleProbe {
  const tags = PLAIN_LINES * factor;
  const ways = placement === 'associative' ? PLAIN_LINES / factor : DATA_WAYS;
  const occupancy = new Uint16Array(PLAIN_LINES / factor / ways);
  return {
    key: `line-sharing-${factor}-${placement}`,
    width: FIRST_SET + occupancy.length,
    ...windowsOf(Math.max(WINDOW_BYTES, tags * LINE_BYTES)),
    measure(batch, row) {
      const previous = batch.column(previousCopies);
      const { indexes, stride } = PLACEMENTS[placement](batch);
      const fill: Fill = (start, limit) => {
        occupancy.fill(0);
        let fullest = 0;
        let line = start;
        for (; line < limit; line++) {
          if (previous[line] >= start) continue;
          const set = indexes[line * stride] & (occupancy.length - 1);
          if (occupancy[set] === ways) break;
          fullest = Math.max(fullest, ++occupancy[set]);
          row[FIRST_SET + set]++;
        }
        return { end: line, dataShare: fullest / ways };
      };
      countFills(batch.lineCount, tags, fill, row);
    },
  };
}

function spreadDetails({ row }: Totals): Details {
  const bySet = row.subarray(FIRST_SET);
  const values = bySet.reduce((sum, count) => sum + count);
  const squares = bySet.reduce((sum, count) => sum + count ** 2, 0);
  return {
    sets: bySet.length,
    busiestShare: quotient(Math.max(...bySet), values, 3),
    // An even spread over this many sets would make two values meet as often.
    effectiveSets: quotient(values ** 2, squares, 3),
  };
}

/** Then the bytes of distinct pieces, for each of `PIECE_BYTES`. */
const Change = { Windows: 1, DistinctBytes: 2 } as const;

function uniquenessProbe(): HistoryProbe {
  const window = new UniquenessWindow();
  return {
    key: 'line-sharing-uniqueness',
    width: Change.DistinctBytes + PIECE_BYTES.length,
    ...LARGE_BLOCKS,
    follow: (_, row) => (_before, after, changed) => {
      for (let line = 0; line < after.lineCount; line++) {
        if (changed[line] === 0) continue;
        if (window.lineCount === 0) row[Change.Windows]++;
        row[CHANGED_LINES]++;
        window.add(after.words, line * LINE_WORDS);
        if (window.lineCount === WINDOW_LINES) window.close(row, Change.DistinctBytes);
      }
      window.close(row, Change.DistinctBytes);
    },
  };
}

export const lineSharing = defineScheme({
  id: 'line-sharing',
  family: 'cache',
  title: 'Line Sharing Cache',
  idea:
    'Tags are placed by address and data by value, so equal lines share an entry from the moment they are written. ' +
    'LSC-X has X times the tags and 1/X of the data of a plain 256 KB cache.',
  citation: 'Oka, Sasaki, Abe, Inoue and Murakami, "Line Sharing Cache Based on Frequent Value Locality" (in Japanese)',
  readings: [
    'The snapshot estimate is ours. The data has run out as soon as one set is full, which is harsher than eviction.',
    FILL_READING,
    "The default is the fully associative data array of the paper's main results, an upper bound. Its 16-way array " +
      "takes the set from a value's first bytes, which tagged pointers skew; a strong hash is given beside it.",
    "Tags are charged 10 bits, and data entries 5, that the paper's equations leave out.",
    'In a series, the changed lines of an aligned MiB stand in for writes. Windows are often short of 1000 lines.',
    SIZING_READING,
    "In a trace, read hits and updates refresh the data's LRU, and an entry is free once its last tag goes. " +
      'Uniqueness is counted in every 16th window of 1000 writes.',
  ],
  published: { summary: 'mostly the misses of a plain cache 4 times as large, with associative data; SPEC CPU2000' },
  parameters: {
    factor: { type: 'choice', default: 4, choices: [1, 2, 4, 8, 16], description: 'The X of LSC-X' },
    placement: {
      type: 'choice',
      default: 'associative',
      choices: Object.keys(PLACEMENTS),
      description: 'How a value finds its data set',
    },
    sizing: SIZING,
    plainCaches: {
      type: 'boolean',
      default: false,
      description: 'In a trace, also run plain caches of 2, 4, 8 and 16 times the baseline',
    },
  },

  snapshot(use, { factor, placement }) {
    const comparison: Comparison = { plainLines: PLAIN_LINES, storageRatio: lineSharingBits(factor) / PLAIN_BITS };
    const stored = filledBytes(comparison);
    const packing = use.sample(packingProbe(factor, placement));
    const lowBits = use.sample(packingProbe(factor, 'low-bits'));
    const variants = Object.keys(PLACEMENTS).map((name) => ({ name, totals: use.sample(packingProbe(factor, name)) }));
    return () => ({
      ...packing().figures({ stored }),
      note: `${PACKING_POTENTIAL}, ${placement === 'associative' ? 'fully associative' : 'up to the first full set'}`,
      details: {
        ...fillDetails(packing(), comparison),
        lowBitSets: spreadDetails(lowBits()),
        byPlacement: Object.fromEntries(variants.map(({ name, totals }) => [name, sampledRatio(totals(), stored)])),
      },
    });
  },

  series(use) {
    const uniqueness = use.history(uniquenessProbe());
    return () => {
      const { row, measuredBytes } = uniqueness();
      const { value, error } = ratioOf(
        uniqueness(),
        (each) => each[Change.DistinctBytes + PIECE_BYTES.indexOf(LINE_BYTES)],
        (each) => each[CHANGED_LINES] * LINE_BYTES,
      );
      if (value === null) return NEEDS_CHANGES;
      return {
        capacity: null,
        bandwidth: null,
        metric: { name: 'distinct values among changed lines', value, unit: 'share', error: error ?? 1 },
        note: 'proxy: rewrites and their order are lost',
        details: {
          sampledBytes: measuredBytes,
          changedLines: Math.round(row[CHANGED_LINES]),
          meanWindowLines: quotient(row[CHANGED_LINES], row[Change.Windows], 4),
          byPieceBytes: sharesOf(PIECE_BYTES, row, Change.DistinctBytes, row[CHANGED_LINES] * LINE_BYTES),
        },
      };
    };
  },

  trace(use, { factor, placement, sizing, plainCaches }) {
    const dataLines = PLAIN_LINES / factor;
    const scale = traceScale(use.llcBytes, sizing, { dataLines, plainLines: PLAIN_LINES });
    const cache = new LineSharingCache(use, {
      tagCount: PLAIN_LINES * factor * scale,
      dataEntries: dataLines * scale,
      dataWays: placement === 'associative' ? dataLines * scale : DATA_WAYS,
      hashed: placement === 'hashed',
    });
    return plainCaches ? withLargerCaches(use, cache) : cache;
  },
});
