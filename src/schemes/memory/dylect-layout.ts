/** The tables and page sizes of TMCC and DyLeCT: Panwar, Laghari, Choukse and Jian, "DyLeCT". */
import { deflateRawSync } from 'node:zlib';
import { KiB, LINE_BYTES, PAGE_BYTES } from '../../units.js';

const LONG_ENTRY_BITS = 64;
const SHORT_ENTRY_BITS = 2;
export const COUNTER_BITS = 5;
/** The last value of a short entry says that the page has none. */
export const GROUP_FRAMES = 2 ** SHORT_ENTRY_BITS - 1;
/** Per page. */
export const TABLE_BYTES = {
  tmcc: LONG_ENTRY_BITS / 8,
  dylect: (LONG_ENTRY_BITS + SHORT_ENTRY_BITS + COUNTER_BITS) / 8,
};
/** The memory that one cached block of entries translates. */
export const BLOCK_REACH_BYTES = {
  unified: ((8 * LINE_BYTES) / LONG_ENTRY_BITS) * PAGE_BYTES,
  preGathered: ((8 * LINE_BYTES) / SHORT_ENTRY_BITS) * PAGE_BYTES,
};
export const CACHE_BLOCKS = (128 * KiB) / LINE_BYTES;

/** A raw page also has two 32-bit links in the recency list. */
export const RAW_PAGE_BYTES = PAGE_BYTES + 8;
export const SIZE_STEP_BYTES = 64;
/** A page's class is its size in steps. The last is for pages that do not shrink, which stay raw. */
export const RAW_CLASS = PAGE_BYTES / SIZE_STEP_BYTES;
const DEFLATE_OPTIONS = { windowBits: 10, chunkSize: 2 * PAGE_BYTES } as const;

export function pageClass(bytes: Uint8Array, page: number): number {
  const stream = deflateRawSync(bytes.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES), DEFLATE_OPTIONS);
  return Math.min(RAW_CLASS, Math.ceil(stream.length / SIZE_STEP_BYTES));
}

export function classBytes(sizeClass: number): number {
  return sizeClass === RAW_CLASS ? RAW_PAGE_BYTES : sizeClass * SIZE_STEP_BYTES;
}

/** The frame that a short entry names, among `frames` frames in groups of `groupSize`. */
export function frameOf(page: number, shortEntry: number, frames: number, groupSize = GROUP_FRAMES): number {
  return groupSize * (page % Math.floor(frames / groupSize)) + shortEntry;
}

/**
 * How many pages stay raw when all must fit `roomBytes`: fewest if those that shrink least are compressed first, most
 * if those that shrink most are. Null when they cannot fit.
 */
export function rawPagesWithin(pagesByClass: Float64Array, roomBytes: number): { least: number; most: number } | null {
  const pages = pagesByClass.reduce((sum, count) => sum + count, 0);
  const classes = Array.from({ length: RAW_CLASS }, (_, sizeClass) => sizeClass);
  function rawPages(order: readonly number[]): number | null {
    let excessBytes = pages * RAW_PAGE_BYTES - roomBytes;
    let raw = pages;
    for (const sizeClass of order) {
      const gainBytes = RAW_PAGE_BYTES - classBytes(sizeClass);
      const compressed = Math.min(pagesByClass[sizeClass], Math.max(0, Math.ceil(excessBytes / gainBytes)));
      raw -= compressed;
      excessBytes -= compressed * gainBytes;
    }
    return excessBytes > 0 ? null : Math.round(raw);
  }
  const [least, most] = [rawPages(classes.toReversed()), rawPages(classes)];
  return least === null || most === null ? null : { least, most };
}
