import { BDI_MASKED_BYTES } from '../../codecs/bdi.js';
import { DISH_I, DISH_II, type DishForm } from '../../codecs/dish.js';
import { bdiCodes } from '../../engine/columns.js';
import type { Measure, SampleProbe, Totals } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { cpackZSizes } from '../cpack-sizes.js';
import { quotient, sampledRatio } from '../details.js';
import { defineScheme } from '../scheme.js';
import { canShare, DishSuperBlock, fewestEntries, SUPER_BLOCK_LINES, yaccEntries } from './dish-layout.js';
import { DishCache, YaccCache } from './dish-trace.js';
import { LAYOUT_SAMPLE, PACKING_POTENTIAL, sharesOf } from './packing.js';
import { replayFigures, replayProbe } from './replay.js';
import { sourceOf } from './variant.js';

const LINE_WORDS = LINE_BYTES / 4;
/** The paper bounds what YACC's tags add at 2%, and DISH adds nothing to them. */
const AREA = 1.02;
const FORMS: Record<string, DishForm> = { I: DISH_I, II: DISH_II };
/** Indexed by a bit for form I and a bit for form II. */
const ENCODABLE_NAMES = ['neither', 'onlyI', 'onlyII', 'both'];

/** The row starts with the lines of each of `ENCODABLE_NAMES`. A YACC has its entries, then its compressed bytes. */
const Row = { TiesToI: 4, TiesToII: 5, Fewest: 6, YaccCpack: 7, YaccBdi: 9, Width: 11 } as const;

function addYacc(sizes: ArrayLike<number>, start: number, row: Float64Array, at: number): void {
  row[at] += yaccEntries(sizes, start);
  for (let line = start; line < start + SUPER_BLOCK_LINES; line++) row[at + 1] += sizes[line];
}

function layoutProbe(): SampleProbe {
  const tiesToI = new DishSuperBlock(DISH_I);
  const tiesToII = new DishSuperBlock(DISH_II);

  function addDish(words: Int32Array, at: number, row: Float64Array): void {
    let encodable = 0;
    for (let line = 0; line < SUPER_BLOCK_LINES; line++) {
      const forms =
        Number(canShare(DISH_I, words, at, 1 << line)) + 2 * Number(canShare(DISH_II, words, at, 1 << line));
      row[forms]++;
      if (forms !== 0) encodable++;
    }
    // It takes two lines to share, and most super-blocks of a 64-bit heap lack them.
    const mayShare = encodable >= 2;
    row[Row.TiesToI] += mayShare ? tiesToI.fill(words, at).entryCount() : SUPER_BLOCK_LINES;
    row[Row.TiesToII] += mayShare ? tiesToII.fill(words, at).entryCount() : SUPER_BLOCK_LINES;
    row[Row.Fewest] += mayShare ? fewestEntries(words, at) : SUPER_BLOCK_LINES;
  }

  return {
    key: 'dish',
    width: Row.Width,
    ...LAYOUT_SAMPLE,
    measure(batch, row) {
      const bdiSizes = batch.column(bdiCodes).map((code) => BDI_MASKED_BYTES[code]);
      for (let start = 0; start < batch.lineCount; start += SUPER_BLOCK_LINES) {
        addDish(batch.words, start * LINE_WORDS, row);
        addYacc(batch.column(cpackZSizes), start, row, Row.YaccCpack);
        addYacc(bdiSizes, start, row, Row.YaccBdi);
      }
    },
  };
}

const entryBytes =
  (at: number, area = AREA): Measure =>
  (row) =>
    row[at] * LINE_BYTES * area;

function yaccDetails(totals: Totals, at: number): Details {
  const { row, inputBytes } = totals;
  const superBlocks = inputBytes / LINE_BYTES / SUPER_BLOCK_LINES;
  return {
    ...sampledRatio(totals, entryBytes(at)),
    wasteBytesPerSuperBlock: quotient(row[at] * LINE_BYTES - row[at + 1], superBlocks, 4),
  };
}

export const dish = defineScheme({
  id: 'dish',
  family: 'cache',
  title: 'DISH: dictionary sharing, on the YACC layout',
  idea:
    'Up to four neighbouring lines share a 64-byte entry that holds one dictionary: eight words (scheme I), or four ' +
    'sets of upper 28 bits (scheme II). Each line is 16 fixed-width indexes. YACC, the layout beneath, packs ' +
    'neighbours by compressed size instead, and is given beside it.',
  citation: 'Panda and Seznec, "Dictionary Sharing: An Efficient Cache Compression Scheme for Compressed Caches"',
  readings: [
    'In a snapshot, all four lines of a super-block are taken to be resident, and to arrive in address order.',
    'A line joins the oldest entry whose dictionary has room for its values, or else opens an entry of its own.',
    'Set dueling needs accesses, so in a snapshot a parameter settles ties between the two schemes. Both are given.',
    "Metadata is the paper's bound of 2%. In YACC, a BDI line includes the mask that it needs to decode.",
    'After a write, unused values stay in a dictionary, and a raw line stays raw.',
    'The simulated cache has 16 ways, its tags counted bit by bit, and 2-bit static RRIP. A line that joins an ' +
      'entry renews it as an insertion would; a write is no reuse.',
    'One set in 64 leads for each scheme. The counter starts at 64, and its top bit means scheme I.',
  ],
  published: {
    summary: '2.34x in a 2 MB cache, against about 1.6x for YACC; SPEC CPU2006 and CRONO',
    ratio: 2.34,
  },
  parameters: {
    ties: { type: 'choice', default: 'I', choices: ['I', 'II'], description: 'The scheme for a line that fits both' },
  },

  trace: (use) => new DishCache(use),

  snapshot(use, { ties }) {
    const layout = use.sample(layoutProbe());
    const headline = ties === 'I' ? Row.TiesToI : Row.TiesToII;
    return () => {
      const totals = layout();
      return {
        ...totals.figures({ stored: entryBytes(headline) }),
        note: PACKING_POTENTIAL,
        details: {
          sampledBytes: totals.measuredBytes,
          gross: sampledRatio(totals, entryBytes(headline, 1)),
          tiesToI: sampledRatio(totals, entryBytes(Row.TiesToI)),
          tiesToII: sampledRatio(totals, entryBytes(Row.TiesToII)),
          bestPartitionBound: sampledRatio(totals, entryBytes(Row.Fewest)),
          encodableShares: sharesOf(ENCODABLE_NAMES, totals.row, 0, totals.inputBytes / LINE_BYTES),
          yacc: { cpack: yaccDetails(totals, Row.YaccCpack), bdi: yaccDetails(totals, Row.YaccBdi) },
        },
      };
    };
  },

  series(use, { ties }) {
    const replay = use.history(replayProbe(`dish-replay-${ties}`, () => new DishSuperBlock(FORMS[ties])));
    return () => replayFigures(replay());
  },
});

export const dishYacc = defineScheme({
  ...sourceOf(dish),
  id: 'dish-yacc',
  title: 'YACC: neighbours packed by size class',
  idea:
    'Up to four neighbouring lines share a 64-byte entry and its tag, if each fits a quarter of it, or two if ' +
    'each fits a half. It is the cache that DISH is built on and compared with.',
  readings: [
    'Ways, tags and replacement are those of dish. Without a codec it shows what they alone gain.',
    'An entry of two halves may hold any two lines of its super-block. A line that shrinks does not move.',
  ],
  published: { summary: 'about 1.6x with C-Pack+Z or BDI in a 2 MB cache; SPEC CPU2006 and CRONO', ratio: 1.6 },
  parameters: {
    codec: { type: 'choice', default: 'cpack', choices: ['cpack', 'bdi', 'none'], description: 'What sizes the lines' },
  },

  trace: (use, { codec }) => new YaccCache(use, codec),
});
