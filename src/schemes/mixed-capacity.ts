import { contentCapacity } from '../engine/content-capacity.js';
import type { Input, Measure, Totals } from '../engine/probes.js';
import { unseenShare } from '../engine/sampling.js';
import { REGION_KINDS } from '../regions/kinds.js';
import { PAGE_BYTES } from '../units.js';

interface Part {
  totals: Totals;
  stored: Measure;
}

/**
 * The report's fields for a size that is the sum of a counted part and a sampled one. The sampled part of a page is
 * at most `sampledShare` of it, which bounds what the sample can have missed.
 */
export function mixedCapacity(
  input: Input,
  counted: Part,
  sampled: Part,
  sampledShare = 1,
): ReturnType<typeof contentCapacity> {
  const [first, second] = [counted, sampled].map(({ totals, stored }) => totals.split(stored));
  const unseen = unseenShare(sampled.totals.measuredBytes / PAGE_BYTES, input.analyzedBytes / PAGE_BYTES);
  const bytes = {
    value: counted.stored(counted.totals.row) + sampled.stored(sampled.totals.row),
    error: Math.max(sampled.totals.error(sampled.stored), sampledShare * unseen * input.analyzedBytes),
    byRegion: Float64Array.from(REGION_KINDS, (kind) => Math.max(0, (first[kind] ?? 0) + (second[kind] ?? 0))),
  };
  return contentCapacity(input, bytes, 0);
}
