/** One region of a V-Way data store: blocks of any set, a reuse counter each, and a pointer that goes round them. */
import { NONE } from '../../trace/parts/key-index.js';
import { LINE_BYTES } from '../../units.js';
import { inverseCost } from './camp-sizes.js';

export const SEGMENT_BYTES = 8;
export const BLOCKS_PER_DATA_ENTRY = 2;
export const REUSE_BITS = 2;
export const MAX_REUSE = (1 << REUSE_BITS) - 1;
/** The blocks among which G-MVE chooses. */
const POOL_BLOCKS = 64;
/** The rank of a block of the pool that has been evicted. */
const GONE = 2 ** 30;

const segmentsOf = (sizeBytes: number): number => (sizeBytes + SEGMENT_BYTES - 1) >> 3;

export class DataRegion {
  /** Whether victims are chosen by G-MVE, and not by Reuse Replacement. */
  byValue = false;
  /** Bit b is set if blocks of size bin b enter with a full counter. */
  favouredBins = 0;
  misses = 0;
  /** By block: the reverse pointer to its tag, or `NONE`. */
  readonly tags: Int32Array;
  readonly reuses: Uint8Array;
  readonly sizesBytes: Uint8Array;
  private readonly freeBlocks: Int32Array;
  private freeBlockCount: number;
  private freeSegments: number;
  private pointer = 0;
  private readonly poolBlocks = new Int32Array(POOL_BLOCKS);
  private readonly poolRanks = new Int32Array(POOL_BLOCKS);

  /** @param evict Must `free` the tag's block. */
  constructor(
    dataBytes: number,
    private readonly evict: (tag: number) => void,
  ) {
    const blocks = (this.freeBlockCount = (BLOCKS_PER_DATA_ENTRY * dataBytes) / LINE_BYTES);
    this.freeSegments = dataBytes / SEGMENT_BYTES;
    this.tags = new Int32Array(blocks).fill(NONE);
    this.reuses = new Uint8Array(blocks);
    this.sizesBytes = new Uint8Array(blocks);
    this.freeBlocks = this.tags.map((_, index) => blocks - 1 - index);
  }

  /** Evicts as many blocks as it takes, and returns the new one. */
  allocate(tag: number, sizeBytes: number, reuse: number): number {
    this.makeRoom(segmentsOf(sizeBytes), 1, NONE);
    const block = this.freeBlocks[--this.freeBlockCount];
    this.freeSegments -= segmentsOf(sizeBytes);
    this.tags[block] = tag;
    this.sizesBytes[block] = sizeBytes;
    this.reuses[block] = reuse;
    return block;
  }

  resize(block: number, sizeBytes: number): void {
    const growth = segmentsOf(sizeBytes) - segmentsOf(this.sizesBytes[block]);
    this.makeRoom(growth, 0, block);
    this.freeSegments -= growth;
    this.sizesBytes[block] = sizeBytes;
  }

  free(block: number): void {
    this.tags[block] = NONE;
    this.freeSegments += segmentsOf(this.sizesBytes[block]);
    this.freeBlocks[this.freeBlockCount++] = block;
  }

  private makeRoom(segments: number, blocks: number, spared: number): void {
    let pooled = 0;
    while (this.freeSegments < segments || this.freeBlockCount < blocks) {
      if (this.byValue && pooled === 0) pooled = this.fillPool(spared);
      this.evict(this.tags[this.byValue ? this.takeLeastValued(pooled) : this.firstUnused(spared)]);
    }
  }

  private nextBlock(spared: number): number {
    const { tags } = this;
    let block = this.pointer;
    while (tags[block] === NONE || block === spared) block = (block + 1) & (tags.length - 1);
    this.pointer = (block + 1) & (tags.length - 1);
    return block;
  }

  private firstUnused(spared: number): number {
    for (;;) {
      const block = this.nextBlock(spared);
      if (this.reuses[block] === 0) return block;
      this.reuses[block]--;
    }
  }

  /** Returns the size of the pool. Among equal values the larger block ranks lower. */
  private fillPool(spared: number): number {
    const { reuses, sizesBytes, poolBlocks, poolRanks } = this;
    const count = Math.min(POOL_BLOCKS, this.tags.length - this.freeBlockCount - Number(spared !== NONE));
    for (let index = 0; index < count; index++) {
      const block = (poolBlocks[index] = this.nextBlock(spared));
      const reuse = reuses[block];
      poolRanks[index] = (reuse + 1) * inverseCost(sizesBytes[block]) * LINE_BYTES - sizesBytes[block];
      reuses[block] = Math.max(0, reuse - 1);
    }
    return count;
  }

  private takeLeastValued(count: number): number {
    const { poolRanks } = this;
    let least = 0;
    for (let index = 1; index < count; index++) if (poolRanks[index] < poolRanks[least]) least = index;
    poolRanks[least] = GONE;
    return this.poolBlocks[least];
  }
}
