import type { ByRegion, Capacity } from '../report/report.js';
import type { ContentSum } from './content-census.js';
import type { Input } from './probes.js';
import { apportion, byRegionOf } from './tally.js';

/** The report's fields for a scheme that stores `contentBytes` once, plus `overheadBytes` spread over all its input. */
export function contentCapacity(
  input: Input,
  contentBytes: ContentSum,
  overheadBytes: number,
): { capacity: Capacity; bandwidth: null; byRegion: ByRegion } {
  const storedBytes = Math.round(contentBytes.value + overheadBytes);
  const weights = contentBytes.byRegion.map(
    (bytes, region) => bytes + (overheadBytes * input.regionBytes[region]) / input.analyzedBytes,
  );
  return {
    capacity: { inputBytes: input.analyzedBytes, storedBytes, errorBytes: Math.ceil(contentBytes.error) },
    bandwidth: null,
    byRegion: byRegionOf(input, { storedBytes: apportion(storedBytes, weights, input) }),
  };
}
