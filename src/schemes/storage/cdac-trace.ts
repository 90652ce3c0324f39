/** CDAC on a block trace, beside the caches that its paper compares it with. */
import { ArcOrder, LruOrder } from '../../trace/storage/address-order.js';
import type { BlockCache, BlockDesign } from '../../trace/storage/design.js';
import { PlainCache } from '../../trace/storage/plain-cache.js';
import { DedupCache } from './dedup-cache.js';

const CACHES: Record<string, (flashBytes: number, blockBytes: number) => BlockCache> = {
  arc: (...sizes) => new PlainCache(...sizes, ArcOrder),
  'd-lru': (...sizes) => new DedupCache(...sizes, LruOrder, false),
  'd-arc': (...sizes) => new DedupCache(...sizes, ArcOrder, false),
  'cdac-lru': (...sizes) => new DedupCache(...sizes, LruOrder, true),
  'cdac-arc': (...sizes) => new DedupCache(...sizes, ArcOrder, true),
};

export const CDAC_POLICIES = Object.keys(CACHES);

export function cdacDesign(flashBytes: number, blockBytes: number, policy: string, compares: boolean): BlockDesign {
  const rivals = CDAC_POLICIES.filter((name) => compares && name !== policy);
  return {
    blockBytes,
    cache: CACHES[policy](flashBytes, blockBytes),
    rivals: Object.fromEntries(rivals.map((name) => [name, CACHES[name](flashBytes, blockBytes)])),
    note: `policy ${policy}`,
  };
}
