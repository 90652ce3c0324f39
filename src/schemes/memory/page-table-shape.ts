/** How many aligned ranges of each size hold analysed pages: what any structure indexed by address must cover. */
import { countOnes } from '../../codecs/bits.js';
import type { Later, Use } from '../../engine/probes.js';
import { KiB, MiB, PAGE_BYTES } from '../../units.js';

const FINEST_RANGE_BYTES = 32 * KiB;
/** A mask has a bit for each finest range of this much memory. */
const MASK_BYTES = MiB;

/** By image, then by the number of an aligned MiB, its mask. */
type Masks = Map<number, Map<number, number>>;

function mark(masks: Masks, image: number, number: number, bits: number): void {
  const ofImage = masks.get(image) ?? new Map<number, number>();
  masks.set(image, ofImage.set(number, (ofImage.get(number) ?? 0) | bits));
}

function rangeCount(masks: Map<number, number>, rangeBytes: number): number {
  if (rangeBytes === FINEST_RANGE_BYTES) return [...masks.values()].reduce((sum, mask) => sum + countOnes(mask), 0);
  return new Set([...masks.keys()].map((number) => Math.floor((number * MASK_BYTES) / rangeBytes))).size;
}

/** Counts the ranges of 32 KiB, or of a power of two from 1 MiB up. Each image is an address space of its own. */
export function occupiedRanges(use: Use): Later<(rangeBytes: number) => number> {
  const state = use.fold<Masks>({
    key: 'occupied ranges',
    create: () => new Map(),
    add(masks, { addresses, pageCount, origin }) {
      const number = Math.floor(addresses[0] / MASK_BYTES);
      let bits = 0;
      for (let page = 0; page < pageCount; page++)
        bits |= 1 << ((addresses[page] - number * MASK_BYTES) / FINEST_RANGE_BYTES);
      mark(masks, origin.image, number, bits);
    },
    merge(into, other) {
      for (const [image, masks] of other) for (const [number, bits] of masks) mark(into, image, number, bits);
    },
  });
  return () => (rangeBytes) => [...state().values()].reduce((sum, masks) => sum + rangeCount(masks, rangeBytes), 0);
}

/** The entries of an x86-64 page table. */
export const TABLE_ENTRIES = 512;
/** What one table covers, from the leaves to the root. */
export const TABLE_REACH_BYTES = [1, 2, 3, 4].map((level) => PAGE_BYTES * TABLE_ENTRIES ** level);
