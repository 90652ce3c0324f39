import { CompressedCache } from '../../trace/parts/compressed-cache.js';
import { LLC_WAYS } from '../../trace/parts/segmented-cache.js';
import { LruOrder } from '../../trace/storage/address-order.js';
import type { BlockDesign } from '../../trace/storage/design.js';
import { PlainCache } from '../../trace/storage/plain-cache.js';
import { LINE_BYTES, PAGE_BYTES } from '../../units.js';
import { defineScheme } from '../scheme.js';

const PROFILE = {
  family: 'cache',
  citation: 'Hennessy and Patterson, "Computer Architecture: A Quantitative Approach"',
  readings: [
    'A miss is a read that goes to memory. A write from above brings a whole line, so it fetches nothing.',
    'The cache starts empty, is indexed by virtual address, and is not flushed at the end.',
    'A tag holds the rest of a 48-bit address, a valid bit, a dirty bit and the LRU rank.',
    'On a block trace it is an LRU cache of 4 KiB blocks in flash, with 16 bytes of RAM for each.',
  ],
  published: { summary: 'none: it is what the other designs are measured against' },
} as const;

function plainFlash(dataBytes: number): BlockDesign {
  return { blockBytes: PAGE_BYTES, dataBytes, cache: new PlainCache(dataBytes, PAGE_BYTES, LruOrder) };
}

export const baseline = defineScheme({
  ...PROFILE,
  id: 'baseline',
  title: 'Plain last-level cache',
  idea:
    'An uncompressed write-back cache with 16 ways and LRU replacement. Cache designs have the same data size, and ' +
    'memory and link designs are fed its misses and write-backs.',

  // The replay runs this cache for all designs, so there is only its traffic to count.
  trace: ({ traffic, baseline: cache }) => ({
    cache,
    ignoresValues: true,
    dram: { read: () => traffic.miss(), write: (line) => traffic.writeBack(line) },
    finish: () => ({}),
  }),
  blockTrace: ({ flashBytes }) => plainFlash(flashBytes),
});

export const baseline2x = defineScheme({
  ...PROFILE,
  id: 'baseline-2x',
  title: 'Plain cache of twice the size',
  idea: 'The baseline with twice the sets. It shows what a design that doubled the capacity at no cost would gain.',

  trace: (use) =>
    new CompressedCache(use, {
      dataBytes: 2 * use.llcBytes,
      tagsPerSet: LLC_WAYS,
      segmentBytes: LINE_BYTES,
      extraTagBits: 0,
      sizeBytesOf: () => LINE_BYTES,
    }),
  blockTrace: ({ flashBytes }) => plainFlash(2 * flashBytes),
});
