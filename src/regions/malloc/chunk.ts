/** The layout of glibc's malloc on 64-bit little-endian machines; see malloc/malloc.c and malloc/arena.c in glibc. */
import { MiB } from '../../units.js';

export const WORD_BYTES = 8;
export const CHUNK_ALIGNMENT = 16;
export const MIN_CHUNK_BYTES = 32;
/** The largest chunk that M_MXFAST can admit to a fast bin. */
export const MAX_FAST_CHUNK_BYTES = 160;
/** A thread arena's heaps are at most this large, and aligned to it. */
export const THREAD_HEAP_BYTES = 64 * MiB;

/** Offsets in `struct malloc_chunk`. The links exist only in a free chunk, and `PreviousSize` only after one. */
export const Chunk = { PreviousSize: 0, Size: 8, Forward: 16, Back: 24, StructBytes: 48 } as const;

/** The low bits of a chunk's size. The last is never set: sizes are multiples of 16. */
export const Flag = { PreviousInUse: 1, Mmapped: 2, ThreadArena: 4, Unused: 8 } as const;

/** Bit operators see 32 bits, and a size may have more. */
export function flagsOf(sizeWord: number): number {
  return sizeWord % CHUNK_ALIGNMENT;
}

export function sizeOf(sizeWord: number): number {
  return sizeWord - flagsOf(sizeWord);
}

export function alignUp(address: number, alignment: number): number {
  return Math.ceil(address / alignment) * alignment;
}
