import { cappedBytes, FPC, FPC_VARIANTS, FPC_ZERO_LINE_BYTES } from '../../codecs/fpc.js';
import { fpcSizes } from '../../engine/columns.js';
import type { HistoryProbe, Measure, SampleProbe, Totals } from '../../engine/probes.js';
import type { Details, Figures } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { EACH_CHANGE_ONCE, PAGE_HISTORY } from '../changes.js';
import { quotient, sampledRatio, weightedSum } from '../details.js';
import { fpcHistogram, histogramPageBytes } from '../line-histograms.js';
import { PAGE_SAMPLE, SMALL_PAGE_SAMPLE } from '../samples.js';
import { defineScheme } from '../scheme.js';
import { EACH_LINE_ONCE } from './bound.js';
import { fpcLink } from './fpc-trace.js';

const LINE_WORDS = LINE_BYTES / 4;
/** One bit per line says whether it is kept raw. */
const RAW_FLAG_BYTES = 1 / 8;
const HISTOGRAM_STEP_BYTES = 8;

const stored: Measure = (linesBySize) =>
  weightedSum(linesBySize, 0, fpcHistogram.width, (sizeBytes) => sizeBytes + RAW_FLAG_BYTES);

function linesBetween(linesBySize: Float64Array, fromBytes: number, toBytes: number): number {
  return weightedSum(linesBySize, fromBytes, toBytes - fromBytes + 1, () => 1);
}

function netRatio(linesBySize: Float64Array): number | null {
  return quotient(LINE_BYTES * linesBetween(linesBySize, 0, LINE_BYTES), stored(linesBySize));
}

function sizeDetails(linesBySize: Float64Array): Details {
  const linesBySizeBytes: Record<string, number> = {};
  for (let from = 1; from < LINE_BYTES; from += HISTOGRAM_STEP_BYTES) {
    const to = Math.min(from + HISTOGRAM_STEP_BYTES, LINE_BYTES) - 1;
    linesBySizeBytes[`${from}-${to}`] = linesBetween(linesBySize, from, to);
  }
  return {
    netRatio: netRatio(linesBySize),
    withoutZeroLines: { netRatio: netRatio(linesBySize.with(FPC_ZERO_LINE_BYTES, 0)) },
    shareWithin32B: quotient(linesBetween(linesBySize, 0, 32), linesBetween(linesBySize, 0, LINE_BYTES)),
    linesBySizeBytes: { ...linesBySizeBytes, raw: linesBySize[LINE_BYTES] },
  };
}

/** The pattern row holds the words of each prefix, then the bits of all streams before any line is kept raw. */
const STREAM_BITS = FPC.patterns.length;

const patternProbe: SampleProbe = {
  key: 'fpc-patterns',
  width: STREAM_BITS + 1,
  ...PAGE_SAMPLE,
  measure({ words }, row) {
    for (let at = 0; at < words.length; at++) row[FPC.prefixOf(words[at])]++;
    for (let at = 0; at < words.length; at += LINE_WORDS) row[STREAM_BITS] += FPC.sizeBits(words, at);
  },
};

function patternDetails({ row, inputBytes, measuredBytes }: Totals): Details {
  const bits = FPC.patterns.map(({ payloadBits }, prefix) => row[prefix] * (FPC.prefixBits + payloadBits));
  // Zero words share their prefixes, so their bits are what the other patterns leave.
  bits[0] = Math.max(0, row[STREAM_BITS] - bits.slice(1).reduce((sum, each) => sum + each));
  const details: Details = { sampledBytes: measuredBytes };
  FPC.patterns.forEach(({ name }, prefix) => {
    details[name] = {
      wordShare: quotient(row[prefix], inputBytes / 4, 3),
      bitShare: quotient(bits[prefix], row[STREAM_BITS], 3),
    };
  });
  return details;
}

const VARIANTS = Object.entries(FPC_VARIANTS);

/** Per variant, the bytes that it takes beyond FPC's. */
const variantProbe: SampleProbe = {
  key: 'fpc-variants',
  width: VARIANTS.length,
  ...SMALL_PAGE_SAMPLE,
  measure(batch, extraBytes) {
    const sizes = batch.column(fpcSizes);
    for (let index = 0; index < VARIANTS.length; index++) {
      const codec = VARIANTS[index][1];
      for (let line = 0; line < sizes.length; line++)
        extraBytes[index] += cappedBytes(codec.sizeBits(batch.words, line * LINE_WORDS)) - sizes[line];
    }
  },
};

function variantDetails(extra: Totals, fpcStoredBytes: number): Details {
  const details: Details = { sampledBytes: extra.measuredBytes };
  VARIANTS.forEach(([name], index) => {
    details[name] = sampledRatio(extra, (row) => row[index], fpcStoredBytes);
  });
  return details;
}

/** The row of changed lines starts with their number by new size. */
const GROWING = fpcHistogram.width;
const SHRINKING = GROWING + 1;

const changeProbe: HistoryProbe = {
  key: 'fpc changes',
  width: SHRINKING + 1,
  ...PAGE_HISTORY,
  follow: (_, row) => (before, after, changed) => {
    if (!changed.includes(1)) return;
    const [oldSizes, newSizes] = [before.column(fpcSizes), after.column(fpcSizes)];
    for (let line = 0; line < changed.length; line++) {
      row[newSizes[line]] += changed[line];
      if (newSizes[line] !== oldSizes[line]) row[newSizes[line] > oldSizes[line] ? GROWING : SHRINKING]++;
    }
  },
};

function changeFigures({ row, figures, measuredBytes }: Totals): Figures {
  const lines: Measure = (linesBySize) => linesBetween(linesBySize, 0, LINE_BYTES);
  return {
    ...figures({ baseline: (counts) => LINE_BYTES * lines(counts), transferred: stored, bound: EACH_CHANGE_ONCE }),
    note: 'writes only',
    details: {
      sampledBytes: measuredBytes,
      changedLines: Math.round(lines(row)),
      growingLines: Math.round(row[GROWING]),
      shrinkingLines: Math.round(row[SHRINKING]),
      ...sizeDetails(row.map(Math.round)),
    },
  };
}

export const fpc = defineScheme({
  id: 'fpc',
  family: 'codec',
  title: 'Frequent Pattern Compression',
  idea:
    'Each 32-bit word of a line is matched against a few fixed patterns, such as a run of zeros or a small signed ' +
    'number. It is stored as a 3-bit prefix and the bits that its pattern leaves open. Lines share no state.',
  citation:
    'Alameldeen and Wood, "Frequent Pattern Compression: A Significance-Based Compression Scheme for L2 Caches", as ' +
    'described in Ekman and Stenström, "A Robust Main-Memory Compression Scheme", and Dusser, "Blocs nuls dans la ' +
    'hiérarchie mémoire"',
  readings: [
    'Prefixes are counted, and so is one bit per line that marks a line kept raw.',
    'A run holds up to eight zero words, with a 3-bit length, and ends with the line.',
    'The halfword pattern has its low half zero, which suits round doubles. Dusser has the high half: variant dusser8.',
    "Variant dusser4 drops a stream's trailing zero bits. Recording where the stream ends is not counted.",
    'On a trace, misses and write-backs cross the bus compressed, in whole transfers and with the bit that marks a raw line. A stream shows where it ends, so no lengths are kept.',
  ],
  published: {
    summary: 'about half the original size, on memory images of SPEC2000 and two servers (Ekman and Stenström)',
    ratio: 2,
  },
  parameters: {
    transferBytes: {
      type: 'choice',
      default: 8,
      choices: [1, 2, 4, 8, 16, 32],
      description: 'What the bus moves at a time, in a trace.',
    },
  },

  perPage: () => ({
    measure: 'capacity',
    bytes: histogramPageBytes(fpcHistogram, (sizeBytes) => sizeBytes + RAW_FLAG_BYTES),
  }),

  snapshot(use) {
    const histogram = use.count(fpcHistogram.probe);
    const patterns = use.sample(patternProbe);
    const variants = use.sample(variantProbe);
    return () => ({
      ...histogram().figures({ stored, transferred: stored, bound: EACH_LINE_ONCE }),
      note: 'codec alone: placing the lines costs more',
      details: {
        ...sizeDetails(histogram().row),
        patterns: patternDetails(patterns()),
        variants: variantDetails(variants(), stored(histogram().row)),
      },
    });
  },

  series(use) {
    const changes = use.history(changeProbe);
    return () => changeFigures(changes());
  },

  trace: (use, { transferBytes }) => fpcLink(use, transferBytes),
});
