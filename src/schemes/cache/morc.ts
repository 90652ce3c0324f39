import { LBE_SYMBOLS } from '../../codecs/lbe.js';
import { WordDictionary } from '../../codecs/word-dictionary.js';
import type { HistoryProbe, Input, SampleProbe, Totals } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { KiB, LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { quotient, sampledRatio } from '../details.js';
import { type KeptPages, keptPagesProbe, measurePages, shuffled } from '../kept-pages.js';
import { defineScheme } from '../scheme.js';
import { CHANGED_LINES } from './changes.js';
import { appendPages, lineNumberOf, type LogDesign, LogPacker, MAP_ENTRIES_PER_LINE } from './morc-logs.js';
import { MorcCache } from './morc-trace.js';
import { PACKING_POTENTIAL, ratioOf, sharesOf, summable, windowsOf } from './packing.js';

const LINE_WORDS = LINE_BYTES / 4;
const CACHE_BYTES = 128 * KiB;
/** Lines meet only in the active logs, so a window need not fill the cache: it has this many times their data. */
const WINDOW_FILLS = 8;
const WINDOW_COUNT = 32;
const SHUFFLED_PAGES = 64;
const PLAIN_TAG_BITS = 40;
const MAP_ENTRY_BITS = 11;

interface Morc extends LogDesign {
  key: string;
  plainLines: number;
  /** The data bytes of plain cache that the bits of one log, with its tags and its part of the map, would build. */
  costBytes: number;
}

function designOf({ logSize, activeLogs, merged }: { logSize: number; activeLogs: number; merged: boolean }): Morc {
  const plainLines = logSize / LINE_BYTES;
  const tagBits = plainLines * PLAIN_TAG_BITS * (merged ? 1 : 2);
  const totalBits = 8 * logSize + tagBits + plainLines * MAP_ENTRIES_PER_LINE * MAP_ENTRY_BITS;
  return {
    key: `morc-${logSize}-${activeLogs}-${merged}`,
    lineWords: LINE_WORDS,
    activeLogs,
    dictionaryEntries: 128,
    dataBits: 8 * logSize,
    tagBits,
    tagsSpill: merged,
    maxLines: Infinity,
    plainLines,
    costBytes: (LINE_BYTES * totalBits) / (8 * LINE_BYTES + PLAIN_TAG_BITS),
  };
}

/** The logs in use, or as many as it takes for the line-map table to have an entry for every line. */
function logsNeeded(packer: LogPacker, lineCount: number, design: Morc): number {
  return summable(Math.max(packer.usedLogs(), lineCount / (MAP_ENTRIES_PER_LINE * design.plainLines)));
}

/** The row starts with the words that each LBE symbol covers. */
const Row = { Logs: 11, DataBits: 12, RankSum: 13, ClosedByData: 14, ClosedByTags: 15, Width: 16 } as const;

function packingProbe(design: Morc): SampleProbe {
  const windowPages = Math.ceil((WINDOW_FILLS * design.activeLogs * design.dataBits) / 8 / PAGE_BYTES);
  return {
    key: design.key,
    width: Row.Width,
    ...windowsOf(windowPages * PAGE_BYTES, WINDOW_COUNT),
    measure(batch, row) {
      const packer = new LogPacker(design);
      appendPages(packer, batch, LINE_WORDS, (symbol) => (row[symbol] += 1 << LBE_SYMBOLS[symbol].level));
      const [byData, byTags] = packer.closedLogs;
      row.set([logsNeeded(packer, batch.lineCount, design), packer.dataBits, packer.rankSum, byData, byTags], Row.Logs);
    },
  };
}

function packingDetails(totals: Totals, design: Morc): Details {
  const { row, inputBytes } = totals;
  const names = LBE_SYMBOLS.map(({ name }) => name);
  return {
    sampledBytes: totals.measuredBytes,
    gross: sampledRatio(totals, (each) => (each[Row.Logs] * design.dataBits) / 8),
    lbeAlone: sampledRatio(totals, (each) => each[Row.DataBits] / 8),
    byteSharesBySymbol: sharesOf(names, row, 0, inputBytes / 4),
    logSharesClosed: sharesOf(
      ['byData', 'byTags'],
      row,
      Row.ClosedByData,
      row[Row.ClosedByData] + row[Row.ClosedByTags],
    ),
    meanLinesDecoded: quotient(row[Row.RankSum] * LINE_BYTES, inputBytes, 4),
  };
}

/** The net ratio when pages arrive from anywhere in memory, each whole. */
function shuffledDetails(kept: KeptPages, input: Input, design: Morc): Details {
  const packer = new LogPacker(design);
  let lineCount = 0;
  const totals = measurePages(shuffled(kept).slice(0, SHUFFLED_PAGES), input, 1, ({ words, address }, row) => {
    const logsBefore = logsNeeded(packer, lineCount, design);
    appendPages(packer, { words, addresses: [address] }, LINE_WORDS);
    lineCount += LINES_PER_PAGE;
    row[0] = logsNeeded(packer, lineCount, design) - logsBefore;
  });
  return { sampledBytes: totals.measuredBytes, ...sampledRatio(totals, (row) => row[0] * design.costBytes) };
}

/** The bytes of the distinct words in each run of `runWords`, without their leading zero bytes. */
function distinctWordBytes(words: Int32Array, runWords: number, seen: WordDictionary): number {
  let bytes = 0;
  for (let start = 0; start < words.length; start += runWords) {
    seen.truncate(0);
    for (let at = start; at < start + runWords; at++) seen.add(words[at]);
    for (let number = 1; number <= seen.size; number++) bytes += 4 - (Math.clz32(seen.words[number]) >> 3);
  }
  return bytes;
}

/** The paper's figure 2, with no metadata: words are dropped if they repeat within a line, or within the cache. */
const limitProbe: SampleProbe = {
  key: 'morc-limits',
  width: 2,
  ...windowsOf(CACHE_BYTES),
  measure({ words }, row) {
    row[0] = distinctWordBytes(words, LINE_WORDS, new WordDictionary(LINE_WORDS));
    row[1] = distinctWordBytes(words, words.length, new WordDictionary(words.length));
  },
};

const Change = { FirstLogs: 1, AppendedLogs: 2, AllBits: 3, DeadBits: 4, Width: 5 } as const;

function rewriteProbe(design: Morc): HistoryProbe {
  return {
    key: `${design.key}-rewrites`,
    width: Change.Width,
    alignedPages: 8,
    units: 64,
    follow(first, row) {
      const packer = new LogPacker(design);
      const liveBits = new Uint16Array(first.lineCount);
      function append({ words, addresses }: typeof first, line: number): void {
        const at = line * LINE_WORDS;
        row[Change.DeadBits] += liveBits[line];
        liveBits[line] = packer.append(words, at, lineNumberOf(addresses, at, LINE_WORDS));
        row[Change.AllBits] += liveBits[line];
      }
      for (let line = 0; line < first.lineCount; line++) append(first, line);
      row[Change.FirstLogs] += summable(packer.usedLogs());
      return (_, after, changed) => {
        const logsBefore = packer.usedLogs();
        for (let line = 0; line < after.lineCount; line++) {
          row[CHANGED_LINES] += changed[line];
          if (changed[line]) append(after, line);
        }
        row[Change.AppendedLogs] += summable(packer.usedLogs() - logsBefore);
      };
    },
  };
}

export const morc = defineScheme({
  id: 'morc',
  family: 'cache',
  title: 'MORC: a log-based compressed cache',
  idea:
    'Lines are appended to small logs. Each log is one Large-Block Encoding stream, so its lines share words and ' +
    'longer blocks whatever their addresses, and its tags are coded as distances. A read decodes a log from its start.',
  citation: 'Nguyen and Wentzlaff, "MORC: A Manycore-Oriented Compressed Cache"',
  readings: [
    'A snapshot is appended in address order, the best case for tags, with no dead lines. Shuffled pages are given ' +
      'beside it.',
    'Lines meet only in the active logs, so a window is 8 times their data (32 KiB) and not the whole 128 KB cache.',
    'Tags and the line-map table are counted. A log still active at the end of a window counts as the share used.',
    'Each of the four dictionaries has 128 entries. A block enters only if both halves are zero or known.',
    "Distances take DEFLATE's codes. A tag in full has 50 bits, and replaces the base used less recently.",
    'A line goes to the log with its shortest data, or, if the longest is within 5%, to the log with the least data.',
    'In a series, no log is reclaimed, so the dead share grows with the length of the series.',
    'The simulated cache has as many logs as its data size gives, of which at most half are active. Its map ' +
      "entries widen with their number. The paper's size is --llc 128KiB.",
    'A trace does not tell a fill for a store from one for a load, so both are appended. A line whose two map ' +
      'entries are taken evicts the owner of its first.',
  ],
  published: { summary: '2.9x, or 2.35x per stored bit, in a 128 KB cache; SPEC CPU2006', ratio: 2.9 },
  parameters: {
    logSize: {
      type: 'bytes',
      default: 512,
      min: 128,
      max: 4 * KiB,
      powerOfTwo: true,
      description: 'The data of a log',
    },
    activeLogs: { type: 'integer', default: 8, min: 1, max: 64, description: 'Logs that a line may be appended to' },
    merged: { type: 'boolean', default: false, description: 'MORCMerged: extra tags take room from the data' },
  },

  trace: (use, values) => new MorcCache(use, designOf(values)),

  snapshot(use, values) {
    const design = designOf(values);
    const packing = use.sample(packingProbe(design));
    const limits = use.sample(limitProbe);
    const kept = use.fold(keptPagesProbe);
    const shuffledPages = use.derive((input) => shuffledDetails(kept(), input, design));
    return () => ({
      ...packing().figures({ stored: (row) => row[Row.Logs] * design.costBytes }),
      note: `${PACKING_POTENTIAL}, in an optimistic order`,
      details: {
        ...packingDetails(packing(), design),
        shuffledPages: shuffledPages(),
        limits: {
          withinLines: sampledRatio(limits(), (row) => row[0]),
          acrossLines: sampledRatio(limits(), (row) => row[1]),
        },
      },
    });
  },

  series(use, values) {
    const rewrites = use.history(rewriteProbe(designOf(values)));
    return ({ intervalCount }) => {
      const totals = rewrites();
      const { value, error } = ratioOf(
        totals,
        (row) => row[Change.AppendedLogs] / intervalCount,
        (row) => row[Change.FirstLogs],
      );
      if (value === null) return { needs: 'pages that are present in every snapshot' };
      return {
        capacity: null,
        bandwidth: null,
        metric: { name: 'log turnover per interval', value, unit: 'share', error: error ?? 1 },
        note: 'lower bound: repeated writes are unseen',
        details: {
          sampledBytes: totals.measuredBytes,
          changedLines: Math.round(totals.row[CHANGED_LINES]),
          deadShare: quotient(totals.row[Change.DeadBits], totals.row[Change.AllBits]),
        },
      };
    };
  },
});
