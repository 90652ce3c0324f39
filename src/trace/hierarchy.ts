/** Turns a block into the two streams that designs hear: into the plain last-level cache, and out of it. */
import { LINES_PER_PAGE } from '../units.js';
import type { CacheState } from './design.js';
import {
  type Block,
  Kind,
  KIND_BITS,
  KIND_MASK,
  LINE_WORDS,
  MAX_BLOCK_RECORDS,
  PAGE_WORDS,
  wideOf,
} from './input/block.js';
import { NONE } from './parts/key-index.js';
import { LLC_WAYS, plainTagBits, setCountOf } from './parts/segmented-cache.js';
import type { ShadowMemory } from './shadow-memory.js';
import { Stream } from './stream.js';
import type { Values } from './values.js';

/** A tag holds a line, or `NONE`; a dirty bit; and the way in which the line's other state is. */
const WAY_MASK = LLC_WAYS - 1;
const DIRTY = LLC_WAYS;
const TAG_LINE_SHIFT = Math.log2(2 * LLC_WAYS) | 0;

export class Hierarchy implements CacheState {
  readonly llc: Stream;
  readonly dram: Stream;
  readonly metadataBytes: number;
  /** By record of the block, the instructions since the start of the trace. */
  readonly instructions = new Float64Array(MAX_BLOCK_RECORDS);
  readonly counts = { reads: 0, writes: 0, systemWrites: 0, misses: 0, writeBacks: 0 };
  hasPcs = false;
  private readonly tags: Int32Array;
  private readonly setMask: number;
  private readonly dirtyValues: Int32Array;
  /** By entry, the last instruction that stored into it. */
  private readonly storePcs: Float64Array;
  private instructionCount = 0;
  private validLines = 0;

  constructor(
    private readonly memory: ShadowMemory,
    private readonly values: Values,
    readonly dataBytes: number,
  ) {
    const sets = setCountOf(dataBytes);
    this.llc = new Stream(MAX_BLOCK_RECORDS, memory.newest);
    // A record causes at most a miss and a write-back.
    this.dram = new Stream(2 * MAX_BLOCK_RECORDS, memory.stored);
    this.metadataBytes = (sets * LLC_WAYS * plainTagBits(sets, LLC_WAYS)) / 8;
    this.storePcs = new Float64Array(sets * LLC_WAYS);
    this.dirtyValues = new Int32Array(sets * LLC_WAYS);
    this.tags = this.dirtyValues.map((_, entry) => (NONE << TAG_LINE_SHIFT) | (entry & WAY_MASK));
    this.setMask = sets - 1;
  }

  lineCount(): number {
    return this.validLines;
  }

  load(block: Block): void {
    const pages = block.pageNumbers.length / 2;
    this.values.reserve(pages * LINES_PER_PAGE + block.heads.length);
    for (let page = 0; page < pages; page++) {
      this.memory.addPage(wideOf(block.pageNumbers, page), block.images, page * PAGE_WORDS);
    }
    this.llc.length = this.dram.length = 0;
    this.decode(block);
    for (let record = 0; record < this.llc.length; record++) this.access(record);
    this.values.measure();
  }

  private decode({ heads, gaps, origins, changes }: Block): void {
    const { llc, values, counts } = this;
    const { words } = values;
    const newest = this.memory.newest.data;
    let { instructionCount } = this;
    let at = 0;
    for (let record = 0; record < heads.length; record++) {
      const line = heads[record] >> KIND_BITS;
      const kind = heads[record] & KIND_MASK;
      const old = newest[line];
      this.instructions[record] = instructionCount += gaps[record];
      llc.pcs[record] = wideOf(origins, record);
      if (kind === Kind.Read) {
        llc.push(line, old, NONE, record);
        counts.reads++;
        continue;
      }
      const value = (newest[line] = values.add(words, old * LINE_WORDS));
      for (let mask = changes[at++]; mask !== 0; mask &= mask - 1) {
        words[value * LINE_WORDS + 31 - Math.clz32(mask & -mask)] = changes[at++];
      }
      values.release(old);
      llc.push(line, value, old, record);
      counts.writes++;
      if (kind === Kind.SystemWrite) counts.systemWrites++;
    }
    this.instructionCount = instructionCount;
    this.hasPcs ||= llc.pcs.subarray(0, heads.length).some((pc) => pc !== 0);
  }

  /** Every run pays for this cache, so it does without the skeleton: a set is one row of tags, the newest first. */
  private access(record: number): void {
    const { llc, dram, tags } = this;
    const line = llc.lines[record];
    const isRead = llc.previous[record] === NONE;
    const first = (this.memory.indexBitsOf(line) & this.setMask) * LLC_WAYS;
    let tag = tags[first];
    for (let at = first + 1; at < first + LLC_WAYS && tag >> TAG_LINE_SHIFT !== line; at++) {
      const older = tags[at];
      tags[at] = tag;
      tag = older;
    }
    const entry = first + (tag & WAY_MASK);
    if (tag >> TAG_LINE_SHIFT !== line) {
      if (isRead) {
        dram.pcs[dram.push(line, llc.values[record], NONE, record)] = llc.pcs[record];
        this.counts.misses++;
      }
      if (tag < 0) this.validLines++;
      else if (tag & DIRTY) this.writeBack(tag >> TAG_LINE_SHIFT, entry, record);
      tag = (line << TAG_LINE_SHIFT) | (tag & WAY_MASK);
    }
    tags[first] = isRead ? tag : tag | DIRTY;
    if (isRead) return;
    this.dirtyValues[entry] = llc.values[record];
    this.storePcs[entry] = llc.pcs[record];
  }

  private writeBack(line: number, entry: number, record: number): void {
    const { dram, values } = this;
    const stored = this.memory.stored.data;
    const value = this.dirtyValues[entry];
    dram.pcs[dram.push(line, value, stored[line], record)] = this.storePcs[entry];
    values.retain(value);
    values.release(stored[line]);
    stored[line] = value;
    this.counts.writeBacks++;
  }
}
