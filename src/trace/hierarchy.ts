/** Turns a block into the two streams that designs hear: into the plain last-level cache, and out of it. */
import { LINES_PER_PAGE } from '../units.js';
import type { CacheState } from './design.js';
import type { Growing } from './growing.js';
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
import { WayOrder } from './way-order.js';

/** A tag is a line, or `NONE`, and below it this bit. */
const DIRTY = 1;

export class Hierarchy implements CacheState {
  readonly llc: Stream;
  readonly dram: Stream;
  readonly metadataBytes: number;
  /** By record of the block, the instructions since the start of the trace. */
  readonly instructions = new Float64Array(MAX_BLOCK_RECORDS);
  readonly counts = { reads: 0, writes: 0, systemWrites: 0, misses: 0, writeBacks: 0 };
  hasPcs = false;
  /** Copying values is most of the work of a small run. Without this, every handle is 0. */
  followsValues = true;
  private readonly tags: Int32Array;
  private readonly order: WayOrder;
  /** By line, the way that it was put in last. The tag there says whether it still is. */
  private readonly lastWays: Growing<Uint8Array>;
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
    this.tags = new Int32Array(sets * LLC_WAYS).fill(NONE << 1);
    this.order = new WayOrder(sets);
    this.lastWays = memory.perLine(Uint8Array);
    this.setMask = sets - 1;
  }

  lineCount(): number {
    return this.validLines;
  }

  load(block: Block): void {
    const { memory, values, followsValues } = this;
    const pages = block.pageNumbers.length / 2;
    if (followsValues) values.reserve(pages * LINES_PER_PAGE + block.heads.length);
    for (let index = 0; index < pages; index++) {
      const page = memory.addPage(wideOf(block.pageNumbers, index));
      if (followsValues) memory.fillPage(page, block.images, index * PAGE_WORDS);
    }
    this.decodeAccesses(block);
    if (followsValues) this.decodeValues(block);
    this.dram.length = 0;
    this.accessAll();
    if (!followsValues) return;
    this.llc.listWrites();
    this.dram.listWrites();
    values.measure();
  }

  /** Reads and writes come in no order that a processor could predict, so nothing here branches on the kind. */
  private decodeAccesses({ heads, gaps, origins }: Block): void {
    const { instructions, counts } = this;
    const { lines, previous, records, pcs } = this.llc;
    let { instructionCount } = this;
    let writes = 0;
    let systemWrites = 0;
    for (let record = 0; record < heads.length; record++) {
      const kind = heads[record] & KIND_MASK;
      const isWrite = Number(kind !== Kind.Read);
      lines[record] = heads[record] >> KIND_BITS;
      previous[record] = NONE + isWrite;
      records[record] = record;
      pcs[record] = wideOf(origins, record);
      instructions[record] = instructionCount += gaps[record];
      writes += isWrite;
      systemWrites += Number(kind === Kind.SystemWrite);
    }
    this.llc.length = heads.length;
    this.instructionCount = instructionCount;
    counts.reads += heads.length - writes;
    counts.writes += writes;
    counts.systemWrites += systemWrites;
    this.hasPcs ||= pcs.subarray(0, heads.length).some((pc) => pc !== 0);
  }

  private decodeValues({ changes }: Block): void {
    const { llc, values } = this;
    const { words } = values;
    const newest = this.memory.newest.data;
    let at = 0;
    for (let record = 0; record < llc.length; record++) {
      const line = llc.lines[record];
      const old = (llc.values[record] = newest[line]);
      if (llc.previous[record] === NONE) continue;
      const value = (newest[line] = values.add(words, old * LINE_WORDS));
      for (let mask = changes[at++]; mask !== 0; mask &= mask - 1) {
        words[value * LINE_WORDS + 31 - Math.clz32(mask & -mask)] = changes[at++];
      }
      values.release(old);
      llc.values[record] = value;
      llc.previous[record] = old;
    }
  }

  /** Every run pays for this cache, so it does without the skeleton. */
  private accessAll(): void {
    const { memory, order, tags, setMask, dirtyValues, storePcs } = this;
    const { lines, values, previous, pcs, length } = this.llc;
    const lastWays = this.lastWays.data;
    for (let record = 0; record < length; record++) {
      const line = lines[record];
      const set = memory.indexBitsOf(line) & setMask;
      let entry = set * LLC_WAYS + lastWays[line];
      if (tags[entry] >> 1 === line) order.touch(set, lastWays[line]);
      else this.replace((entry = set * LLC_WAYS + (lastWays[line] = order.recycle(set))), line, record);
      if (previous[record] === NONE) continue;
      tags[entry] |= DIRTY;
      dirtyValues[entry] = values[record];
      storePcs[entry] = pcs[record];
    }
  }

  private replace(entry: number, line: number, record: number): void {
    const { llc, dram, tags } = this;
    if (llc.previous[record] === NONE) {
      dram.pcs[dram.push(line, llc.values[record], NONE, record)] = llc.pcs[record];
      this.counts.misses++;
    }
    if (tags[entry] < 0) this.validLines++;
    else if (tags[entry] & DIRTY) this.writeBack(tags[entry] >> 1, entry, record);
    tags[entry] = line << 1;
  }

  private writeBack(line: number, entry: number, record: number): void {
    const { dram, values } = this;
    const stored = this.memory.stored.data;
    const value = this.dirtyValues[entry];
    const old = this.followsValues ? stored[line] : value;
    dram.pcs[dram.push(line, value, old, record)] = this.storePcs[entry];
    this.counts.writeBacks++;
    if (!this.followsValues) return;
    values.retain(value);
    values.release(old);
    stored[line] = value;
  }
}
