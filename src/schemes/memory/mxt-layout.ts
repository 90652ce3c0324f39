/** The sectors and translation table of IBM's Memory Expansion Technology. */
import { LZSS_BLOCK_BYTES } from '../../codecs/lzss.js';

export const SECTOR_BYTES = 256;
export const MAX_SECTORS = LZSS_BLOCK_BYTES / SECTOR_BYTES;
/** A block this short is kept in its entry, in place of the four 30-bit sector pointers. */
const INLINE_BITS = MAX_SECTORS * 30;
const CONTROL_BITS = 8;
export const ENTRY_BYTES = (CONTROL_BITS + INLINE_BITS) / 8;

/** The bytes that a block of `sizeBits` puts in sectors. One that does not shrink is raw. */
export function sectorContentBytes(sizeBits: number): number {
  return sizeBits <= INLINE_BITS ? 0 : Math.min(LZSS_BLOCK_BYTES, Math.ceil(sizeBits / 8));
}

export function sectorsOf(contentBytes: number): number {
  return Math.ceil(contentBytes / SECTOR_BYTES);
}

/** How many sectors the blocks of one page save when two of them end in the same one. */
export function sharedSectors(contentBytes: readonly number[]): number {
  const tails = contentBytes.map((bytes) => bytes % SECTOR_BYTES).filter((bytes) => bytes > 0);
  tails.sort((a, b) => a - b);
  let pairs = 0;
  // The smallest tail that is left is the one after those already paired.
  for (let largest = tails.length - 1; pairs < largest; largest--)
    if (tails[pairs] < SECTOR_BYTES / 2 && tails[pairs] + tails[largest] <= SECTOR_BYTES) pairs++;
  return pairs;
}
