/** Ghasemazar, "Efficient in-hardware compression of on-chip data", chapter 6. */
import { sumOf } from '../../arithmetic.js';
import type { ArrayHistoryProbe } from '../../arrays/array-history.js';
import { type FloatArray, floatsOf } from '../../arrays/array-reader.js';
import { wordsOf } from '../../codecs/bits.js';
import { type ArraySample, type Piece, stretchBytes } from '../../arrays/array-sample.js';
import type { ArraySet } from '../../arrays/array-set.js';
import { sparseBlockBits } from '../../codecs/sparse-block.js';
import type { Details, Figures } from '../../report/report.js';
import { MiB, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { defineScheme, type NotApplicable, type SnapshotFigures } from '../scheme.js';
import { type BlockCensus, type Blocking, blockingOf, countBlocks, imbalanceOf, runsOf } from './tensor-blocks.js';
import { GHASEMAZAR } from './value-error.js';

interface Settings {
  runLength: number;
  tileSide: number;
  pointerBits: number;
}

const UNIT_BYTES = 2 * PAGE_BYTES;
const BUDGET_BYTES = 4 * MiB;
/** These values are sorted, so there are fewer. */
const MAGNITUDE_SAMPLING = { unitBytes: PAGE_BYTES / 8, budgetBytes: MiB / 8 };
const RUN_LENGTHS = [9, 16, 64, 256];
/** One value in so many is kept. */
const PRUNING_FACTORS = [4, 5, 10];
const MAX_LISTED_TENSORS = 16;

/** Each piece's bytes. A whole array is either in blocks or raw, whichever its pieces say is smaller. */
function sizer<Value>(
  sample: ArraySample<Value>,
  blockingFor: (array: FloatArray) => Blocking,
  pointerBits: number,
  nonZerosOf: (piece: Piece<Value>) => number,
): (piece: Piece<Value>) => number {
  const blockedBytes = (piece: Piece<Value>): number => {
    const { elementBytes, length } = piece.array;
    const { blockRows, blockColumns, blockCount } = blockingFor(piece.array);
    const pointer = Math.max(pointerBits, Math.ceil(Math.log2(length + 1)));
    const format = { blockLength: blockRows * blockColumns, elementBytes, pointerBits: pointer };
    return sparseBlockBits(format, (blockCount * piece.count) / length, nonZerosOf(piece)) / 8;
  };
  const blocked = new Set<FloatArray>();
  for (const [array, pieces] of sample.byArray()) {
    if (sumOf(pieces, blockedBytes) < sumOf(pieces, stretchBytes)) blocked.add(array);
  }
  return (piece) => (blocked.has(piece.array) ? blockedBytes(piece) : stretchBytes(piece));
}

/** The finite ones, largest first. */
function sortedMagnitudes(parts: readonly Float64Array[]): Float64Array {
  const all = new Float64Array(sumOf(parts, (part) => part.length));
  let filled = 0;
  for (const value of parts) {
    for (let index = 0; index < value.length; index++) if (value[index] < Infinity) all[filled++] = value[index];
  }
  return all.subarray(0, filled).sort().reverse();
}

/** The share of the sum of `magnitude ** power` that the first `count` hold. */
function leadingShare(magnitudes: Float64Array, count: number, power: 1 | 2): number {
  let leading = 0;
  let all = 0;
  for (let index = 0; index < magnitudes.length; index++) {
    const scaled = magnitudes[index] / magnitudes[0];
    all += power === 1 ? scaled : scaled * scaled;
    if (index < count) leading = all;
  }
  return all > 0 ? leading / all : 1;
}

function countWhere(values: Float64Array, test: (value: number) => boolean): number {
  let count = 0;
  for (let index = 0; index < values.length; index++) if (test(values[index])) count++;
  return count;
}

async function prune(
  set: ArraySet,
  blockingFor: (array: FloatArray) => Blocking,
  pointerBits: number,
): Promise<Details> {
  const sample = await set.sample(MAGNITUDE_SAMPLING, ({ array }, bytes) =>
    new Float64Array(floatsOf(bytes, array.elementBytes)).map(Math.abs),
  );
  const magnitudes = sortedMagnitudes(sample.pieces.map((piece) => piece.value));
  const byFactor = PRUNING_FACTORS.map((factor) => {
    const keptCount = Math.ceil(magnitudes.length / factor);
    const threshold = magnitudes[keptCount - 1] ?? 0;
    // Values equal to the threshold share the places that are left.
    const firstTie = magnitudes.indexOf(threshold);
    const tieShare = threshold > 0 ? (keptCount - firstTie) / (magnitudes.lastIndexOf(threshold) + 1 - firstTie) : 0;
    const kept = new Map(
      sample.pieces.map((piece) => {
        const ties = countWhere(piece.value, (value) => value === threshold);
        return [piece, countWhere(piece.value, (value) => !(value <= threshold)) + tieShare * ties];
      }),
    );
    const { storedBytes, errorBytes } = sample.capacity(
      sizer(sample, blockingFor, pointerBits, (piece) => kept.get(piece) ?? 0),
    );
    return { factor, storedBytes, errorBytes, squaredMagnitudeLost: 1 - leadingShare(magnitudes, keptCount, 2) };
  });
  return { lossy: true, measuredBytes: sample.measuredBytes, byFactor };
}

async function studySnapshot(set: ArraySet, { runLength, tileSide, pointerBits }: Settings): Promise<SnapshotFigures> {
  const blockingFor = (array: FloatArray): Blocking => blockingOf(array, tileSide, runLength);
  const cuts = (array: FloatArray): { phase: number; grain: number } => {
    const { blockRows, rowLength } = blockingFor(array);
    return { phase: 0, grain: blockRows * rowLength };
  };
  const sample = await set.sample({ unitBytes: UNIT_BYTES, budgetBytes: BUDGET_BYTES, cuts }, ({ array }, bytes) =>
    countBlocks(wordsOf(bytes), array.elementBytes, blockingFor(array)),
  );
  const nonZerosOf = ({ value }: Piece<BlockCensus>): number => value.nonZeros;
  const byRunLength = RUN_LENGTHS.map((length) => ({
    runLength: length,
    storedBytes: sample.capacity(sizer(sample, (array) => runsOf(array, length), pointerBits, nonZerosOf)).storedBytes,
  }));
  const tensors = [...sample.byArray()].filter(([array]) => blockingFor(array).isShaped).slice(0, MAX_LISTED_TENSORS);
  return {
    ...sample.figures(sizer(sample, blockingFor, pointerBits, nonZerosOf)),
    details: {
      arrays: set.arrays.length,
      measuredBytes: sample.measuredBytes,
      density: quotient(
        sample.total(nonZerosOf),
        sample.total((piece) => piece.count),
      ),
      emptyBlockShare: quotient(
        sample.total(({ value }) => value.emptyBlocks),
        sample.total(({ value }) => value.blocks),
      ),
      byRunLength,
      bestRunLength: byRunLength.reduce((best, each) => (each.storedBytes < best.storedBytes ? each : best)).runLength,
      imbalance: tensors.map(([array, pieces]) => {
        const halves = pieces.flatMap(({ value }) => value.halves);
        return { shape: array.spec?.shape, measuredTiles: halves.length / 2, ...imbalanceOf(halves) };
      }),
      prunedAfterwards: await prune(set, blockingFor, pointerBits),
    },
  };
}

interface Versions {
  first: Uint8Array;
  last: Uint8Array;
}

const versionsProbe: ArrayHistoryProbe<Versions> = {
  sampling: MAGNITUDE_SAMPLING,
  start: (first) => ({ first, last: first }),
  step(versions, _, after) {
    versions.last = after;
  },
};

function updatesOf({ array, value }: Piece<Versions>): Float64Array {
  const first = floatsOf(value.first, array.elementBytes);
  return new Float64Array(floatsOf(value.last, array.elementBytes)).map((last, index) => Math.abs(last - first[index]));
}

function seriesFigures(sample: ArraySample<Versions>): Figures | NotApplicable {
  const updates = sortedMagnitudes(sample.pieces.map(updatesOf));
  if (!(updates[0] > 0)) return { needs: 'float arrays that change between snapshots' };
  const shareOf = (factor: number): number => leadingShare(updates, Math.ceil(updates.length / factor), 1);
  return {
    capacity: null,
    bandwidth: null,
    metric: { name: 'change held by the top tenth of values', value: shareOf(10), unit: 'share' },
    details: {
      measuredBytes: sample.measuredBytes,
      byFactor: PRUNING_FACTORS.map((factor) => ({ factor, updateShare: shareOf(factor) })),
    },
  };
}

export const procrustes = defineScheme({
  id: 'procrustes',
  family: 'numeric',
  title: 'Procrustes: compressed sparse blocks',
  idea:
    'An accelerator trains a network sparse from the start. Its weights are cut into equal blocks, each with a pointer ' +
    'and a bit mask, and only the values that are not zero are stored. That format is lossless, and is what is measured.',
  citation: GHASEMAZAR,
  readings: [
    'A block is one kernel of a tensor with four axes, a square tile of a matrix, and else a run of values. An array stays raw when that is smaller.',
    'Zero means that every bit is clear. 64-bit floats are our extension.',
    'Pruning afterwards, in the details, is a lossy what-if with one exact threshold for all arrays. It is not sparse training, whose accuracy does not carry over.',
    'A tile of work is one output channel. On a series, the update of a value is its change from the first snapshot to the last.',
  ],
  published: {
    summary: '3.9-11.7x fewer weights, not counting masks and pointers, on five networks that were trained sparse.',
  },
  parameters: {
    runLength: { type: 'integer', default: 256, min: 1, max: 4096, description: 'Values per block, without a shape.' },
    tileSide: { type: 'integer', default: 16, min: 1, max: 64, description: 'The side of a block of a matrix.' },
    pointerBits: {
      type: 'integer',
      default: 32,
      min: 1,
      max: 32,
      description: "The width of a block's pointer, if that reaches every value of the array.",
    },
  },
  snapshot: (use, settings) => use.arrays((set) => studySnapshot(set, settings)),
  series(use) {
    const versions = use.arrays(versionsProbe);
    return () => seriesFigures(versions());
  },
});
