/** The memory outside the heap that ArrayBuffers and their views point to. */
import type { Mapping, Range } from '../../sources/image.js';
import { findRange, pageFloor } from '../../sources/ranges.js';
import { PAGE_BYTES } from '../../units.js';
import type { FloatArray, RegionRange } from '../layout.js';

/** Of each list. It bounds memory on a heap that is made of little else than buffers. */
export const MAX_STORES = 1_000_000;
/** Node cuts small Buffers from shared slabs. Only a view below this size can be one of those. */
const MAX_SLICE_BYTES = 32 * 1024;

export class Stores {
  /** Whether a buffer was left out for want of room. */
  overflowed = false;
  private readonly buffers: Range[] = [];
  private readonly slices: Range[] = [];
  private readonly floats: (Range & Pick<FloatArray, 'type'>)[] = [];

  constructor(private readonly mappings: readonly Mapping[]) {}

  addBuffer(start: number, byteLength: number): void {
    if (!this.isMapped(start, byteLength)) return;
    if (this.buffers.length < MAX_STORES) this.buffers.push({ start, end: start + byteLength });
    else this.overflowed = true;
  }

  /** A tiny view keeps its data in the heap, and has an offset for `start`, which is not mapped. */
  addView(start: number, byteLength: number, type: FloatArray['type'] | undefined): void {
    if (!this.isMapped(start, byteLength)) return;
    const end = start + byteLength;
    if (type && this.floats.length < MAX_STORES) this.floats.push({ start, end, type });
    if (byteLength < MAX_SLICE_BYTES && this.slices.length < MAX_STORES) this.slices.push({ start, end });
  }

  /** Each list is sorted and disjoint. */
  finish(): { buffers: Range[]; slices: Range[]; floatArrays: FloatArray[] } {
    const buffers = disjoint(this.buffers);
    const bufferAround = ({ start, end }: Range): Range | undefined => {
      const buffer = findRange(buffers, start);
      return buffer && end <= buffer.end ? buffer : undefined;
    };
    const isPart = (view: Range): boolean => lengthOf(view) < lengthOf(bufferAround(view) ?? view);
    const floats = disjoint(this.floats.filter(bufferAround));
    return {
      buffers,
      slices: disjoint(this.slices.filter(isPart)),
      floatArrays: floats.map(({ start, end, type }) => ({ start, byteLength: end - start, type })),
    };
  }

  private isMapped(start: number, byteLength: number): boolean {
    const { mappings } = this;
    return byteLength > 0 && !!findRange(mappings, start) && !!findRange(mappings, start + byteLength - 1);
  }
}

export function lengthOf({ start, end }: Range): number {
  return end - start;
}

/** Isolates can share a buffer, and views overlap. Of ranges that overlap, the first and longest is kept. */
function disjoint<T extends Range>(ranges: T[]): T[] {
  let reached = 0;
  return ranges
    .sort((a, b) => a.start - b.start || b.end - a.end)
    .filter(({ start, end }) => {
      if (start < reached) return false;
      reached = end;
      return true;
    });
}

/**
 * Regions are made of whole pages, but small buffers share theirs with other allocations. Such a page goes to the
 * buffers whenever they are owed half a page or more, so that the total is right to within a page.
 */
export function pagesOfBuffers(buffers: readonly Range[]): RegionRange[] {
  const ranges: RegionRange[] = [];
  let owedBytes = 0;
  let takenEnd = 0;
  const take = (start: number, end: number): void => {
    const last = ranges.at(-1);
    if (last?.end === start) last.end = end;
    else ranges.push({ start, end, kind: 'array-buffers' });
    takenEnd = end;
  };
  const share = (start: number, end: number): void => {
    owedBytes += end - start;
    if (start === end || start < takenEnd || owedBytes < PAGE_BYTES / 2) return;
    take(pageFloor(start), pageFloor(start) + PAGE_BYTES);
    owedBytes -= PAGE_BYTES;
  };
  for (const { start, end } of buffers) {
    const wholeStart = Math.min(end, pageFloor(start + PAGE_BYTES - 1));
    const wholeEnd = Math.max(wholeStart, pageFloor(end));
    share(start, wholeStart);
    if (wholeStart < wholeEnd) take(wholeStart, wholeEnd);
    share(wholeEnd, end);
  }
  return ranges;
}
