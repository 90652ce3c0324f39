import type { Range } from '../sources/image.js';
import { forEachOverlap } from '../sources/ranges.js';
import type { RegionRange } from './layout.js';

const byStart = (a: Range, b: Range): number => a.start - b.start;

/** `taken`, which is sorted and disjoint, plus the parts of `added` that are mapped and still free. */
export function overlay(
  taken: readonly RegionRange[],
  added: readonly RegionRange[],
  mappings: readonly Range[],
): RegionRange[] {
  const result = [...taken];
  let reached = 0;
  for (const { start, end, kind } of added.toSorted(byStart)) {
    forEachOverlap(mappings, { start: Math.max(start, reached), end }, (mappedStart, mappedEnd) => {
      let free = mappedStart;
      forEachOverlap(taken, { start: mappedStart, end: mappedEnd }, (takenStart, takenEnd) => {
        if (free < takenStart) result.push({ start: free, end: takenStart, kind });
        free = takenEnd;
      });
      if (free < mappedEnd) result.push({ start: free, end: mappedEnd, kind });
    });
    reached = Math.max(reached, end);
  }
  return joinNeighbours(result.sort(byStart));
}

function joinNeighbours(ranges: readonly RegionRange[]): RegionRange[] {
  const joined: RegionRange[] = [];
  for (const range of ranges) {
    const last = joined.at(-1);
    if (last?.end === range.start && last.kind === range.kind) last.end = range.end;
    else joined.push({ start: range.start, end: range.end, kind: range.kind });
  }
  return joined;
}
