/** Vijaykumar and others, "A Framework for Accelerating Bottlenecks in GPU Execution with Assist Warps", section 5. */
import type { HistoryProbe, Measure, SampleProbe, Totals } from '../../engine/probes.js';
import type { RegionKind } from '../../regions/kinds.js';
import type { Details } from '../../report/report.js';
import { named, quotient, weightedSum } from '../details.js';
import { PAGE_SAMPLE } from '../samples.js';
import { defineScheme } from '../scheme.js';
import { BEST, BURST_BYTES, burstsOf, CABA_CODECS, CabaSizer, metadataBits } from './caba-bursts.js';
import { cabaLink } from './caba-trace.js';
import { TRACE_LINE_BYTES } from './line-traffic.js';
import { GPU_LINE_SIZES, hasChanged, NEEDS_CHANGES } from './wide-lines.js';

const MAX_BURSTS = 4;
/** The row has one such part per codec. It starts with the lines of 1 to 4 bursts. */
const Part = { SizeBytes: MAX_BURSTS, Wins: 5, BurstsChanged: 6, Width: 7 } as const;
const WIDTH = CABA_CODECS.length * Part.Width;

function addLine(sizer: CabaSizer, words: Int32Array, at: number, row: Float64Array): void {
  const winner = sizer.measure(words, at);
  if (sizer.sizesBytes[winner] <= sizer.lineBytes - BURST_BYTES) row[winner * Part.Width + Part.Wins]++;
  for (let codec = 0; codec <= BEST; codec++) {
    row[codec * Part.Width + burstsOf(sizer.sizesBytes[codec]) - 1]++;
    row[codec * Part.Width + Part.SizeBytes] += sizer.sizesBytes[codec];
  }
}

function linesProbe(lineBytes: number): SampleProbe {
  const sizer = new CabaSizer(lineBytes);
  return {
    key: `caba lines of ${lineBytes}`,
    width: WIDTH,
    ...PAGE_SAMPLE,
    measure({ words }, row) {
      for (let at = 0; at < words.length; at += lineBytes / 4) addLine(sizer, words, at, row);
    },
  };
}

function writesProbe(lineBytes: number): HistoryProbe {
  const [older, newer] = [new CabaSizer(lineBytes), new CabaSizer(lineBytes)];
  return {
    key: `caba writes of ${lineBytes}`,
    width: WIDTH,
    alignedPages: 1,
    units: PAGE_SAMPLE.units,
    follow: (_, row) => (before, after, changed) => {
      for (let at = 0; at < after.words.length; at += lineBytes / 4) {
        if (!hasChanged(changed, at, lineBytes)) continue;
        older.measure(before.words, at);
        addLine(newer, after.words, at, row);
        for (let codec = 0; codec <= BEST; codec++) {
          if (burstsOf(older.sizesBytes[codec]) === burstsOf(newer.sizesBytes[codec])) continue;
          row[codec * Part.Width + Part.BurstsChanged]++;
        }
      }
    },
  };
}

const lineCount: Measure = (row) => weightedSum(row, 0, MAX_BURSTS, () => 1);

function burstBytes(codec: number): Measure {
  return (row) => weightedSum(row, codec * Part.Width, MAX_BURSTS, (index) => (index + 1) * BURST_BYTES);
}

function byCodec({ row }: Totals, lineBytes: number): Details {
  const plainBytes = lineBytes * lineCount(row);
  const bursts = Array.from({ length: lineBytes / BURST_BYTES }, (_, index) => index + 1);
  const describe = (codec: number): Details => ({
    linesByBursts: named(bursts, row.map(Math.round), codec * Part.Width),
    burstRatio: quotient(plainBytes, burstBytes(codec)(row)),
    byteRatio: quotient(plainBytes, row[codec * Part.Width + Part.SizeBytes]),
  });
  return Object.fromEntries(CABA_CODECS.map((name, codec) => [name, describe(codec)]));
}

/** The codec that is smallest on most of the lines that save a burst. A region without such lines is left out. */
function winnerByRegion(totals: Totals): Details {
  const winners = new Map<string, { name: string; lines: number }>();
  CABA_CODECS.slice(0, BEST).forEach((name, codec) => {
    const wins = totals.split((row) => row[codec * Part.Width + Part.Wins]);
    for (const [region, lines] of Object.entries(wins) as [RegionKind, number][]) {
      if (lines > (winners.get(region)?.lines ?? 0)) winners.set(region, { name, lines });
    }
  });
  return Object.fromEntries([...winners].map(([region, { name }]) => [region, name]));
}

function codecIndex(name: string): number {
  return CABA_CODECS.findIndex((each) => each === name);
}

export const caba = defineScheme({
  id: 'caba',
  family: 'gpu',
  title: 'CABA: compression by assist warps',
  idea:
    'A GPU that waits for memory runs short helper threads on its idle units to compress and decompress lines, with ' +
    'codecs simplified so that all words decode at once. A line keeps its slot and moves in fewer 32-byte bursts.',
  citation: 'Vijaykumar and others, "A Framework for Accelerating Bottlenecks in GPU Execution with Assist Warps"',
  readings: [
    'BDI takes the first value as its base, zero as a second one, and the smallest form that fits. We add a byte to name the form, which changes no burst count.',
    'The FPC and C-Pack forms are reconstructions. FPC has one pattern per 8 words; C-Pack has 12 bits per word and up to 4 dictionary words.',
    'Each line has 2 bits of burst count in reserved memory, and 2 more to name the codec when the best is chosen.',
    'On a snapshot all lines weigh alike, where the paper weighs them by transfer. On a series, changed lines stand in for writes.',
    "On a trace lines have the baseline's 64 bytes, so the ratio is at most 2. The metadata cache is the paper's 8 KiB for each 768 KiB of cache. It moves one burst at a time, and a write dirties it only by changing a count.",
  ],
  published: {
    summary: '2.1x less DRAM bandwidth with BDI, on bandwidth-limited GPU programs that compress by 10% or more.',
  },
  parameters: {
    codec: { type: 'choice', default: 'bdi', choices: CABA_CODECS, description: 'The codec of the headline.' },
    lineBytes: { type: 'choice', default: 128, choices: GPU_LINE_SIZES, description: 'The size of a line.' },
    traceLineBytes: TRACE_LINE_BYTES,
  },

  snapshot(use, { codec, lineBytes }) {
    const lines = use.sample(linesProbe(lineBytes));
    return () => {
      const { capacity, bandwidth, byRegion } = lines().figures({
        stored: (row) => lineCount(row) * (lineBytes + metadataBits(codecIndex(codec)) / 8),
        transferred: burstBytes(codecIndex(codec)),
        bound: 'every line is moved once, and its burst count is always in the metadata cache',
      });
      return {
        // The stored size is the same for any contents, so sampling adds no error to it.
        capacity: capacity && { ...capacity, errorBytes: 0 },
        bandwidth,
        byRegion,
        note: 'saves bandwidth only',
        details: { byCodec: byCodec(lines(), lineBytes), winnerByRegion: winnerByRegion(lines()) },
      };
    };
  },

  series(use, { codec, lineBytes }) {
    const writes = use.history(writesProbe(lineBytes));
    return () => {
      const { row, figures } = writes();
      if (lineCount(row) === 0) return NEEDS_CHANGES;
      return {
        ...figures({
          baseline: (each) => lineBytes * lineCount(each),
          transferred: burstBytes(codecIndex(codec)),
          bound: 'every changed line is written once, and its burst count is always in the metadata cache',
        }),
        details: {
          burstCountChangedShare: quotient(row[codecIndex(codec) * Part.Width + Part.BurstsChanged], lineCount(row)),
          byCodec: byCodec(writes(), lineBytes),
        },
      };
    };
  },

  trace: (use, { codec, traceLineBytes }) => cabaLink(use, codecIndex(codec), traceLineBytes),
});
