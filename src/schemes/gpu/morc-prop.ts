import { WordDictionary } from '../../codecs/word-dictionary.js';
import type { HistoryProbe, SampleProbe, Totals } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { PAGE_HISTORY } from '../../series/changed-lines.js';
import { KiB, LINE_BYTES } from '../../units.js';
import { appendPages, type LogDesign, LogPacker } from '../cache/morc-logs.js';
import { PACKING_POTENTIAL, ratioOf, summable, windowsOf } from '../cache/packing.js';
import { quotient, sampledRatio } from '../details.js';
import { defineScheme } from '../scheme.js';

const GPU_LINE_BYTES = 128;
const GPU_LINE_WORDS = GPU_LINE_BYTES / 4;
/** Twice the cache, so that the log left part full at the end weighs little. */
const WINDOWS = windowsOf(32 * KiB, 64);
const LOGS = 124;
const TAG_BITS = 352;
/** One line of 34-bit literals. */
const SMALLEST_LOG_BITS = GPU_LINE_WORDS * 34;
const MAP_ENTRIES = 1024;

/** What the design needs beside its logs (table 3). */
export const SUPPORT_BYTES = {
  lineMap: (MAP_ENTRIES * 9) / 8,
  dictionary: 136,
  status: 592,
  pcMap: (32 * (32 + 7)) / 8,
  history: (7 + 5 * (1 + 3 + 11)) / 8,
};

export function storageBytes(logBits: number): number {
  return Object.values(SUPPORT_BYTES).reduce((sum, bytes) => sum + bytes, (LOGS * (logBits + TAG_BITS)) / 8);
}

/** The row holds the logs needed and the sum of the lines' ranks. */
function packingProbe(logBits: number, maxLines: number): SampleProbe {
  const design: LogDesign = {
    lineWords: GPU_LINE_WORDS,
    activeLogs: 1,
    dictionaryEntries: 32,
    dataBits: logBits,
    tagBits: TAG_BITS,
    tagsSpill: false,
    maxLines,
  };
  return {
    key: `morc-prop-${logBits}-${maxLines}`,
    width: 2,
    ...WINDOWS,
    measure(batch, row) {
      const packer = new LogPacker(design);
      appendPages(packer, batch, GPU_LINE_WORDS);
      const logsForMap = ((batch.bytes.length / GPU_LINE_BYTES) * LOGS) / MAP_ENTRIES;
      row.set([summable(Math.max(packer.usedLogs(), logsForMap)), packer.rankSum]);
    },
  };
}

function packingDetails(totals: Totals, logBits: number): Details {
  return {
    ...sampledRatio(totals, (row) => (row[0] * storageBytes(logBits)) / LOGS),
    grossRatio: quotient(totals.inputBytes, (totals.row[0] * logBits) / 8),
    meanRank: quotient(totals.row[1] * GPU_LINE_BYTES, totals.inputBytes, 4),
  };
}

const distinctWordsProbe: SampleProbe = {
  key: 'morc-prop-locality',
  width: 1,
  ...WINDOWS,
  measure({ words }, row) {
    const seen = new WordDictionary(words.length);
    for (let at = 0; at < words.length; at++) seen.add(words[at]);
    row[0] = seen.size;
  },
};

/** The paper's equation 1, with a window of memory in place of the lines that one instruction touches. */
function localityDetails(totals: Totals): Details {
  const { byRegion } = totals.figures({ stored: (row) => 4 * row[0] });
  const regions = Object.entries(byRegion).map(([kind, { inputBytes, storedBytes = 0 }]) => [
    kind,
    quotient(inputBytes, storedBytes, 3),
  ]);
  return { ...sampledRatio(totals, (row) => 4 * row[0]), byRegion: Object.fromEntries(regions) };
}

/** The row holds the rewritten lines and all lines, summed over the intervals. */
const rewriteProbe: HistoryProbe = {
  key: 'morc-prop-rewrites',
  width: 2,
  ...PAGE_HISTORY,
  follow: (_, row) => (_before, after, changed) => {
    for (let half = 0; half < after.lineCount; half += GPU_LINE_BYTES / LINE_BYTES) {
      row[0] += changed[half] | changed[half + 1];
      row[1]++;
    }
  },
};

export const morcProp = defineScheme({
  id: 'morc-prop',
  family: 'gpu',
  title: 'MORC for a GPU first-level cache',
  idea:
    'MORC with 128-byte lines and 124 small logs in place of a 16 KB cache. Lines that one instruction touches go ' +
    'to the same log, and a log holds at most five lines, so that a read has little to decode.',
  citation:
    'Oka, Kawakami, Tanimoto, Ono and Inoue, "A high-performance GPU cache architecture based on data compression" ' +
    '(in Japanese)',
  readings: [
    'A snapshot has no instructions, so lines go to one log at a time in address order. CPU memory is not GPU data.',
    "No code is published. We take MORC's LBE with dictionaries of 32 entries, and its tags.",
    'All storage is counted, for 124 logs, against the data bytes of a plain cache.',
    'Value locality is that of 32 KiB windows, as a proxy for instructions. It ignores the bits of indexes.',
  ],
  published: { summary: 'run time 8.7% below a plain cache, on 18 cache-sensitive GPU programs; no capacity ratio' },
  parameters: {
    maxLines: { type: 'integer', default: 5, min: 1, max: 64, description: 'The most lines in a log' },
    logBits: {
      type: 'integer',
      default: SMALLEST_LOG_BITS,
      min: SMALLEST_LOG_BITS,
      max: 8 * SMALLEST_LOG_BITS,
      description: 'The data of a log',
    },
  },

  snapshot(use, { maxLines, logBits }) {
    const limited = use.sample(packingProbe(logBits, maxLines));
    const unlimited = use.sample(packingProbe(logBits, Infinity));
    const distinctWords = use.sample(distinctWordsProbe);
    return () => ({
      ...limited().figures({ stored: (row) => (row[0] * storageBytes(logBits)) / LOGS }),
      note: `${PACKING_POTENTIAL}, without steering by instruction`,
      details: {
        sampledBytes: limited().measuredBytes,
        withLineLimit: packingDetails(limited(), logBits),
        withoutLineLimit: packingDetails(unlimited(), logBits),
        valueLocalityProxy: localityDetails(distinctWords()),
      },
    });
  },

  series(use) {
    const rewrites = use.history(rewriteProbe);
    return () => {
      const totals = rewrites();
      const { value, error } = ratioOf(
        totals,
        (row) => row[0],
        (row) => row[1],
      );
      if (value === null) return { needs: 'pages that are present in every snapshot' };
      return {
        capacity: null,
        bandwidth: null,
        metric: { name: 'lines that leave a dead copy per interval', value, unit: 'share', error: error ?? 1 },
        note: 'lower bound: repeated writes are unseen',
        details: { sampledBytes: totals.measuredBytes, rewrittenLines: Math.round(totals.row[0]) },
      };
    };
  },
});
