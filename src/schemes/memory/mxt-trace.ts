/** MXT's front cache of 1 KiB lines, and the sectors that its misses and write-backs move. */
import { LZSS_BLOCK_BYTES, MXT_LZSS } from '../../codecs/lzss.js';
import type { Design, DesignFigures, Listener, TraceTotals, TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { NONE } from '../../trace/parts/key-index.js';
import { SegmentedCache } from '../../trace/parts/segmented-cache.js';
import type { ByteCounter } from '../../trace/traffic.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { footprintCapacity } from './compressed-memory.js';
import { ENTRY_BYTES, MAX_SECTORS, SECTOR_BYTES, sectorContentBytes, sectorsOf, sharedSectors } from './mxt-layout.js';

const BLOCK_LINES = LZSS_BLOCK_BYTES / LINE_BYTES;
const BLOCK_LINE_BITS = Math.log2(BLOCK_LINES) | 0;
const PAGE_BLOCKS = PAGE_BYTES / LZSS_BLOCK_BYTES;
const LINE_WORDS = LINE_BYTES / 4;
const FRONT_WAYS = 4;

export interface MxtOptions {
  shareTails: boolean;
  frontCacheScale: number;
}

export class MxtMemory implements Design, Listener {
  readonly dram: Listener = this;
  /** An entry is a block, under its first line. */
  private readonly front: SegmentedCache;
  /** By entry of the front cache and line of its block. */
  private readonly cachedValues: Int32Array;
  /** By line, the value that went into its block's sectors. */
  private readonly storedValues: Growing<Int32Array>;
  /** By block. */
  private readonly contentBytes: Growing<Uint16Array>;
  private readonly block = new Int32Array(BLOCK_LINES * LINE_WORDS);
  private readonly table: ByteCounter;
  private requests = 0;
  private dirtyEvictions = 0;

  constructor(
    private readonly use: TraceUse,
    private readonly options: MxtOptions,
  ) {
    const blocks = (options.frontCacheScale * use.llcBytes) / LZSS_BLOCK_BYTES;
    this.front = new SegmentedCache(use.memory, {
      sets: blocks / FRONT_WAYS,
      tagsPerSet: FRONT_WAYS,
      segmentsPerSet: FRONT_WAYS,
      onEvict: (entry) => {
        if (this.front.dirty[entry]) this.writeBack(entry);
      },
    });
    this.cachedValues = new Int32Array(blocks * BLOCK_LINES);
    this.storedValues = use.memory.perLine(Int32Array);
    this.contentBytes = use.memory.perPage(Uint16Array, PAGE_BLOCKS);
    this.table = use.traffic.cause('metadata');
  }

  addPage(page: number): void {
    const first = page * LINES_PER_PAGE;
    for (let line = first; line < first + LINES_PER_PAGE; line++)
      this.storedValues.data[line] = this.use.memory.valueOf(line);
    for (let line = first; line < first + LINES_PER_PAGE; line += BLOCK_LINES) this.compress(line);
  }

  read(line: number): void {
    this.bringIn(line);
  }

  /** A line is only part of a block, so a write that misses fetches too. */
  write(line: number, value: number): void {
    const entry = this.bringIn(line);
    this.cachedValues[entry * BLOCK_LINES + (line % BLOCK_LINES)] = value;
    this.front.dirty[entry] = 1;
  }

  holds(line: number, value: number): boolean {
    const entry = this.front.find(line & -BLOCK_LINES);
    if (entry === NONE) return this.storedValues.data[line] === value;
    return this.cachedValues[entry * BLOCK_LINES + (line % BLOCK_LINES)] === value;
  }

  audit(): Usage[] {
    const largestBytes = this.contentBytes.data.reduce((most, bytes) => Math.max(most, bytes), 0);
    return [...this.front.audit(), { name: 'sectors of a block', used: sectorsOf(largestBytes), limit: MAX_SECTORS }];
  }

  finish({ baseline }: TraceTotals): DesignFigures {
    const { memory, traffic } = this.use;
    const { insertions: misses, lines } = this.front;
    const metadataBytes = memory.pageCount * PAGE_BLOCKS * ENTRY_BYTES;
    const transferredBytes = traffic.reads.bytes + traffic.writes.bytes + this.table.bytes;
    return {
      capacity: footprintCapacity(memory, metadataBytes + this.sectorCount() * SECTOR_BYTES),
      bandwidth: { baselineBytes: (misses + this.dirtyEvictions) * LZSS_BLOCK_BYTES, transferredBytes },
      note: 'bandwidth against its own front cache, uncompressed',
      metadataBytes,
      details: {
        codec: MXT_LZSS.name,
        frontCache: {
          dataBytes: lines.length * LZSS_BLOCK_BYTES,
          hitShare: quotient(this.requests - misses, this.requests),
          misses,
          writeBacks: this.dirtyEvictions,
        },
        bandwidthAgainstBaseline: quotient(LINE_BYTES * (baseline.misses + baseline.writeBacks), transferredBytes),
      },
    };
  }

  private sectorCount(): number {
    let sectors = 0;
    for (let page = 0; page < this.use.memory.pageCount; page++) {
      const contents = Array.from(this.contentBytes.data.subarray(page * PAGE_BLOCKS, (page + 1) * PAGE_BLOCKS));
      for (const bytes of contents) sectors += sectorsOf(bytes);
      if (this.options.shareTails) sectors -= sharedSectors(contents);
    }
    return sectors;
  }

  private bringIn(line: number): number {
    const { front } = this;
    const first = line & -BLOCK_LINES;
    let entry = front.find(first);
    this.requests++;
    if (entry !== NONE) {
      front.touch(entry);
      return entry;
    }
    entry = front.insert(first, 1, (this.use.memory.indexBitsOf(first) >> BLOCK_LINE_BITS) % front.sets);
    for (let index = 0; index < BLOCK_LINES; index++)
      this.cachedValues[entry * BLOCK_LINES + index] = this.storedValues.data[first + index];
    this.transfer(first, this.use.traffic.reads);
    return entry;
  }

  private writeBack(entry: number): void {
    const first = this.front.lines[entry];
    for (let index = 0; index < BLOCK_LINES; index++)
      this.storedValues.data[first + index] = this.cachedValues[entry * BLOCK_LINES + index];
    this.compress(first);
    this.transfer(first, this.use.traffic.writes);
    this.dirtyEvictions++;
  }

  private transfer(first: number, counter: ByteCounter): void {
    this.table.bytes += LINE_BYTES;
    counter.bytes += sectorsOf(this.contentBytes.data[first >> BLOCK_LINE_BITS]) * SECTOR_BYTES;
  }

  /** For a block with no newer copy in the front cache. */
  private compress(first: number): void {
    this.use.memory.copyLines(first, BLOCK_LINES, this.block);
    this.contentBytes.data[first >> BLOCK_LINE_BITS] = sectorContentBytes(MXT_LZSS.sizeBits(this.block, 0));
  }
}
