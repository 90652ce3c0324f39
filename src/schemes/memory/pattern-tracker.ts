/** The tracking controller of Corna and Del Gatto, "Online Deduplication for Volatile Memory". */

const POINTER_BYTES = 4;
const COUNT_BYTES = 4;
const FREE_BIT_BYTES = 1 / 8;

export type PatternVariant = 'fixed' | 'tracked';

/** What each block that is left in DRAM takes there. Only tracking needs reference counts. */
export function keptBlockBytes(variant: PatternVariant, blockBytes: number): number {
  return blockBytes + FREE_BIT_BYTES + (variant === 'tracked' ? COUNT_BYTES : 0);
}

export function dramBytes(variant: PatternVariant, blockBytes: number, blocks: number, keptBlocks: number): number {
  return POINTER_BYTES * blocks + keptBlockBytes(variant, blockBytes) * keptBlocks;
}

/** The share of blocks that must go before the scheme gains. */
export function breakEvenShare(variant: PatternVariant, blockBytes: number): number {
  return 1 - (blockBytes - POINTER_BYTES) / keptBlockBytes(variant, blockBytes);
}

/** Physical blocks are numbered from 1. */
export const NO_BLOCK = 0;

function grown(array: Int32Array, length: number): Int32Array {
  const larger = new Int32Array(length);
  larger.set(array);
  return larger;
}

/** A block's content is known by the two words of its hash. The caller chooses its entry from the content. */
export class PatternTracker {
  /** The physical blocks in use. */
  keptBlocks = 0;
  /** Writes that needed a new block because the old one was shared. */
  forcedCopies = 0;
  /** By entry and by logical block, a physical block. */
  readonly table: Int32Array;
  pointers: Int32Array;
  /** By physical block. */
  counts: Int32Array;
  lows: Int32Array;
  private highs: Int32Array;
  private entries: Int32Array;
  private readonly freed: number[] = [];

  constructor(entryCount: number, blockCount: number) {
    this.table = new Int32Array(entryCount);
    this.pointers = new Int32Array(blockCount);
    this.counts = new Int32Array(blockCount + 1);
    this.lows = new Int32Array(blockCount + 1);
    this.highs = new Int32Array(blockCount + 1);
    this.entries = new Int32Array(blockCount + 1);
  }

  /** Makes room for that many logical blocks. */
  reserve(blockCount: number): void {
    if (blockCount <= this.pointers.length) return;
    const length = Math.max(blockCount, Math.ceil(1.5 * this.pointers.length));
    this.pointers = grown(this.pointers, length);
    this.counts = grown(this.counts, length + 1);
    this.lows = grown(this.lows, length + 1);
    this.highs = grown(this.highs, length + 1);
    this.entries = grown(this.entries, length + 1);
  }

  /** Returns whether the write found a duplicate. */
  write(block: number, entry: number, low: number, high: number): boolean {
    const tracked = this.table[entry];
    if (this.contains(tracked, low, high)) {
      this.share(block, tracked);
      return true;
    }
    const own = this.place(block, low, high);
    this.entries[own] = entry;
    if (this.counts[tracked] <= 1 || this.entries[tracked] !== entry) this.table[entry] = own;
    return false;
  }

  contains(physical: number, low: number, high: number): boolean {
    return this.counts[physical] > 0 && this.lows[physical] === low && this.highs[physical] === high;
  }

  share(block: number, physical: number): void {
    // Counting up first keeps a block alive that is rewritten with its own content.
    this.counts[physical]++;
    this.release(block);
    this.pointers[block] = physical;
  }

  /** Gives a block a physical one of its own, and returns that. */
  place(block: number, low: number, high: number): number {
    if (this.counts[this.pointers[block]] > 1) this.forcedCopies++;
    // A block that was not shared comes straight back, which is a write in place.
    this.release(block);
    const own = this.freed.pop() ?? this.keptBlocks + 1;
    this.keptBlocks++;
    this.pointers[block] = own;
    this.counts[own] = 1;
    this.lows[own] = low;
    this.highs[own] = high;
    return own;
  }

  /** Points a block at a preset pattern, which takes no DRAM. */
  release(block: number): void {
    const old = this.pointers[block];
    this.pointers[block] = NO_BLOCK;
    if (old === NO_BLOCK || --this.counts[old] > 0) return;
    this.freed.push(old);
    this.keptBlocks--;
  }
}
