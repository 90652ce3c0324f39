/** Ghasemazar, "Efficient in-hardware compression of on-chip data", chapter 5. */
import { sumOf } from '../../arithmetic.js';
import type { ArrayHistoryProbe } from '../../arrays/array-history.js';
import { type FloatArray, floatsOf } from '../../arrays/array-reader.js';
import { type ArraySample, type Piece, stretchBytes } from '../../arrays/array-sample.js';
import type { ArraySet } from '../../arrays/array-set.js';
import { elementCount } from '../../arrays/array-spec.js';
import { indexBits } from '../../codecs/bits.js';
import { Codebook, UniformQuantizer } from '../../codecs/codebook.js';
import { scramble } from '../../engine/sampling.js';
import type { Figures } from '../../report/report.js';
import { MiB, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { defineScheme, type SnapshotFigures } from '../scheme.js';
import { type Floats, groupChannels, profileOf } from './channel-groups.js';
import { GHASEMAZAR, ValueError } from './value-error.js';

interface Settings {
  bits: number;
  groups: number;
  channelLength: number;
}

const SAMPLING = { unitBytes: PAGE_BYTES, budgetBytes: 2 * MiB };
/** A codebook is fitted to one value in 100, or to more if that leaves a centroid with fewer than four. */
const FIT_STRIDE = 100;
const MIN_FIT_PER_CENTROID = 4;

/** What a tensor costs apart from its mask and codes: the codebooks and each channel's group. */
export function tableBits(channelCount: number, groups: number, bits: number, elementBytes: number): number {
  const groupCount = Math.min(groups, channelCount);
  return groupCount * 2 ** bits * 8 * elementBytes + channelCount * indexBits(groupCount);
}

/** A fourth axis in front is the batch. */
function channelsOf({ spec, length }: FloatArray, channelLength: number): { count: number; length: number } {
  const axes = spec && !spec.csr ? spec.shape.slice(-3) : [];
  if (axes.length > 1) return { count: axes[0], length: elementCount(axes.slice(1)) };
  return channelLength > 0 ? { count: Math.ceil(length / channelLength), length: channelLength } : { count: 1, length };
}

function splitByChannel(pieces: readonly Piece<Floats>[], channels: { count: number; length: number }): Floats[][] {
  const parts = new Map<number, Floats[]>();
  for (const { first, count, value } of pieces) {
    for (let at = 0; at < count;) {
      const run = Math.floor((first + at) / channels.length);
      const end = Math.min(count, (run + 1) * channels.length - first);
      const channel = parts.get(run % channels.count) ?? [];
      channel.push(value.subarray(at, end));
      parts.set(run % channels.count, channel);
      at = end;
    }
  }
  return [...parts.values()];
}

/** The mask marks only the zero whose bits are all clear. */
function isMasked(value: number): boolean {
  return Object.is(value, 0);
}

/** NaN if a value is not finite. */
function countUnmasked(values: Floats): number {
  let count = 0;
  for (let index = 0; index < values.length; index++) {
    if (!Number.isFinite(values[index])) return NaN;
    if (!isMasked(values[index])) count++;
  }
  return count;
}

interface Errors {
  clustered: ValueError;
  uniform: ValueError;
}

function quantizeGroup(parts: readonly Floats[], bits: number, errors: Errors): void {
  const stride = Math.floor(sumOf(parts, countUnmasked) / (MIN_FIT_PER_CENTROID * 2 ** bits));
  const fitStride = Math.max(1, Math.min(FIT_STRIDE, stride));
  const fitted: number[] = [];
  // A fixed stride would fall in step with the rows of a tensor.
  const fitIndex = (draw: number): number => draw * fitStride + (scramble(draw) % fitStride);
  let next = fitIndex(0);
  let seen = 0;
  let min = Infinity;
  let max = -Infinity;
  for (const values of parts) {
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      if (isMasked(value)) continue;
      if (seen++ === next) next = fitIndex(fitted.push(value));
      if (value < min) min = value;
      if (value > max) max = value;
    }
  }
  const codebook = new Codebook(seen > 0 ? fitted : [0], bits);
  const uniform = new UniformQuantizer(min, max, bits);
  for (const values of parts) {
    const isSingle = values instanceof Float32Array;
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      const centroid = isMasked(value) ? 0 : codebook.decode(codebook.encode(value));
      errors.clustered.add(value, isSingle ? Math.fround(centroid) : centroid);
      errors.uniform.add(value, isMasked(value) ? 0 : uniform.decode(uniform.encode(value)));
    }
  }
}

function quantize(channels: readonly Floats[][], { groups, bits }: Settings, errors: Errors): void {
  const groupOf = groupChannels(channels.map(profileOf), groups);
  for (const group of new Set(groupOf)) {
    quantizeGroup(channels.filter((_, channel) => groupOf[channel] === group).flat(), bits, errors);
  }
}

function keepExact(pieces: readonly Piece<Floats>[], errors: Errors): void {
  for (const { value: values } of pieces) {
    for (let index = 0; index < values.length; index++) {
      errors.clustered.add(values[index], values[index]);
      errors.uniform.add(values[index], values[index]);
    }
  }
}

async function studySnapshot(set: ArraySet, settings: Settings): Promise<SnapshotFigures> {
  const sample = await set.sample(SAMPLING, ({ array }, bytes) => floatsOf(bytes, array.elementBytes));
  const errors = { clustered: new ValueError(), uniform: new ValueError() };
  const sizes = new Map<Piece<Floats>, { storedBytes: number; maskedBytes: number; rawBytes: number }>();
  for (const [array, pieces] of sample.byArray()) {
    await set.tools.pace();
    const channels = channelsOf(array, settings.channelLength);
    const fixedBits = array.length + tableBits(channels.count, settings.groups, settings.bits, array.elementBytes);
    const unmasked = pieces.map(({ value }) => countUnmasked(value));
    const coded = pieces.map(
      ({ count }, at) => ((fixedBits * count) / array.length + settings.bits * unmasked[at]) / 8,
    );
    // A value that is not finite makes the sum NaN, which is not smaller either.
    const pays = sumOf(coded, Number) < sumOf(pieces, stretchBytes);
    if (pays) quantize(splitByChannel(pieces, channels), settings, errors);
    else keepExact(pieces, errors);
    pieces.forEach((piece, at) => {
      const plainBytes = stretchBytes(piece);
      const maskedBytes = piece.count / 8 + array.elementBytes * unmasked[at] || plainBytes;
      sizes.set(piece, { storedBytes: pays ? coded[at] : plainBytes, maskedBytes, rawBytes: pays ? 0 : plainBytes });
    });
  }
  const figures = sample.figures((piece) => sizes.get(piece)?.storedBytes ?? 0);
  return {
    ...figures,
    note: errors.clustered.label,
    details: {
      arrays: set.arrays.length,
      measuredBytes: sample.measuredBytes,
      leftRawBytes: Math.round(sample.total((piece) => sizes.get(piece)?.rawBytes ?? 0)),
      ratioTo8Bits: quotient(
        sumOf(set.arrays, (array) => array.length),
        figures.capacity.storedBytes,
      ),
      losslessMaskBytes: Math.round(sample.total((piece) => sizes.get(piece)?.maskedBytes ?? 0)),
      error: errors.clustered.details(),
      uniformError: errors.uniform.details(),
    },
  };
}

const rewritesProbe: ArrayHistoryProbe<{ changed: boolean }> = {
  sampling: SAMPLING,
  start: () => ({ changed: false }),
  step(state, before, after) {
    state.changed ||= Buffer.compare(before, after) !== 0;
  },
};

function seriesFigures(sample: ArraySample<{ changed: boolean }>): Figures {
  const rewritten = new Set(sample.pieces.filter((piece) => piece.value.changed).map((piece) => piece.array));
  const rewrittenBytes = Math.round(sample.total((piece) => (rewritten.has(piece.array) ? stretchBytes(piece) : 0)));
  return {
    capacity: null,
    bandwidth: null,
    metric: { name: 'bytes in arrays that changed', value: rewrittenBytes / sample.inputBytes, unit: 'share' },
    note: 'a hint: activations change, weights do not',
    details: { rewrittenBytes, constantBytes: sample.inputBytes - rewrittenBytes, measuredBytes: sample.measuredBytes },
  };
}

export const channeleon = defineScheme({
  id: 'channeleon',
  family: 'numeric',
  lossy: true,
  title: 'Channeleon: clustered quantization of activations',
  idea:
    "The channels of a network's activation tensor are grouped by their statistics, and each group gets a small " +
    'codebook fitted to a sample of its values. A bit mask keeps the zeros apart, and every other value becomes a code.',
  citation: GHASEMAZAR,
  readings: [
    'A shape is channels x height x width, perhaps after a batch axis. An array without a shape is one channel, or runs of channelLength values, which is our adaptation.',
    "A centroid is as wide as the array's type, and each channel's group number is counted. The thesis has only 32-bit floats.",
    'Both K-means steps take three iterations from an even spread. A codebook is fitted to a seeded 1% of the non-zero values, and to at least four per centroid.',
    'A tensor stays raw when that is smaller, or when it holds NaN or infinity. The uniform baseline has the same mask and groups.',
    'Of large arrays, the grouping, the codebooks and the errors are those of the sampled part. Model accuracy does not follow from them.',
  ],
  published: {
    summary:
      'At 4 bits, activations of three mobile ImageNet networks are 2.0-2.2x smaller than at 8 bits, for 5-11 points of top-1 accuracy; at 6 bits they lose about 1 point or less.',
  },
  parameters: {
    bits: { type: 'integer', default: 4, min: 1, max: 8, description: 'The width of a code.' },
    groups: { type: 'integer', default: 16, min: 1, max: 256, description: 'The most codebooks per tensor.' },
    channelLength: {
      type: 'integer',
      default: 0,
      min: 0,
      max: 2 ** 30,
      description: 'Values per channel in an array without a shape; 0 makes it one channel.',
    },
  },
  snapshot: (use, settings) => use.arrays((set) => studySnapshot(set, settings)),
  series(use) {
    const rewrites = use.arrays(rewritesProbe);
    return () => seriesFigures(rewrites());
  },
});
