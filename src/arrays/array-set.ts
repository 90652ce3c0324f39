import type { Kernels } from '../engine/kernels.js';
import type { Pace } from '../pace.js';
import type { ArrayReader, FloatArray } from './array-reader.js';
import { ArraySample, type ArraySampling, drawUnits, type Piece, readStretch, type Stretch } from './array-sample.js';

export interface ArrayTools {
  reader: ArrayReader;
  kernels: Kernels;
  /** Await it between long steps. */
  pace: Pace;
  exact: boolean;
}

/** The float arrays of an input, as a scheme sees them. */
export class ArraySet {
  constructor(
    readonly arrays: readonly FloatArray[],
    readonly tools: ArrayTools,
  ) {}

  filter(keep: (array: FloatArray) => boolean): ArraySet {
    return new ArraySet(this.arrays.filter(keep), this.tools);
  }

  /**
   * Measures a seeded sample of the arrays, or all of them when they are small or `exact` is set. `measure` may keep
   * the bytes. Without arrays the scheme becomes not applicable.
   */
  async sample<Value>(
    sampling: ArraySampling,
    measure: (stretch: Stretch, bytes: Uint8Array) => Value,
  ): Promise<ArraySample<Value>> {
    const { reader, pace, exact } = this.tools;
    const units: Piece<Value>[][] = [];
    for (const stretches of drawUnits(this.arrays, sampling, exact)) {
      await pace();
      units.push(
        stretches.flatMap((stretch) => {
          const bytes = readStretch(reader, stretch);
          return bytes ? [{ ...stretch, value: measure(stretch, bytes) }] : [];
        }),
      );
    }
    return new ArraySample(this.arrays, units);
  }
}
