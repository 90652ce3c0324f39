/** Follows a sample of the float arrays through a series, from the first snapshot that has any. */
import type { Batch } from '../engine/batch.js';
import type { Later } from '../engine/probes.js';
import { Unavailable } from '../engine/tally.js';
import type { EngineOptions, SchemeOptions } from '../options.js';
import type { Layout } from '../regions/layout.js';
import { type Image, imageKey, type Range } from '../sources/image.js';
import { firstEndingAfter } from '../sources/ranges.js';
import { ArrayReader, type FloatArray } from './array-reader.js';
import { ArraySample, type ArraySampling, drawUnits, type Piece, readStretch, type Stretch } from './array-sample.js';
import { analysedRuns, locateArrays } from './locate.js';

export interface ArrayHistoryProbe<State> {
  sampling: ArraySampling;
  start(first: Uint8Array): State;
  /** Takes each later snapshot of the stretch, for as long as its array is there. It must not change the bytes. */
  step(state: State, before: Uint8Array, after: Uint8Array, stretch: Stretch): void;
}

interface Follower<State> {
  probe: ArrayHistoryProbe<State>;
  units: (Piece<State> & { bytes?: Uint8Array })[][];
}

export class ArrayHistory {
  private readonly followers: Follower<unknown>[] = [];
  private arrays: FloatArray[] = [];
  private imageKeys: string[] = [];
  private analysed: Range[][] = [];
  private hasInterval = false;

  constructor(private readonly options: Pick<SchemeOptions, 'arrays'> & EngineOptions) {}

  follow<State>(probe: ArrayHistoryProbe<State>): Later<ArraySample<State>> {
    const follower: Follower<State> = { probe, units: [] };
    this.followers.push(follower);
    return () => {
      if (!this.hasInterval) throw new Unavailable('float arrays that last from one snapshot to the next');
      return new ArraySample(this.arrays, follower.units);
    };
  }

  /** Takes each batch of a frame's scan. */
  add(batch: Batch): void {
    if (this.followers.length > 0) analysedRuns.add(this.analysed, batch);
  }

  /** The frame's images must still be readable. When every array that was followed has gone, it starts over. */
  end(images: readonly Image[], layouts: readonly Layout[]): void {
    const { analysed } = this;
    this.analysed = [];
    if (this.followers.length === 0 || layouts.length === 0) return;
    const reader = new ArrayReader(images);
    try {
      this.hasInterval = this.step(images.map(imageKey), layouts, reader);
      if (this.hasInterval) return;
      this.imageKeys = images.map(imageKey);
      this.arrays = locateArrays({ images, layouts, analysed }, this.options.arrays, reader);
      for (const follower of this.followers) this.start(follower, reader);
    } finally {
      reader.close();
    }
  }

  private start(follower: Follower<unknown>, reader: ArrayReader): void {
    const { probe } = follower;
    follower.units = drawUnits(this.arrays, probe.sampling, this.options.exact ?? false).map((stretches) =>
      stretches.flatMap((stretch) => {
        const bytes = readStretch(reader, stretch);
        return bytes ? [{ ...stretch, bytes, value: probe.start(bytes) }] : [];
      }),
    );
  }

  /** Returns whether anything was still there. */
  private step(imageKeys: string[], layouts: readonly Layout[], reader: ArrayReader): boolean {
    const present = layouts.map(({ floatArrays }) =>
      floatArrays.map(({ start, byteLength }) => ({ start, end: start + byteLength })),
    );
    const reread = (stretch: Stretch): Uint8Array | undefined => {
      const { start, spec } = stretch.array;
      const image = imageKeys.indexOf(this.imageKeys[stretch.array.image]);
      const isThere = image >= 0 && (spec || present[image][firstEndingAfter(present[image], start)]?.start <= start);
      return isThere ? readStretch(reader, { ...stretch, array: { ...stretch.array, image } }) : undefined;
    };
    let foundAny = false;
    for (const { probe, units } of this.followers) {
      for (const piece of units.flat()) {
        const before = piece.bytes;
        piece.bytes = before && reread(piece);
        if (!before || !piece.bytes) continue;
        probe.step(piece.value, before, piece.bytes, piece);
        foundAny = true;
      }
    }
    return foundAny;
  }
}
