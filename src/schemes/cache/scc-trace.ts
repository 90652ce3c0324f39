/** The Skewed Compressed Cache: a line's size class picks a group of ways, and each way has a hash of its own. */
import { CPACK } from '../../codecs/cpack.js';
import { scramble } from '../../engine/sampling.js';
import type { TraceUse } from '../../trace/design.js';
import { NONE } from '../../trace/parts/key-index.js';
import { LLC_WAYS, plainTagBits } from '../../trace/parts/segmented-cache.js';
import { LINE_BYTES } from '../../units.js';
import { valueCpackSizes } from '../cpack-sizes.js';
import { compressionFactor, slotOffsetBytes } from './scc-layout.js';
import { SuperBlockCache } from './super-block-cache.js';

const GROUP_BITS = 2;
const GROUPS = 1 << GROUP_BITS;
const GROUP_WAYS = LLC_WAYS / GROUPS;
/** Sets the hashes of the ways apart. */
const WAY_SALT = 0x9e3779b9;
/** By lines in a super-block, what a tag holds beyond a plain one. These give the areas of the paper's table 4. */
const EXTRA_TAG_BITS: Record<number, number> = { 8: 19, 4: 8, 1: 0 };

/** The two address bits above the super-block, XOR the compression factor. `lineNumber` is the address over 64. */
export function wayGroup(lineNumber: number, factor: number, superBlockBits: number): number {
  return ((lineNumber >> superBlockBits) & (GROUPS - 1)) ^ factor;
}

/** With super-blocks of one line nothing is compressed, which leaves a 4-way skewed cache. */
export class SkewedCache extends SuperBlockCache {
  readonly metadataBytes: number;
  private readonly superBlockBits = Math.log2(this.superBlockLines) | 0;
  private readonly sizes = this.superBlockLines > 1 ? this.use.values.column(valueCpackSizes(CPACK)) : undefined;
  /** By entry. Hardware has the factor from the entry's way. */
  private readonly factors = new Uint8Array(this.entryCount);
  private readonly usedAt = new Float64Array(this.entryCount);
  private clock = 0;

  constructor(use: TraceUse, superBlockLines: number) {
    super(use, superBlockLines);
    this.metadataBytes = (this.entryCount * (plainTagBits(this.sets, LLC_WAYS) + EXTRA_TAG_BITS[superBlockLines])) / 8;
  }

  protected entryFor(line: number, value: number): number {
    const factor = Math.min(this.superBlockBits, compressionFactor(this.sizeBytesOf(value)));
    let entry = this.sharedEntry(line, factor);
    if (entry === NONE) {
      entry = this.victim(this.use.memory.indexBitsOf(line), factor);
      this.evict(entry);
      this.factors[entry] = factor;
    }
    this.touch(entry);
    return entry;
  }

  protected tryRewrite(entry: number, value: number): boolean {
    return this.sizeBytesOf(value) <= LINE_BYTES >> this.factors[entry];
  }

  protected touch(entry: number): void {
    this.usedAt[entry] = ++this.clock;
  }

  protected usedBits(entry: number, values: number[]): number {
    const factor = this.factors[entry];
    const mask = this.validMasks[entry];
    const [first, last] = [31 - Math.clz32(mask & -mask), 31 - Math.clz32(mask)];
    // A line of another aligned group has its slot beyond this entry, and one that outgrows its slot widens them all.
    const lastSlot = ((last >> factor) - (first >> factor)) * LINE_BYTES + slotOffsetBytes(last, factor);
    const largestBytes = Math.max(...values.map((value) => this.sizeBytesOf(value)));
    return 8 * Math.max(lastSlot + (LINE_BYTES >> factor), largestBytes << factor);
  }

  private sizeBytesOf(value: number): number {
    return this.sizes ? this.sizes.data[value] : LINE_BYTES;
  }

  /** The entry of the same class that holds some of the line's aligned neighbours, or `NONE`. */
  private sharedEntry(line: number, factor: number): number {
    for (let other = 1; other < 1 << factor; other++) {
      const entry = this.find(line ^ other);
      if (entry !== NONE && this.factors[entry] === factor) return entry;
    }
    return NONE;
  }

  /** A free one of the line's candidate entries, or the one used least recently. */
  private victim(lineNumber: number, factor: number): number {
    const { superBlockBits, usedAt } = this;
    const upperBits = lineNumber >> (superBlockBits + GROUP_BITS);
    const key = (upperBits << superBlockBits) | ((lineNumber & (this.superBlockLines - 1)) >> factor);
    const firstWay = wayGroup(lineNumber, factor, superBlockBits) * GROUP_WAYS;
    // SCC_4_16 has three classes for four groups, and gives its smallest lines two.
    const ways = superBlockBits === 2 && factor === 2 ? 2 * GROUP_WAYS : GROUP_WAYS;
    let victim = NONE;
    for (let index = 0; index < ways; index++) {
      const way = firstWay ^ index;
      const entry = way * this.sets + (scramble(key ^ Math.imul(way + 1, WAY_SALT)) & (this.sets - 1));
      if (this.validMasks[entry] === 0) return entry;
      if (victim === NONE || usedAt[entry] < usedAt[victim]) victim = entry;
    }
    return victim;
  }
}
