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
const NONE = 0;

/** A block's content is known by the two words of its hash. The caller chooses its entry from the content. */
export class PatternTracker {
  /** The physical blocks in use. */
  keptBlocks = 0;
  /** Writes that needed a new block because the old one was shared. */
  forcedCopies = 0;
  /** By entry and by logical block, a physical block. */
  private readonly table: Int32Array;
  private readonly pointers: Int32Array;
  /** By physical block. */
  private readonly counts: Int32Array;
  private readonly lows: Int32Array;
  private readonly highs: Int32Array;
  private readonly entries: Int32Array;
  private readonly freed: number[] = [];

  constructor(entryCount: number, blockCount: number) {
    this.table = new Int32Array(entryCount);
    this.pointers = new Int32Array(blockCount);
    this.counts = new Int32Array(blockCount + 1);
    this.lows = new Int32Array(blockCount + 1);
    this.highs = new Int32Array(blockCount + 1);
    this.entries = new Int32Array(blockCount + 1);
  }

  /** Returns whether the write found a duplicate. */
  write(block: number, entry: number, low: number, high: number): boolean {
    const { counts, table } = this;
    const tracked = table[entry];
    if (counts[tracked] > 0 && this.lows[tracked] === low && this.highs[tracked] === high) {
      // Counting up first keeps a block alive that is rewritten with its own content.
      counts[tracked]++;
      this.release(block);
      this.pointers[block] = tracked;
      return true;
    }
    if (counts[this.pointers[block]] > 1) this.forcedCopies++;
    // A block that was not shared comes straight back, which is a write in place.
    this.release(block);
    const own = this.freed.pop() ?? this.keptBlocks + 1;
    this.keptBlocks++;
    this.pointers[block] = own;
    counts[own] = 1;
    this.lows[own] = low;
    this.highs[own] = high;
    this.entries[own] = entry;
    if (counts[tracked] <= 1 || this.entries[tracked] !== entry) table[entry] = own;
    return false;
  }

  /** Points a block at a preset pattern, which takes no DRAM. */
  release(block: number): void {
    const old = this.pointers[block];
    this.pointers[block] = NONE;
    if (old === NONE || --this.counts[old] > 0) return;
    this.freed.push(old);
    this.keptBlocks--;
  }
}
