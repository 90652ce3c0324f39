/** The unit in which every kind of memory trace reaches the replay. docs/trace-format.md describes it. */
import { MemfoldError } from '../../errors.js';
import { GiB, LINE_BYTES, PAGE_BYTES } from '../../units.js';

export const LINE_WORDS = LINE_BYTES / 4;
export const PAGE_WORDS = PAGE_BYTES / 4;

export const MAX_BLOCK_RECORDS = 32768;
export const MAX_BLOCK_PAGES = 512;
export const MAX_BLOCK_RUNS = 65536;
export const MAX_TRACE_PAGES = (4 * GiB) / PAGE_BYTES;
/** Addresses end at 2^53, where numbers stop being exact. */
export const MAX_PAGE_NUMBER = 2 ** 53 / PAGE_BYTES - 1;

/** The low bits of a record's head. */
export const Kind = { Read: 0, Write: 1, SystemWrite: 2 } as const;
export const KIND_BITS = 2;
export const KIND_MASK = (1 << KIND_BITS) - 1;

/** A "pair" is two words: a number of 48 bits, then one of 16. */
export interface Block {
  /** Pairs: the numbers of the pages that this block touches first. */
  pageNumbers: Uint32Array;
  images: Int32Array;
  /** Per record, its line and its kind. */
  heads: Int32Array;
  /** Per record, the instructions since the one before. */
  gaps: Uint32Array;
  /** Pairs, per record: instruction address and thread. */
  origins: Uint32Array;
  /** Per write, a mask of the words that it changes, then those words. */
  changes: Int32Array;
  /** Pairs: a page number and its consecutive accesses. No accesses mark the start of a burst. */
  runs: Uint32Array;
  /** From the start of the trace to the end of this block. */
  instructions: number;
}

export function wideOf(pairs: Uint32Array, index: number): number {
  return pairs[2 * index] + (pairs[2 * index + 1] & 0xffff) * 2 ** 32;
}

export function narrowOf(pairs: Uint32Array, index: number): number {
  return pairs[2 * index + 1] >>> 16;
}

export function setPair(pairs: Uint32Array, index: number, wide: number, narrow: number): void {
  pairs[2 * index] = wide;
  pairs[2 * index + 1] = ((wide / 2 ** 32) & 0xffff) | (narrow << 16);
}

export interface TraceSource {
  format: 'mft' | 'text';
  /** The traced program's file name. */
  program?: string;
  /** The cache in front of the trace, where that is known. */
  filterBytes?: number;
  /** Complete once the blocks are read. */
  warnings: string[];
  /** A block is valid until the next one is asked for. */
  blocks(onProgress: (doneBytes: number) => void): AsyncIterable<Block> | Iterable<Block>;
}

export function footprintError(place: string): MemfoldError {
  const limit = `${(MAX_TRACE_PAGES * PAGE_BYTES) / GiB} GiB`;
  return new MemfoldError('limit', `${place}: the trace touches more than ${limit} of pages. Use a shorter one.`);
}
