import { frequentWords, FVC_TABLE_WORDS, fvcBytes, type FvcCodec, fvcCodecOf } from '../../codecs/fvc.js';
import type { HistoryProbe, Measure } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { CHANGED_LINES, changeFigures, LARGE_BLOCKS } from '../cache/changes.js';
import { quotient, weightedSum } from '../details.js';
import { inAddressOrder, keptPagesProbe, measurePages } from '../kept-pages.js';
import { defineScheme } from '../scheme.js';
import { EACH_LINE_ONCE } from './bound.js';
import { FvcCache } from './fvc-trace.js';

const LINE_WORDS = LINE_BYTES / 4;
/** The row counts lines by their infrequent words, 0 to 16. */
const WIDTH = LINE_WORDS + 1;
const HALF_LINE_WORDS = LINE_WORDS / 2;
const RAW_FLAG_BYTES = 1 / 8;
const TABLE_BYTES = 4 * FVC_TABLE_WORDS;
/** The compared cache has twice the tags. */
const MAX_PAPER_RATIO = 2;

const lineBytes: Measure = (row) => weightedSum(row, 0, WIDTH, (infrequent) => fvcBytes(infrequent) + RAW_FLAG_BYTES);
const lineCount: Measure = (row) => weightedSum(row, 0, WIDTH, () => 1);

function histogramDetails(row: Float64Array): Details {
  const lines = lineCount(row);
  const halfLines = weightedSum(row, 0, HALF_LINE_WORDS + 1, () => 1);
  const payloadBytes = weightedSum(row, 0, WIDTH, (infrequent) => Math.max(1, 4 * infrequent));
  return {
    paperRatio: quotient(LINE_BYTES * lines, Math.max(payloadBytes, (LINE_BYTES * lines) / MAX_PAPER_RATIO)),
    halfLineShare: quotient(halfLines, lines),
    halfLineRatioBound: quotient(lines, lines - halfLines / 2),
    lineSharesByInfrequentWords: Array.from(row, (count) => quotient(count, lines, 3)),
  };
}

function coverageDetails(frequent: ReturnType<typeof frequentWords>, wordCount: number): Details {
  const covered = (entries: typeof frequent): number => entries.reduce((sum, { count }) => sum + count, 0);
  return {
    wordSharesByRank: frequent.map(({ count }) => quotient(count, wordCount, 3)),
    coverage: quotient(covered(frequent), wordCount),
    coverageWithoutZero: quotient(covered(frequent.filter(({ word }) => word !== 0)), wordCount),
  };
}

/** Bytes are summed over every snapshot after the first. */
const Change = { Crossed: 1, InputBytes: 2, FrozenBytes: 3, FreshBytes: 4, Width: 5 } as const;

function storedBytesOf(codec: FvcCodec, words: Int32Array): number {
  let bytes = TABLE_BYTES;
  for (let at = 0; at < words.length; at += LINE_WORDS)
    bytes += fvcBytes(codec.infrequentWords(words, at)) + RAW_FLAG_BYTES;
  return bytes;
}

const driftProbe: HistoryProbe = {
  key: 'fvc-drift',
  width: Change.Width,
  ...LARGE_BLOCKS,
  follow(first, row) {
    const frozen = fvcCodecOf(frequentWords([first.words]));
    const fitsHalf = (words: Int32Array, line: number): boolean =>
      frozen.infrequentWords(words, line * LINE_WORDS) <= HALF_LINE_WORDS;
    let frozenBytes = storedBytesOf(frozen, first.words);
    let freshBytes = frozenBytes;
    return (before, after, changed) => {
      for (let line = 0; line < after.lineCount; line++) {
        row[CHANGED_LINES] += changed[line];
        if (changed[line] && fitsHalf(before.words, line) !== fitsHalf(after.words, line)) row[Change.Crossed]++;
      }
      if (changed.includes(1)) {
        frozenBytes = storedBytesOf(frozen, after.words);
        freshBytes = storedBytesOf(fvcCodecOf(frequentWords([after.words])), after.words);
      }
      row[Change.InputBytes] += after.bytes.length;
      row[Change.FrozenBytes] += frozenBytes;
      row[Change.FreshBytes] += freshBytes;
    };
  },
};

export const fvc = defineScheme({
  id: 'fvc',
  family: 'codec',
  title: 'Frequent Value Compression',
  idea:
    'One table holds the seven most frequent 32-bit values. Each word of a line gets a 3-bit code that names one of ' +
    'them, or says that the word follows in full.',
  citation:
    'Yang, Zhang and Gupta, "Frequent Value Compression in Data Caches", as described in Pekhimenko, "Practical Data ' +
    'Compression for Modern Memory Hierarchies", and Dusser, "Blocs nuls dans la hiérarchie mémoire"',
  readings: [
    'In a snapshot the table is an oracle: it comes from the memory that it compresses, and counts stored values, not accessed ones.',
    'Learning the table needs the pages to be kept: at most 4 MiB, or 256 MiB when exact. Beyond that it is a sample.',
    'The codes, the table and one bit per line that marks a raw line are counted.',
    'Lines have variable sizes. The original rule, half a line or a whole one, is given as a bound.',
    'In a series, each aligned MiB has a table of its own, frozen at the first snapshot.',
    'On a trace, the table comes from every word of the lines accessed at its start, for at most 100,000 ' +
      'accesses. Lines that enter before it is frozen are raw.',
    'The simulated cache is that of bdi: twice the tags, and 8-byte segments that hold the codes too.',
  ],
  published: { summary: "below BDI's 1.53x in a 2 MB cache, on SPEC CPU2006, TPC-H and Apache (Pekhimenko)" },
  parameters: {
    trainingInstructions: {
      type: 'integer',
      default: 100_000,
      min: 1,
      max: 1e9,
      description: 'The start of a trace from which the table is learnt',
    },
    halfLines: {
      type: 'boolean',
      default: false,
      description: 'Simulate the original rule: half a line or a whole one, with the codes beside the tag',
    },
  },

  trace: (use, settings) => new FvcCache(use, settings),

  snapshot(use) {
    const kept = use.fold(keptPagesProbe);
    return use.derive((input) => {
      const pages = inAddressOrder(kept());
      const frequent = frequentWords(pages.map(({ words }) => words));
      const codec = fvcCodecOf(frequent);
      const totals = measurePages(pages, input, WIDTH, ({ words }, row) => {
        for (let at = 0; at < words.length; at += LINE_WORDS) row[codec.infrequentWords(words, at)]++;
      });
      // A measure must be linear, so each line bears its share of the table.
      const stored: Measure = (row) =>
        lineBytes(row) + (TABLE_BYTES * LINE_BYTES * lineCount(row)) / input.analyzedBytes;
      return {
        ...totals.figures({ stored, transferred: lineBytes, bound: EACH_LINE_ONCE }),
        note: 'codec alone, with an oracle table',
        details: {
          sampledBytes: totals.measuredBytes,
          ...coverageDetails(frequent, totals.measuredBytes / 4),
          ...histogramDetails(totals.row),
        },
      };
    });
  },

  series(use) {
    const drift = use.history(driftProbe);
    return () => {
      const { row } = drift();
      return changeFigures(drift(), 'changed lines that cross the half-line limit', Change.Crossed, {
        tablePerMiB: {
          frozenRatio: quotient(row[Change.InputBytes], row[Change.FrozenBytes]),
          freshRatio: quotient(row[Change.InputBytes], row[Change.FreshBytes]),
        },
      });
    };
  },
});
