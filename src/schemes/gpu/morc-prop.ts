import { WordDictionary } from '../../codecs/word-dictionary.js';
import type { HistoryProbe, SampleProbe, Totals } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { KiB, LINE_BYTES } from '../../units.js';
import { appendPages, LogPacker } from '../cache/morc-logs.js';
import { PACKING_POTENTIAL, ratioOf, summable, windowsOf } from '../cache/packing.js';
import { PAGE_HISTORY } from '../changes.js';
import { quotient, sampledRatio } from '../details.js';
import { defineScheme } from '../scheme.js';
import {
  GPU_LINE_BYTES,
  GPU_LINE_WORDS,
  gpuLogDesign,
  LOGS,
  MAP_ENTRIES,
  SMALLEST_LOG_BITS,
  storageBytes,
} from './morc-prop-layout.js';
import { MorcPropCache } from './morc-prop-trace.js';

/** Twice the cache, so that the log left part full at the end weighs little. */
const WINDOWS = windowsOf(32 * KiB, 64);

/** The row holds the logs needed and the sum of the lines' ranks. */
function packingProbe(logBits: number, maxLines: number): SampleProbe {
  const design = gpuLogDesign(logBits, maxLines);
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
    'In a snapshot, value locality is that of 32 KiB windows, as a proxy. It ignores the bits of indexes.',
    'On a trace, the logs, the line map and the status table grow with the cache, and so does the search for an ' +
      "instruction that the 32-entry PC map lacks. The paper's size is --llc 16KiB.",
    'The log appended to longest ago is reclaimed first, active or not. A write to an absent line goes to memory. ' +
      'Decoding takes 8 cycles per line.',
    'Value locality on a trace is over the first 16 lines of each of the first 4096 instructions.',
    'MORC_CONV is steer, directRaw and reuseDictionary off, with maxLines at 64.',
    'The baseline has 64-byte lines, so plainMisses gives those of a plain 4-way cache with 128-byte lines.',
  ],
  published: { summary: 'run time 8.7% below a plain cache, on 18 cache-sensitive GPU programs; no capacity ratio' },
  parameters: {
    maxLines: { type: 'integer', default: 5, min: 1, max: 64, description: 'The most lines in a log; 64 is no limit' },
    logBits: {
      type: 'integer',
      default: SMALLEST_LOG_BITS,
      min: SMALLEST_LOG_BITS,
      max: 8 * SMALLEST_LOG_BITS,
      description: 'The data of a log',
    },
    steer: { type: 'boolean', default: true, description: 'Simulate an active log for each instruction' },
    directRaw: { type: 'boolean', default: true, description: 'Simulate reading a log of raw lines without decoding' },
    reuseDictionary: { type: 'boolean', default: true, description: "Simulate keeping the last log's dictionary" },
  },

  trace: (use, settings) => new MorcPropCache(use, settings),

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
