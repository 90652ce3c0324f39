/** Ghasemazar, "Efficient in-hardware compression of on-chip data", section 3.5. */
import type { ArrayHistoryProbe } from '../../arrays/array-history.js';
import { type FloatArray, floatsOf } from '../../arrays/array-reader.js';
import { wordsOf } from '../../codecs/bits.js';
import {
  type ArraySample,
  type ArraySampling,
  type Piece,
  type Stretch,
  stretchBytes,
} from '../../arrays/array-sample.js';
import type { ArraySet } from '../../arrays/array-set.js';
import { parseArraySpec } from '../../arrays/array-spec.js';
import { shiftBack, shiftOut } from '../../codecs/mantissa-shift.js';
import type { Details, Figures } from '../../report/report.js';
import { LINE_BYTES, MiB } from '../../units.js';
import { quotient } from '../details.js';
import { defineScheme, type NotApplicable, type SnapshotFigures } from '../scheme.js';
import { BACK_ENDS, type BackEnd, BackEnds, REGION_ENTRY_BYTES } from './approx-back-ends.js';
import { approxDesign } from './approx-trace.js';
import { GHASEMAZAR, ValueError } from './value-error.js';

interface Settings {
  shift32: number;
  shift64: number;
  backEnd: string;
  windowBytes: number;
}

const HEADLINE_BUDGET_BYTES = 4 * MiB;
const SWEEP_BUDGET_BYTES = MiB / 4;
/** By element size: no shift, then shifts from the thesis's table 3.4. */
const SWEEPS = new Map([
  [4, [0, 5, 11, 17, 18]],
  [8, [0, 32, 38, 45]],
]);

/** The elements before an array's first line boundary. An array that is not aligned to its type starts a line. */
function headLength({ start, elementBytes }: FloatArray): number {
  return start % elementBytes === 0 ? ((LINE_BYTES - (start % LINE_BYTES)) % LINE_BYTES) / elementBytes : 0;
}

function samplingOf(unitBytes: number, budgetBytes: number): ArraySampling {
  return {
    unitBytes,
    budgetBytes,
    cuts: (array) => ({ phase: headLength(array), grain: LINE_BYTES / array.elementBytes }),
  };
}

function wholeLines({ array, first }: Stretch, bytes: Uint8Array): Uint8Array {
  const rest = bytes.subarray(first === 0 ? headLength(array) * array.elementBytes : 0);
  return rest.subarray(0, rest.length - (rest.length % LINE_BYTES));
}

function shiftOf({ elementBytes }: { elementBytes: number }, { shift32, shift64 }: Settings): number {
  return elementBytes === 4 ? shift32 : shift64;
}

type Sizes = Record<BackEnd, number> & { lineBytes: number; rescuedNaNs: number };

/** Shifts the whole lines of a stretch, sizes them, and shifts them back to see what was lost. */
function measure(stretch: Stretch, bytes: Uint8Array, shiftBits: number, backEnds: BackEnds, error: ValueError): Sizes {
  const { elementBytes } = stretch.array;
  const copy = bytes.slice();
  const lines = wholeLines(stretch, copy);
  const rescuedNaNs = shiftOut(wordsOf(lines), elementBytes, shiftBits);
  const sizes = backEnds.storedBytes(lines);
  shiftBack(wordsOf(lines), elementBytes, shiftBits);
  const originals = floatsOf(bytes, elementBytes);
  const decoded = floatsOf(copy, elementBytes);
  for (let index = 0; index < originals.length; index++) error.add(originals[index], decoded[index]);
  return { ...sizes, lineBytes: lines.length, rescuedNaNs };
}

/** The back end's bytes, the partial lines at the ends as they are, and the stretch's share of the region table. */
function netBytes(stretch: Stretch, sizes: Sizes, backEnd: BackEnd): number {
  const tableBytes = (REGION_ENTRY_BYTES * stretch.count) / stretch.array.length;
  return sizes[backEnd] + stretchBytes(stretch) - sizes.lineBytes + tableBytes;
}

async function sweep(all: ArraySet, backEnds: BackEnds, windowBytes: number): Promise<Details[]> {
  const rows: Details[] = [];
  for (const [elementBytes, shifts] of SWEEPS) {
    const set = all.filter((array) => array.elementBytes === elementBytes && array.length > 0);
    if (set.arrays.length === 0) continue;
    const errors = shifts.map(() => new ValueError());
    const sample = await set.sample(samplingOf(windowBytes, SWEEP_BUDGET_BYTES), (stretch, bytes) =>
      shifts.map((shiftBits, index) => measure(stretch, bytes, shiftBits, backEnds, errors[index])),
    );
    const widthBits = 8 * elementBytes;
    shifts.forEach((shiftBits, index) => {
      const ratioOf = (backEnd: BackEnd): number | null =>
        quotient(
          sample.inputBytes,
          sample.total((piece) => netBytes(piece, piece.value[index], backEnd)),
          4,
        );
      rows.push({
        type: `f${widthBits}`,
        shiftBits,
        measuredBytes: sample.measuredBytes,
        ratios: Object.fromEntries(BACK_ENDS.map((backEnd) => [backEnd, ratioOf(backEnd)])),
        bitPackingRatio: quotient(widthBits, widthBits - shiftBits, 4),
        error: errors[index].details(),
      });
    });
  }
  return rows;
}

async function studySnapshot(set: ArraySet, settings: Settings): Promise<SnapshotFigures> {
  const backEnds = new BackEnds(set.tools.kernels, settings.windowBytes);
  const error = new ValueError();
  const sample = await set.sample(samplingOf(settings.windowBytes, HEADLINE_BUDGET_BYTES), (stretch, bytes) =>
    measure(stretch, bytes, shiftOf(stretch.array, settings), backEnds, error),
  );
  return {
    ...sample.figures((piece: Piece<Sizes>) => netBytes(piece, piece.value, settings.backEnd as BackEnd)),
    note: error.label,
    details: {
      arrays: set.arrays.length,
      measuredBytes: sample.measuredBytes,
      error: error.details(),
      rescuedNaNs: Math.round(sample.total((piece) => piece.value.rescuedNaNs)),
      byShift: await sweep(set, backEnds, settings.windowBytes),
    },
  };
}

function countChangedLines(before: Int32Array, after: Int32Array): number {
  const lineWords = LINE_BYTES / 4;
  let changed = 0;
  for (let start = 0; start < after.length; start += lineWords) {
    let difference = 0;
    for (let at = start; at < start + lineWords; at++) difference |= before[at] ^ after[at];
    if (difference !== 0) changed++;
  }
  return changed;
}

interface Changes {
  changed: number;
  /** Those that are the same once shifted. */
  silenced: number;
}

function changesProbe(settings: Settings): ArrayHistoryProbe<Changes> {
  return {
    sampling: samplingOf(settings.windowBytes, MiB),
    start: () => ({ changed: 0, silenced: 0 }),
    step(changes, before, after, stretch) {
      const [older, newer] = [before, after].map((bytes) => wordsOf(wholeLines(stretch, bytes).slice()));
      const changed = countChangedLines(older, newer);
      if (changed === 0) return;
      for (const words of [older, newer]) shiftOut(words, stretch.array.elementBytes, shiftOf(stretch.array, settings));
      changes.changed += changed;
      changes.silenced += changed - countChangedLines(older, newer);
    },
  };
}

function seriesFigures(sample: ArraySample<Changes>): Figures | NotApplicable {
  const changedLines = sample.total((piece) => piece.value.changed);
  const share = quotient(
    sample.total((piece) => piece.value.silenced),
    changedLines,
  );
  if (share === null) return { needs: 'float arrays that change between snapshots' };
  return {
    capacity: null,
    bandwidth: null,
    metric: { name: 'changed lines that the shift leaves unchanged', value: share, unit: 'share' },
    details: { changedLines: Math.round(changedLines), measuredBytes: sample.measuredBytes },
  };
}

export const decoupledApprox = defineScheme({
  id: 'decoupled-approx',
  family: 'numeric',
  lossy: true,
  title: 'Approximation before lossless compression',
  idea:
    'Floats that a program marks as tolerant lose their low mantissa bits by a right shift. That makes values alike ' +
    'within and between lines, so any lossless compressor behind it does better, and other data stays exact.',
  citation: GHASEMAZAR,
  readings: [
    'Every float array counts as marked. Whether the program tolerates the error takes a rerun with its own measure of quality.',
    'The shift is logical and does not round. It leaves at least one mantissa bit, so that a NaN can stay a NaN.',
    'Lines that lie only partly in an array stay as they are, and each array costs a 16-byte entry in a region table.',
    'The back ends that deduplicate find every copy within one window of one array. 2DCC is charged its segments and what its tags add to plain ones.',
    'A trace has no types, so only the arrays that the parameter names are marked. The back end is the cache of ' +
      'bdi, llc-dedup (with a strong hash) or 2dcc. The program ran with exact values, and the error is given as ' +
      'its bound.',
  ],
  published: {
    summary: 'The cache footprint falls to 60% (geometric mean) on 14 programs from AxBench, PARSEC and SPEC.',
    ratio: 1.67,
  },
  parameters: {
    shift32: { type: 'integer', default: 17, min: 0, max: 22, description: 'The bits dropped from a 32-bit float.' },
    shift64: { type: 'integer', default: 38, min: 0, max: 51, description: 'The bits dropped from a 64-bit float.' },
    backEnd: { type: 'choice', default: 'bdi', choices: BACK_ENDS, description: 'The lossless compressor.' },
    windowBytes: {
      type: 'bytes',
      default: 16384,
      min: 4096,
      max: 16 * MiB,
      powerOfTwo: true,
      description: 'How far deduplication looks, and the unit of sampling.',
    },
    arrays: {
      type: 'text',
      default: '',
      description: 'In a trace, the marked arrays: ADDRESS:TYPE:SHAPE, with commas between.',
    },
  },
  snapshot: (use, settings) => use.arrays((set) => studySnapshot(set, settings)),
  series(use, settings) {
    const changes = use.arrays(changesProbe(settings));
    return () => seriesFigures(changes());
  },

  trace: (use, settings) =>
    approxDesign(use, {
      arrays: settings.arrays === '' ? [] : settings.arrays.split(',').map(parseArraySpec),
      shiftOf: (elementBytes) => shiftOf({ elementBytes }, settings),
      backEnd: settings.backEnd,
    }),
});
