import type { Batch } from '../../engine/batch.js';
import { bdiCodes, lineHashes } from '../../engine/columns.js';
import type { HistoryProbe, SampleProbe, Totals } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { quotient, sampledRatio, weightedSum } from '../details.js';
import { defineScheme } from '../scheme.js';
import { BITS, blockSegments, DATA_SETS, HashArray, PLAIN_LINES, TAGS, TOTAL_BITS } from './2dcc-layout.js';
import { redundancyMap } from './2dcc-redundancy.js';
import { TwoDccCache } from './2dcc-trace.js';
import { changeFigures, changeProbe, LARGE_BLOCKS, shareOfChanged } from './changes.js';
import { previousCopies, sharedLines } from './copies.js';
import { type Comparison, countFills, type Fill, FILL_READING, fillDetails, filledBytes, FillRow } from './fills.js';
import { LINE_SEGMENTS, SEGMENT_BYTES, SegmentSets } from './fills.js';
import { PACKING_POTENTIAL, WINDOW_BYTES, windowsOf } from './packing.js';
import { SIZING, SIZING_READING } from './scale.js';

const LINE_WORDS = LINE_BYTES / 4;
const COMPARISON: Comparison = { plainLines: PLAIN_LINES, storageRatio: TOTAL_BITS / (PLAIN_LINES * BITS.plainLine) };

/** A matcher has its `FillRow`, then the segments stored. */
const SEGMENTS = FillRow.Width;
/** The last three count the oracle's non-zero blocks by their segments, 1 to 8: all, the shared, and further copies. */
const Row = { HashArray: 0, Oracle: 4, Blocks: 8, SharedBlocks: 16, Copies: 24, Width: 32 } as const;

function segmentsOf(batch: Batch, line: number, chargeMask: boolean): number {
  return blockSegments(batch.words, line * LINE_WORDS, batch.column(bdiCodes)[line], chargeMask);
}

function hashArrayFill(hashes: Int32Array, segments: Uint8Array, row: Float64Array): Fill {
  return (start, limit) => {
    const sets = new SegmentSets(DATA_SETS);
    const hashArray = new HashArray();
    let line = start;
    for (; line < limit; line++) {
      if (segments[line] === 0 || hashArray.lookUp(hashes[2 * line], hashes[2 * line + 1])) continue;
      if (!sets.take(segments[line])) break;
      row[Row.HashArray + SEGMENTS] += segments[line];
    }
    return { end: line, dataShare: sets.usedShare() };
  };
}

function oracleFill(previous: Int32Array, segments: Uint8Array, row: Float64Array): Fill {
  return (start, limit) => {
    const sets = new SegmentSets(DATA_SETS);
    let line = start;
    for (; line < limit; line++) {
      const size = segments[line];
      if (size === 0) continue;
      if (previous[line] >= start) {
        row[Row.Copies + size - 1]++;
        if (previous[previous[line]] < start) row[Row.SharedBlocks + size - 1]++;
      } else if (sets.take(size)) {
        row[Row.Blocks + size - 1]++;
        row[Row.Oracle + SEGMENTS] += size;
      } else break;
    }
    return { end: line, dataShare: sets.usedShare() };
  };
}

function packingProbe(chargeMask: boolean): SampleProbe {
  return {
    key: `2dcc-${chargeMask}`,
    width: Row.Width,
    ...windowsOf(WINDOW_BYTES),
    measure(batch, row) {
      const { words, lineCount } = batch;
      const segments = batch
        .column(bdiCodes)
        .map((code, line) => blockSegments(words, line * LINE_WORDS, code, chargeMask));
      countFills(lineCount, TAGS, hashArrayFill(batch.column(lineHashes), segments, row), row, Row.HashArray);
      countFills(lineCount, TAGS, oracleFill(batch.column(previousCopies), segments, row), row, Row.Oracle);
    },
  };
}

function matcherDetails(totals: Totals, at: number): Details {
  const { row, inputBytes } = totals;
  const lines = inputBytes / LINE_BYTES;
  const usedBits = lines * BITS.tag + row[at + SEGMENTS] * BITS.segment + row[at + FillRow.Caches] * BITS.hashArray;
  return {
    ...sampledRatio(totals, filledBytes(COMPARISON, at)),
    footprintRatio: quotient(inputBytes, row[at + SEGMENTS] * SEGMENT_BYTES),
    idealArraysRatio: quotient(lines * BITS.plainLine, usedBits),
  };
}

/** Where the oracle's footprint saving comes from, as shares of the input. */
function savingDetails({ row, inputBytes }: Totals): Details {
  const count = (at: number): number => weightedSum(row, at, LINE_SEGMENTS, () => 1);
  const segments = (at: number): number => weightedSum(row, at, LINE_SEGMENTS, (index) => index + 1);
  const share = (saved: number): number | null => quotient(Math.max(0, saved) * SEGMENT_BYTES, inputBytes, 4);
  const bySize = (saved: (size: number, index: number) => number): (number | null)[] =>
    Array.from({ length: LINE_SEGMENTS }, (_, index) => share(saved(index + 1, index)));
  return {
    bdiAloneFootprintRatio: quotient(inputBytes, (segments(Row.Blocks) + segments(Row.Copies)) * SEGMENT_BYTES),
    dedupAloneFootprintRatio: quotient(inputBytes, count(Row.Blocks) * LINE_BYTES),
    savedByZeroLines: share(inputBytes / SEGMENT_BYTES - (count(Row.Blocks) + count(Row.Copies)) * LINE_SEGMENTS),
    savedBySegments: {
      oneCopy: bySize((size, i) => (row[Row.Blocks + i] - row[Row.SharedBlocks + i]) * (LINE_SEGMENTS - size)),
      moreCopies: bySize(
        (size, i) => row[Row.SharedBlocks + i] * (LINE_SEGMENTS - size) + row[Row.Copies + i] * LINE_SEGMENTS,
      ),
    },
  };
}

const Change = { InPlace: 1, Grows: 2, Leaves: 3, Joins: 4, Width: 5 } as const;

function writeProbe(chargeMask: boolean): HistoryProbe {
  const shape = { key: `2dcc-writes-${chargeMask}`, width: Change.Width, ...LARGE_BLOCKS };
  return changeProbe(shape, () => (before, after, line, row) => {
    const oldSegments = segmentsOf(before, line, chargeMask);
    const newSegments = segmentsOf(after, line, chargeMask);
    const leaves = oldSegments > 0 && before.column(sharedLines)[line] === 1;
    const joins = newSegments > 0 && after.column(sharedLines)[line] === 1;
    if (leaves) row[Change.Leaves]++;
    if (joins) row[Change.Joins]++;
    if (!leaves && !joins) row[newSegments > oldSegments ? Change.Grows : Change.InPlace]++;
  });
}

export const twoDcc = defineScheme({
  id: '2dcc',
  family: 'cache',
  title: '2DCC: cache compression in two dimensions',
  idea:
    'The cache keeps one copy of each distinct line, and shrinks that copy with BDI. Tags, data and a small table ' +
    'of content hashes are separate arrays, which together take the area of a plain 1 MB cache.',
  citation: 'Ghasemazar, "Efficient in-hardware compression of on-chip data", chapter 3',
  readings: [
    "The headline is the lines held at equal area, at most 2.25x. The thesis's footprint ratio ignores the smaller " +
      'data array and is not capacity gained.',
    FILL_READING,
    'Duplicates are found by the 1024-entry hash array, with address order standing in for access order.',
    'BDI takes its base from the line, not the mean. A line that needs the mask keeps it with its data.',
    'A zero line takes only a tag. A tag has 92 bits, as its fields add up, not the 93 printed.',
    'In a series, lines share a block only within an aligned MiB.',
    SIZING_READING,
    'Tags are 8-way. A write to a shared block first leaves it. Within a data set, the blocks with the fewest ' +
      'sharers go first, and of those the oldest.',
  ],
  published: {
    summary: 'a 2.12x smaller footprint, or about 1.19x at equal area, in a 1 MB cache; SPEC CPU and PARSEC',
    ratio: 2.12,
  },
  parameters: {
    mask: {
      type: 'boolean',
      default: true,
      description: "Count BDI's mask where a line needs it; the thesis does not",
    },
    sizing: SIZING,
  },

  snapshot(use, { mask }) {
    const packing = use.sample(packingProbe(mask));
    const redundancy = redundancyMap(use);
    return () => ({
      ...packing().figures({ stored: filledBytes(COMPARISON) }),
      note: `${PACKING_POTENTIAL} at equal area`,
      details: {
        ...fillDetails(packing(), COMPARISON),
        hashArray: matcherDetails(packing(), Row.HashArray),
        oracle: { ...matcherDetails(packing(), Row.Oracle), ...savingDetails(packing()) },
        huffmanSavingLimits: redundancy(),
      },
    });
  },

  series(use, { mask }) {
    const writes = use.history(writeProbe(mask));
    return () =>
      changeFigures(writes(), 'changed lines that stay in place', Change.InPlace, {
        grows: shareOfChanged(writes(), Change.Grows),
        leavesSharedBlock: shareOfChanged(writes(), Change.Leaves),
        joinsSharedBlock: shareOfChanged(writes(), Change.Joins),
      });
  },

  trace: (use, values) => new TwoDccCache(use, values),
});
