import { zeros } from '../../engine/columns.js';
import type { SampleProbe } from '../../engine/probes.js';
import { LINE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { defineScheme } from '../scheme.js';
import { changeFigures, changeProbe, LARGE_BLOCKS } from './changes.js';
import { previousCopies, sharedLines } from './copies.js';
import { type Comparison, countFills, type Fill, FILL_READING, fillDetails, filledBytes, FillRow } from './fills.js';
import { llcDedupDesign } from './llc-dedup-trace.js';
import { windowsOf } from './packing.js';
import { SCALE_READING, scaledNote, scaleParameter, SIZING, SIZING_READING, traceScale } from './scale.js';

const PLAIN_LINES = 131072;
const TAGS = 2 * PLAIN_LINES;
const HASH_NODES = 8192 * 16;

/** As in table 3. */
export const PLAIN_BITS = PLAIN_LINES * (35 + 512);

/** Tags, data and hash table. A hash node has a data pointer, a valid bit and 15 bits of the hash. */
export function llcDedupBits(dataEntries: number): number {
  return TAGS * 87 + dataEntries * 549 + HASH_NODES * (Math.log2(dataEntries) + 16);
}

/** The row starts with a `FillRow`. */
const Row = { DataEntries: FillRow.Width, ZeroLines: 4, Width: 5 } as const;

function packingProbe(dataEntries: number, scale: number): SampleProbe {
  const room = dataEntries / scale;
  return {
    key: `llc-dedup-${dataEntries}-${scale}`,
    width: Row.Width,
    ...windowsOf((TAGS / scale) * LINE_BYTES),
    measure(batch, row) {
      const previous = batch.column(previousCopies);
      const { liveWords } = batch.column(zeros);
      const fill: Fill = (start, limit) => {
        let used = 0;
        let line = start;
        for (; line < limit; line++) {
          if (previous[line] < start) {
            if (used === room) break;
            used++;
          }
          if (liveWords[line] === 0) row[Row.ZeroLines]++;
        }
        row[Row.DataEntries] += used;
        return { end: line, dataShare: used / room };
      };
      countFills(batch.lineCount, TAGS / scale, fill, row);
    },
  };
}

const WAS_SHARED = 1;

const copyProbe = changeProbe(
  { key: 'llc-dedup-copies', width: WAS_SHARED + 1, ...LARGE_BLOCKS },
  () => (before, _, line, row) => (row[WAS_SHARED] += before.column(sharedLines)[line]),
);

export const llcDedup = defineScheme({
  id: 'llc-dedup',
  family: 'cache',
  title: 'Deduplicated last-level cache',
  idea:
    'Tags and data are separate arrays, and many tags may point at one data entry. A line is first stored alone; ' +
    'later a hash table finds its twin and the two are merged. There are twice the tags and half the data.',
  citation: 'Tian, Khan, Jiménez and Loh, "Last-level Cache Deduplication"',
  readings: [
    'The snapshot estimate is ours, and takes every duplicate to be found at once. Zero lines are like any other.',
    FILL_READING,
    'The "8 MB" cache has 4 MB of data, as in table 3, and 87.8% of the bits of the plain one.',
    SCALE_READING,
    'In a series, lines are shared only within an aligned MiB.',
    SIZING_READING,
    'In a trace, unanalysed blocks wait in a queue, and each miss handles one. A full bucket loses its first ' +
      "unshared block. The paper's XOR fold has 16 bits and sends repetitive lines to one bucket, so a strong hash " +
      'is offered too.',
  ],
  published: {
    summary: '2.23 tags per data entry, or 1.12x the lines of a plain 8 MB cache; SPEC CPU2006 mixes',
    ratio: 1.12,
  },
  parameters: {
    dataEntries: {
      type: 'integer',
      default: PLAIN_LINES / 2,
      min: PLAIN_LINES / 8,
      max: PLAIN_LINES,
      powerOfTwo: true,
      description: 'The data array, before scaling',
    },
    scale: scaleParameter(8),
    hash: {
      type: 'choice',
      default: 'fold',
      choices: ['fold', 'strong'],
      description: 'In a trace, how a line finds its bucket',
    },
    sizing: SIZING,
  },

  snapshot(use, { dataEntries, scale }) {
    const packing = use.sample(packingProbe(dataEntries, scale));
    const comparison: Comparison = {
      plainLines: PLAIN_LINES / scale,
      storageRatio: llcDedupBits(dataEntries) / PLAIN_BITS,
    };
    return () => {
      const { row, inputBytes } = packing();
      const lines = inputBytes / LINE_BYTES;
      return {
        ...packing().figures({ stored: filledBytes(comparison) }),
        note: scaledNote(scale),
        details: {
          ...fillDetails(packing(), comparison),
          tagsPerDataEntry: quotient(lines, row[Row.DataEntries]),
          duplicateShare: quotient(Math.max(0, lines - row[Row.DataEntries]), lines, 4),
          zeroLineShare: quotient(row[Row.ZeroLines], lines, 4),
        },
      };
    };
  },

  series(use) {
    const copies = use.history(copyProbe);
    return () => changeFigures(copies(), 'changed lines that force a copy', WAS_SHARED);
  },

  trace(use, { dataEntries, hash, sizing }) {
    const scale = traceScale(use.llcBytes, sizing, { dataLines: dataEntries, plainLines: PLAIN_LINES });
    return llcDedupDesign(use, { tagCount: TAGS * scale, dataEntries: dataEntries * scale, hash });
  },
});
