import type { TraceUse } from '../../trace/design.js';
import { CompressedCache } from '../../trace/parts/compressed-cache.js';
import { LLC_WAYS } from '../../trace/parts/segmented-cache.js';
import { Traffic } from '../../trace/traffic.js';
import { LINE_BYTES } from '../../units.js';

/** A plain cache that a design runs beside itself for comparison. Its traffic is not the design's. */
export function referenceCache(use: TraceUse, ways = LLC_WAYS, traffic = new Traffic()): CompressedCache {
  const options = { ways, tagsPerSet: ways, segmentBytes: LINE_BYTES, extraTagBits: 0, sizeBytesOf: () => LINE_BYTES };
  return new CompressedCache({ ...use, traffic }, options);
}
