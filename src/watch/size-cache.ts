import type { Kernels, PageCodec, PageCodecName } from '../engine/kernels.js';
import { PAGE_BYTES } from '../units.js';

/** A key holds 53 bits of a page's hash, as many as a number can. */
const HIGH_WORD_MASK = 2 ** 21 - 1;
/** For each codec: 4 GiB of distinct pages. */
const MAX_ENTRIES = 2 ** 20;

/**
 * Makes the page codecs of `kernels` remember sizes by the hash of the page, so that an unchanged page is compressed
 * once. The function that it returns forgets the pages that were not asked for since it was last called.
 */
export function cachePageSizes(kernels: Kernels): () => void {
  const caches = Object.entries(kernels.codecs).flatMap(([name, codec]) =>
    codec ? [(kernels.codecs[name as PageCodecName] = new CachingCodec(codec, kernels))] : [],
  );
  return () => caches.forEach((cache) => cache.forgetUnused());
}

class CachingCodec implements PageCodec {
  readonly library: string;
  private used = new Map<number, number>();
  private older = new Map<number, number>();

  constructor(
    private readonly codec: PageCodec,
    private readonly kernels: Kernels,
  ) {
    this.library = codec.library;
  }

  sizes(bytes: Uint8Array, blockBytes: number, sizes: Uint32Array): void {
    if (blockBytes !== PAGE_BYTES) return this.codec.sizes(bytes, blockBytes, sizes);
    const pages = Math.floor(bytes.length / PAGE_BYTES);
    const hashes = new Int32Array(2 * pages);
    this.kernels.hash(bytes.subarray(0, pages * PAGE_BYTES), PAGE_BYTES, hashes);
    for (let page = 0; page < pages; page++) {
      const key = (hashes[2 * page + 1] & HIGH_WORD_MASK) * 2 ** 32 + (hashes[2 * page] >>> 0);
      const known = this.used.get(key) ?? this.older.get(key);
      if (known !== undefined) sizes[page] = known;
      else
        this.codec.sizes(
          bytes.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES),
          PAGE_BYTES,
          sizes.subarray(page, page + 1),
        );
      if (this.used.size < MAX_ENTRIES) this.used.set(key, sizes[page]);
    }
  }

  forgetUnused(): void {
    this.older = this.used;
    this.used = new Map();
  }
}
