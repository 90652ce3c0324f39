import { MemfoldError } from '../../errors.js';
import type { Design, DesignFigures, TraceTotals, TraceUse } from '../../trace/design.js';
import { CompressedCache } from '../../trace/parts/compressed-cache.js';
import { LLC_WAYS } from '../../trace/parts/segmented-cache.js';
import { Traffic } from '../../trace/traffic.js';
import { GiB, LINE_BYTES, MiB } from '../../units.js';

/** In multiples of the baseline. */
const REFERENCE_SCALES = [2, 4, 8, 16];
/** Each line takes tens of bytes to simulate. */
const MAX_REFERENCE_BYTES = GiB;

/** A plain cache that a design runs beside itself for comparison. Its traffic is not the design's. */
export function referenceCache(use: TraceUse, ways = LLC_WAYS, traffic = new Traffic()): CompressedCache {
  const options = { ways, tagsPerSet: ways, segmentBytes: LINE_BYTES, extraTagBits: 0, sizeBytesOf: () => LINE_BYTES };
  return new CompressedCache({ ...use, traffic }, options);
}

type CacheDesign = Required<Pick<Design, 'llc' | 'cache' | 'holds' | 'audit'>> & {
  finish(totals: TraceTotals): DesignFigures;
};

/** The design, with plain caches of 2 to 16 times the baseline beside it in `details.plainCaches`. */
export function withLargerCaches(use: TraceUse, design: CacheDesign): Design {
  const largestScale = Math.max(...REFERENCE_SCALES);
  if (largestScale * use.llcBytes > MAX_REFERENCE_BYTES) {
    throw new MemfoldError(
      'usage',
      `Cannot simulate a plain cache of ${largestScale} times ${use.llcBytes / MiB} MiB: it would take too much memory. ` +
        `Lower --llc to ${MAX_REFERENCE_BYTES / largestScale / MiB}MiB, or leave plainCaches off.`,
    );
  }
  const references = REFERENCE_SCALES.map((scale) => {
    const traffic = new Traffic();
    return { scale, traffic, cache: referenceCache({ ...use, llcBytes: scale * use.llcBytes }, LLC_WAYS, traffic) };
  });
  const listeners = [design.llc, ...references.map(({ cache }) => cache.llc)];
  return {
    llc: {
      addPage: (page) => design.llc.addPage?.(page),
      read(line, value) {
        for (const listener of listeners) listener.read(line, value);
      },
      write(line, value, previous) {
        for (const listener of listeners) listener.write(line, value, previous);
      },
    },
    cache: design.cache,
    holds: (line, value) => design.holds(line, value),
    audit: () => design.audit(),
    finish(totals) {
      const figures = design.finish(totals);
      const plainCaches = references.map(
        ({ scale, traffic: { misses, writeBacks }, cache: { dataBytes, metadataBytes } }) => ({
          scale,
          misses,
          writeBacks,
          dataBytes,
          metadataBytes,
        }),
      );
      return { ...figures, details: { ...figures.details, plainCaches } };
    },
  };
}
