/** A chunk in a fast bin is free but looks used; only the bin's list tells. malloc_trim empties these bins first. */
import type { Range } from '../../sources/image.js';
import { findRange } from '../../sources/ranges.js';
import { PAGE_BYTES } from '../../units.js';
import { Chunk, CHUNK_ALIGNMENT } from './chunk.js';

/** Bounds the memory of a walk. Chunks beyond it count as used. */
const MAX_CANDIDATES = 2 ** 21;
const MAX_ADDRESS = 2 ** 48;
const HALF = 2 ** 24;

function xor48(a: number, b: number): number {
  return (Math.floor(a / HALF) ^ Math.floor(b / HALF)) * HALF + ((a % HALF) ^ (b % HALF));
}

/** Since glibc 2.32 a link is scrambled with its own address; before, it was plain. */
function reveal(chunk: number, link: number): number {
  return xor48(link, Math.floor((chunk + Chunk.Forward) / PAGE_BYTES));
}

/** Gathers links during a walk in address order, since following a list through the target would read a page a step. */
export class FastBins {
  private readonly candidates = new Map<number, { end: number; link: number }>();

  /** `heaps` are sorted. */
  constructor(private readonly heaps: readonly Range[]) {}

  /** Returns whether the chunk may be in a bin: whether its first word may be a link. */
  offer(chunk: number, sizeBytes: number, link: number): boolean {
    if (link >= MAX_ADDRESS || this.candidates.size >= MAX_CANDIDATES) return false;
    if (!this.isChunkOrNull(reveal(chunk, link)) && !this.isChunkOrNull(link)) return false;
    this.candidates.set(chunk, { end: chunk + sizeBytes, link });
    return true;
  }

  /** The chunks on the lists that start at `heads`. Each is taken once, so a list that loops ends. */
  follow(heads: readonly number[]): Range[] {
    const chunks: Range[] = [];
    for (let start of heads) {
      for (let found; (found = this.candidates.get(start));) {
        this.candidates.delete(start);
        chunks.push({ start, end: found.end });
        const revealed = reveal(start, found.link);
        start = this.isChunkOrNull(revealed) ? revealed : found.link;
      }
    }
    return chunks;
  }

  private isChunkOrNull(address: number): boolean {
    return address === 0 || (address % CHUNK_ALIGNMENT === 0 && findRange(this.heaps, address) !== undefined);
  }
}
