/** A seeded sample of the contents of arrays, and sums over all arrays that are estimated from it. */
import { sumOf } from '../arithmetic.js';
import { drawUnit, ratioError, unseenShare } from '../engine/sampling.js';
import { Unavailable } from '../engine/tally.js';
import type { ByRegion, Capacity } from '../report/report.js';
import type { ArrayReader, FloatArray } from './array-reader.js';

/** Elements `first` to `first + count` of an array. */
export interface Stretch {
  array: FloatArray;
  first: number;
  count: number;
}

export interface Piece<Value> extends Stretch {
  value: Value;
}

export interface ArraySampling {
  /** Small arrays share a unit, and large ones are cut into many. */
  unitBytes: number;
  /** How much to read of arrays that were found. Named ones get more. */
  budgetBytes: number;
  /** Where an array may be cut: at element `phase`, and then at multiples of `grain`. The default is anywhere. */
  cuts?(array: FloatArray): { phase: number; grain: number };
}

const MIN_UNITS = 8;
/** Whoever names an array is asking about it, and will wait for a closer answer. */
const NAMED_BUDGET_FACTOR = 16;
const NEEDS = 'a Float32Array or Float64Array in the heap, or a range named with --array ADDRESS:TYPE:SHAPE';

export function stretchBytes({ array, count }: Stretch): number {
  return count * array.elementBytes;
}

/** Undefined for an array that was found but is gone. */
export function readStretch(reader: ArrayReader, stretch: Stretch): Uint8Array | undefined {
  const { array, first } = stretch;
  return reader[array.spec ? 'read' : 'tryRead'](
    array,
    array.start + first * array.elementBytes,
    stretchBytes(stretch),
  );
}

function arrayBytes(arrays: readonly FloatArray[]): number {
  return sumOf(arrays, ({ length, elementBytes }) => length * elementBytes);
}

/** The units to read: all of them if they fit the budget. */
export function drawUnits(arrays: readonly FloatArray[], sampling: ArraySampling, exact: boolean): Stretch[][] {
  const { unitBytes, cuts } = sampling;
  const budgetBytes = sampling.budgetBytes * (exact ? Infinity : arrays[0]?.spec ? NAMED_BUDGET_FACTOR : 1);
  const units: Stretch[][] = [];
  let filledBytes = Infinity;
  for (const array of arrays) {
    const { phase, grain } = cuts?.(array) ?? { phase: 0, grain: 1 };
    const step = grain * Math.max(1, Math.floor(unitBytes / array.elementBytes / grain));
    for (let first = 0, end = phase + step; first < array.length; first = end, end += step) {
      const stretch = { array, first, count: Math.min(end, array.length) - first };
      if (filledBytes + stretchBytes(stretch) > unitBytes) {
        units.push([]);
        filledBytes = 0;
      }
      units[units.length - 1].push(stretch);
      filledBytes += stretchBytes(stretch);
    }
  }
  if (budgetBytes >= arrayBytes(arrays)) return units;
  const size = Math.min(
    units.length,
    Math.max(MIN_UNITS, Math.ceil((units.length * budgetBytes) / arrayBytes(arrays))),
  );
  return Array.from({ length: size }, (_, draw) => units[drawUnit(draw, size, units.length)]);
}

export class ArraySample<Value> {
  readonly pieces: Piece<Value>[];
  /** The bytes of all arrays, and of those that were looked at. */
  readonly inputBytes: number;
  readonly measuredBytes: number;
  private readonly units: Piece<Value>[][];

  constructor(
    private readonly arrays: readonly FloatArray[],
    units: Piece<Value>[][],
  ) {
    this.units = units.filter((unit) => unit.length > 0);
    this.pieces = units.flat();
    this.inputBytes = arrayBytes(arrays);
    this.measuredBytes = sumOf(this.pieces, stretchBytes);
    if (this.measuredBytes === 0) throw new Unavailable(NEEDS);
  }

  byArray(): Map<FloatArray, Piece<Value>[]> {
    const groups = new Map<FloatArray, Piece<Value>[]>();
    for (const piece of this.pieces) {
      const group = groups.get(piece.array) ?? [];
      group.push(piece);
      groups.set(piece.array, group);
    }
    return groups;
  }

  /** The sum of `measure`, scaled up to all arrays. */
  total(measure: (piece: Piece<Value>) => number): number {
    return (sumOf(this.pieces, measure) * this.inputBytes) / this.measuredBytes;
  }

  capacity(storedBytesOf: (piece: Piece<Value>) => number): Capacity {
    const { units, inputBytes, measuredBytes } = this;
    const storedBytes = Math.ceil(this.total(storedBytesOf) - ROUNDING_SLACK_BYTES);
    if (measuredBytes === inputBytes) return { inputBytes, storedBytes, errorBytes: 0 };
    const spread = ratioError(
      units.map((unit) => sumOf(unit, storedBytesOf)),
      units.map((unit) => sumOf(unit, stretchBytes)),
      inputBytes,
    );
    const unseen = inputBytes * unseenShare(units.length, (units.length * inputBytes) / measuredBytes);
    return { inputBytes, storedBytes, errorBytes: Math.ceil(Math.max(spread, unseen)) };
  }

  /** The report's fields. A region that the sample missed is taken to be like the whole. */
  figures(storedBytesOf: (piece: Piece<Value>) => number): { capacity: Capacity; bandwidth: null; byRegion: ByRegion } {
    const capacity = this.capacity(storedBytesOf);
    const parts = [...new Set(this.arrays.map((array) => array.region))].map((region) => {
      const inputBytes = arrayBytes(this.arrays.filter((array) => array.region === region));
      const own = this.pieces.filter((piece) => piece.array.region === region);
      const seen = own.length > 0 ? own : this.pieces;
      return { region, inputBytes, weight: (inputBytes * sumOf(seen, storedBytesOf)) / sumOf(seen, stretchBytes) };
    });
    const byRegion: ByRegion = {};
    let leftBytes = capacity.storedBytes;
    parts.forEach(({ region, inputBytes, weight }, index) => {
      const leftWeight = sumOf(parts.slice(index), (part) => part.weight);
      const storedBytes = leftWeight > 0 ? Math.round((leftBytes * weight) / leftWeight) : leftBytes;
      byRegion[region] = { inputBytes, storedBytes };
      leftBytes -= storedBytes;
    });
    return { capacity, bandwidth: null, byRegion };
  }
}

/** A whole number of bytes that was summed from fractions must not be rounded up to the next. */
const ROUNDING_SLACK_BYTES = 1e-3;
