/** Searching and joining sorted, disjoint address ranges. */
import { PAGE_BYTES } from '../units.js';
import type { Range } from './image.js';

/** Start, end, start, end... A fragmented process has millions of ranges, too many for an object each. */
export type PackedRanges = Float64Array;

/** The index of the first of `count` ranges that ends after `address`, or `count`. */
function searchEnds(count: number, endOf: (index: number) => number, address: number): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (endOf(middle) > address) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The index of the first range that ends after `address`; their number if none does. */
export function firstEndingAfter(ranges: readonly Range[], address: number): number {
  return searchEnds(ranges.length, (i) => ranges[i].end, address);
}

export function findRange<T extends Range>(ranges: readonly T[], address: number): T | undefined {
  const range: T | undefined = ranges[firstEndingAfter(ranges, address)];
  return range !== undefined && range.start <= address ? range : undefined;
}

/** Visits each range that overlaps `start` to `end`, with the bounds of the overlap. */
export function forEachOverlap<T extends Range>(
  ranges: readonly T[],
  { start, end }: Range,
  visit: (start: number, end: number, range: T) => void,
): void {
  const first = firstEndingAfter(ranges, start);
  for (let i = first; start < end && i < ranges.length && ranges[i].start < end; i++) {
    visit(Math.max(start, ranges[i].start), Math.min(end, ranges[i].end), ranges[i]);
  }
}

export function forEachPackedOverlap(
  bounds: PackedRanges,
  { start, end }: Range,
  visit: (start: number, end: number) => void,
): void {
  const first = searchEnds(bounds.length / 2, (i) => bounds[2 * i + 1], start);
  for (let i = 2 * first; start < end && i < bounds.length && bounds[i] < end; i += 2) {
    visit(Math.max(start, bounds[i]), Math.min(end, bounds[i + 1]));
  }
}

/** Adds a range that starts at or after the last one's start, joining the two across a gap of up to `maxGapBytes`. */
export function appendRange(ranges: Range[], start: number, end: number, maxGapBytes = 0): void {
  const last = ranges.at(-1);
  if (last && start - last.end <= maxGapBytes) last.end = Math.max(last.end, end);
  else ranges.push({ start, end });
}

export function pageFloor(bytes: number): number {
  return Math.floor(bytes / PAGE_BYTES) * PAGE_BYTES;
}

export function pageCeiling(bytes: number): number {
  return Math.ceil(bytes / PAGE_BYTES) * PAGE_BYTES;
}
