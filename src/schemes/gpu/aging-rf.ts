/** Valero and others, "An Aging-Aware GPU Register File Design Based on Data Redundancy". */
import { classifyRegister, ENTRY_BITS, REGISTER_WORDS, RegisterClass } from '../../codecs/register-stride.js';
import type { HistoryProbe, Measure, SampleProbe } from '../../engine/probes.js';
import { unseenShare } from '../../engine/sampling.js';
import type { Details } from '../../report/report.js';
import { PAGE_BYTES } from '../../units.js';
import { quotient, weightedSum } from '../details.js';
import { PAGE_SAMPLE, SMALL_PAGE_SAMPLE } from '../samples.js';
import { defineScheme } from '../scheme.js';
import { AgingRegisters } from './aging-rf-trace.js';
import { ANALOGY, describeDutyCycles, DESIGNS, meanOver, STEPS } from './duty-cycles.js';
import { RegisterWear } from './register-wear.js';

const REGISTER_BYTES = 4 * REGISTER_WORDS;
const CLASS_NAMES = Object.keys(RegisterClass);
/** The row starts with the registers of each class. The ones at each bit position are counted in two sets. */
const Row = { WarpedBytes: 5, OnesWhenOn: 6, OnesWhenOff: 38, Width: 70 } as const;

/** What the baseline, Warped-Compression, leaves powered: the first component and deltas of 0, 1 or 2 bytes. */
function warpedBytes(words: Int32Array, at: number): number {
  let differing = 0;
  let magnitudes = 0;
  for (let i = at + 1; i < at + REGISTER_WORDS; i++) {
    const delta = (words[i] - words[at]) | 0;
    differing |= delta;
    magnitudes |= delta ^ (delta >> 31);
  }
  if (magnitudes >= 2 ** 15) return REGISTER_BYTES;
  return 4 + (REGISTER_WORDS - 1) * (differing === 0 ? 0 : magnitudes < 2 ** 7 ? 1 : 2);
}

function countOnesByPosition(words: Int32Array, at: number, row: Float64Array, first: number): void {
  for (let bit = 0; bit < 8; bit++) {
    // One counter per byte of the word.
    let counters = 0;
    for (let i = at; i < at + REGISTER_WORDS; i++) counters += (words[i] >>> bit) & 0x01010101;
    for (let byte = 0; byte < 4; byte++) row[first + 8 * byte + bit] += (counters >>> (8 * byte)) & 0xff;
  }
}

const registersProbe: SampleProbe = {
  key: 'aging-rf registers',
  width: Row.Width,
  ...PAGE_SAMPLE,
  measure({ words }, row) {
    for (let at = 0; at < words.length; at += REGISTER_WORDS) {
      const kind = classifyRegister(words, at);
      row[kind]++;
      row[Row.WarpedBytes] += warpedBytes(words, at);
      countOnesByPosition(words, at, row, kind === RegisterClass.other ? Row.OnesWhenOn : Row.OnesWhenOff);
    }
  },
};

const compressible: Measure = (row) => weightedSum(row, 0, RegisterClass.other, () => 1);

function zeroShares(registers: number, onesAt: (position: number) => number): (number | null)[] {
  const cells = registers * REGISTER_WORDS;
  return Array.from({ length: 32 }, (_, position) => quotient(Math.max(0, cells - onesAt(position)), cells, 3));
}

/** Per design: the registers by their longest duty cycle at 0, in whole percent; the same at 1; and wake-ups. */
const Wear = { Histogram: STEPS + 1, WakeUps: 2 * (STEPS + 1), Width: 2 * (STEPS + 1) + 1 } as const;

function wearProbe(windowRegisters: number): HistoryProbe {
  const designs = Object.values(DESIGNS);
  return {
    key: `aging-rf wear in windows of ${windowRegisters}`,
    width: designs.length * Wear.Width,
    alignedPages: 1,
    units: SMALL_PAGE_SAMPLE.units,
    follow(first, row) {
      const files = designs.map(
        (design) => new RegisterWear(first.words.length / REGISTER_WORDS, windowRegisters, design),
      );
      // The series may end at any snapshot, so each one replaces the histograms of the one before.
      const counted: number[] = [];
      const hold = (words: Int32Array): void => {
        for (const at of counted.splice(0)) row[at]--;
        files.forEach((file, design) => {
          row[design * Wear.Width + Wear.WakeUps] += file.hold(words);
          for (let register = 0; register < file.registerCount; register++) {
            for (let bit = 0; bit < 2; bit++) {
              counted.push(
                design * Wear.Width + bit * Wear.Histogram + Math.round(STEPS * file.longestDutyCycle(register, bit)),
              );
            }
          }
        });
        for (const at of counted) row[at]++;
      };
      hold(first.words);
      return (_, after) => hold(after.words);
    },
  };
}

function histogramOf(row: Float64Array, design: number, bit: number): Float64Array {
  return row.subarray(design * Wear.Width + bit * Wear.Histogram).subarray(0, Wear.Histogram);
}

export const agingRf = defineScheme({
  id: 'aging-rf',
  family: 'gpu',
  title: 'Aging-aware GPU register file',
  idea:
    'A cell that holds one value for long wears out. A vector register that holds a constant or a regular stride is ' +
    'replaced by a 39-bit table entry and powered off (RC), and register numbers rotate (RAR). It saves wear, not capacity.',
  citation:
    'Valero, Candel, Suárez-Gracia, Petit and Sahuquillo, "An Aging-Aware GPU Register File Design Based on Data Redundancy"',
  readings: [
    'Each aligned 256 bytes of memory stand for a register. Differences are taken modulo 2^32, so 64-bit pointers almost never match.',
    'Equation 2 multiplies the block delta by the block number. As in the hardware, both deltas are 0 or a power of two up to 64.',
    'On a series every snapshot lasts equally long, neighbouring registers form a window, and the rotation advances at each snapshot. Duty cycles are rounded to whole percent.',
    "Equation 3's root is taken over the whole product. Its recovery constant is not given.",
    'On a trace, each write that reaches the last-level cache is a full write of its register, and time is the count of accesses. Wear is that of 32 pages drawn evenly, each from its first touch.',
  ],
  published: {
    summary:
      '52% of register writes compress, and the longest duty cycles at 0 and 1 fall by 58% and 68%; ten OpenCL kernels.',
  },
  parameters: {
    windowRegisters: {
      type: 'choice',
      default: 16,
      choices: [2, 4, 8, 16],
      description: 'The registers that rotate together.',
    },
    recovery: { type: 'number', default: 0.35, min: 0, max: 1, description: 'The recovery constant of equation 3.' },
    turnAccesses: {
      type: 'integer',
      default: 65536,
      min: 1,
      max: 2 ** 30,
      description: 'The accesses of a trace between two steps of the rotation.',
    },
  },

  snapshot(use) {
    const sample = use.sample(registersProbe);
    return () => {
      const { row, inputBytes, measuredBytes, error, figures } = sample();
      const registers = inputBytes / REGISTER_BYTES;
      const share = compressible(row) / registers;
      const unseen = unseenShare(measuredBytes / PAGE_BYTES, inputBytes / PAGE_BYTES);
      return {
        ...figures({}),
        metric: {
          name: 'registers that could be off',
          value: share,
          unit: 'share',
          error: quotient(Math.max(error(compressible) / registers, unseen), 1, 2) ?? 0,
        },
        note: ANALOGY,
        details: {
          shareByClass: Object.fromEntries(CLASS_NAMES.map((name, kind) => [name, quotient(row[kind], registers)])),
          poweredShare: 1 - share + ENTRY_BITS / (8 * REGISTER_BYTES),
          warpedCompressionPoweredShare: quotient(row[Row.WarpedBytes], inputBytes),
          zeroShareByBit: zeroShares(registers, (bit) => row[Row.OnesWhenOn + bit] + row[Row.OnesWhenOff + bit]),
          zeroShareByBitWhenOn: zeroShares(row[RegisterClass.other], (bit) => row[Row.OnesWhenOn + bit]),
        },
      };
    };
  },

  series(use, { windowRegisters, recovery }) {
    const wear = use.history(wearProbe(windowRegisters));
    return () => {
      const { row, measuredBytes } = wear();
      const names = Object.keys(DESIGNS);
      const describe = (design: number): Details => ({
        atZero: describeDutyCycles(histogramOf(row, design, 0), recovery),
        atOne: describeDutyCycles(histogramOf(row, design, 1), recovery),
        wakeUps: Math.round(row[design * Wear.Width + Wear.WakeUps]),
      });
      const value = meanOver(histogramOf(row, names.indexOf('rcRar'), 0), (each) => each);
      return {
        capacity: null,
        bandwidth: null,
        metric: { name: "a register's longest time at 0 with RC and RAR (mean)", value, unit: 'share' },
        note: ANALOGY,
        details: { measuredBytes, ...Object.fromEntries(names.map((name, design) => [name, describe(design)])) },
      };
    };
  },

  trace: (use, settings) => new AgingRegisters(use, settings),
});
