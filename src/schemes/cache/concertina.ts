import type { Measure, SampleProbe, Totals } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { PAGE_HISTORY } from '../changes.js';
import { quotient, weightedSum } from '../details.js';
import { defineScheme } from '../scheme.js';
import { changeFigures, changeProbe, shareOfChanged } from './changes.js';
import { FAULT_FREE_SHARE, fillBound, fitChances, metadataBits, nullPieces } from './concertina-faults.js';
import { blockDisabling, concertinaFaults, FaultyCache, WORD_DISABLING } from './concertina-trace.js';
import { LAYOUT_SAMPLE, sharesOf, summable } from './packing.js';
import { sourceOf } from './variant.js';

const LINE_WORDS = LINE_BYTES / 4;
const PIECE_BYTES = [1, 2, 4, 8];
const WAYS = 16;
const PLAIN_ENTRY_BITS = 39 + 512;
/** Entries seldom have more faults than this, so longer histograms would say nothing more. */
const REPORTED_NULLS = [0, 1, 2, 3, 4];

/** The row counts lines by their null pieces. */
function histogramProbe(pieceBytes: number): SampleProbe {
  return {
    key: `null-pieces-${pieceBytes}`,
    width: LINE_BYTES / pieceBytes + 1,
    ...LAYOUT_SAMPLE,
    measure({ words }, row) {
      for (let at = 0; at < words.length; at += LINE_WORDS) row[nullPieces(words, at, pieceBytes)]++;
    },
  };
}

function histogramDetails({ row, inputBytes }: Totals): Details {
  const lines = inputBytes / LINE_BYTES;
  const more = row.subarray(REPORTED_NULLS.length).reduce((sum, count) => sum + count);
  return {
    coverage: quotient(Math.max(0, lines - row[0]), lines, 4),
    lineSharesByNullPieces: { ...sharesOf(REPORTED_NULLS, row, 0, lines), more: quotient(more, lines, 4) },
  };
}

const Change = { Displaced: 1, FewerNulls: 2, Width: 3 } as const;

const FAULT_MAP = {
  cell: {
    type: 'choice',
    default: 'C2',
    choices: Object.keys(FAULT_FREE_SHARE),
    description: 'The memory cell, from small and faulty to large',
  },
  seed: { type: 'integer', default: 1, min: 1, max: 1e9, description: 'Picks the fault map of the simulated cache' },
} as const;

export const concertina = defineScheme({
  id: 'concertina',
  family: 'cache',
  title: 'Concertina: lines in faulty entries',
  idea:
    'At very low voltage most cache entries have a few bad cells. A line without its null pieces fits the good ' +
    'pieces of such an entry. An entry still holds one line, so this recovers capacity lost to faults and adds none.',
  citation:
    'Ferrerón, Suárez-Gracia, Alastruey-Benedé, Monreal-Arnal and Ibáñez, "Concertina: Squeezing in Cache Content to ' +
    'Operate at Near-Threshold Voltage"',
  readings: [
    "Bits fail independently, at the rate that gives the paper's share of fault-free entries. This reproduces its table 4.",
    'The headline of a snapshot is our summary: the chance that one of its lines fits an entry drawn at random.',
    'A snapshot samples memory and not the contents of a cache, and gives no miss rate.',
    'A simulation has one random fault map, which the seed picks. An empty entry that fits is taken before any is ' +
      'evicted, and a line that fits none bypasses the cache.',
  ],
  published: { summary: '82.2% of cached lines have a null byte, and under 2% of performance is lost; SPEC CPU2006' },
  parameters: {
    ...FAULT_MAP,
    pieceBytes: { type: 'choice', default: 1, choices: PIECE_BYTES, description: 'The size of a piece' },
    pointers: {
      type: 'choice',
      default: 3,
      choices: [0, 2, 3, 4],
      description: 'Faults that an entry can point at; 0 keeps a bit per piece',
    },
    bestFit: {
      type: 'boolean',
      default: false,
      description: 'Simulate Best-Fit LRU, which replaces only among the most faulty entries that a line fits',
    },
  },

  trace: (use, design) => new FaultyCache(use, concertinaFaults(design)),

  snapshot(use, design) {
    const histograms = PIECE_BYTES.map((pieceBytes) => use.sample(histogramProbe(pieceBytes)));
    return () => {
      const totals = histograms[PIECE_BYTES.indexOf(design.pieceBytes)]();
      const lines = totals.inputBytes / LINE_BYTES;
      const chances = fitChances(design);
      const fitting: Measure = (row) => weightedSum(row, 0, row.length, (nulls) => chances[nulls]);
      const uncacheable = weightedSum(totals.row, 0, chances.length, (nulls) => (1 - chances[nulls]) ** WAYS);
      const lineShares = totals.row.map((count) => count / lines);
      return {
        ...totals.figures({}),
        metric: {
          name: 'entries that a line fits',
          value: quotient(fitting(totals.row), lines) ?? 0,
          unit: 'share',
          error: quotient(totals.error(fitting), lines, 2) ?? 0,
        },
        note: 'recovers faulty entries, adds no capacity',
        details: {
          sampledBytes: totals.measuredBytes,
          usableWays: quotient(WAYS * fitting(totals.row), lines, 4),
          uncacheableShare: quotient(uncacheable, lines, 4),
          fillBound: quotient(fillBound(lineShares, chances), 1, 4),
          baselines: { blockDisabling: FAULT_FREE_SHARE[design.cell], wordDisabling: 0.5 },
          metadataShare: quotient(metadataBits(design), PLAIN_ENTRY_BITS, 4),
          byPieceBytes: Object.fromEntries(PIECE_BYTES.map((bytes, i) => [bytes, histogramDetails(histograms[i]())])),
        },
      };
    };
  },

  series(use, design) {
    const { cell, pieceBytes, pointers } = design;
    const chances = fitChances(design);
    const shape = { key: `concertina-${cell}-${pieceBytes}-${pointers}`, width: Change.Width, ...PAGE_HISTORY };
    const changes = use.history(
      changeProbe(shape, () => (before, after, line, row) => {
        const oldNulls = nullPieces(before.words, line * LINE_WORDS, pieceBytes);
        const newNulls = nullPieces(after.words, line * LINE_WORDS, pieceBytes);
        if (newNulls >= oldNulls) return;
        row[Change.FewerNulls]++;
        // The line's entry is any of those that its old content fitted.
        row[Change.Displaced] += summable(1 - chances[newNulls] / chances[oldNulls]);
      }),
    );
    return () =>
      changeFigures(changes(), 'changed lines that no longer fit their entry', Change.Displaced, {
        fewerNullPieces: shareOfChanged(changes(), Change.FewerNulls),
      });
  },
});

export const concertinaBlock = defineScheme({
  ...sourceOf(concertina),
  id: 'concertina-block',
  title: 'Block disabling',
  idea: 'An entry with any faulty cell is never used. Concertina is compared with it.',
  readings: ['With the same cell and seed, it has the fault-free entries that concertina has.'],
  published: { summary: '25% of performance is lost with cell C2; SPEC CPU2006' },
  parameters: FAULT_MAP,

  trace: (use, faultMap) => new FaultyCache(use, blockDisabling(faultMap)),
});

export const concertinaWord = defineScheme({
  ...sourceOf(concertina),
  id: 'concertina-word',
  title: 'Word disabling',
  idea:
    'Two faulty entries make one good one, which halves the capacity and the ways. Concertina is compared with ' +
    'it.',
  readings: ['Every pair is taken to have enough good words. Each 32-bit word is charged one bit of fault map.'],
  published: { summary: 'about 5% of performance is lost; SPEC CPU2006' },

  trace: (use) => new FaultyCache(use, WORD_DISABLING),
});
