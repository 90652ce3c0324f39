/** One core's cooperative cache: 8 ways in a young and an old part, whose slots hold one line or a matched pair. */
import { PBPM } from '../../codecs/cpack.js';
import type { CacheState, Design, DesignFigures, Listener, TraceTotals, TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { CompressedCache } from '../../trace/parts/compressed-cache.js';
import { NONE } from '../../trace/parts/key-index.js';
import { RecencyLists } from '../../trace/parts/recency-lists.js';
import { plainTagBits, setCountOf } from '../../trace/parts/segmented-cache.js';
import { Traffic } from '../../trace/traffic.js';
import { LINE_BYTES } from '../../units.js';
import { valueCpackSizes } from '../cpack-sizes.js';
import { quotient } from '../details.js';
import { ASSUMED_INSTRUCTIONS_PER_ACCESS, GainMonitor, Level } from './cooperative-control.js';

const WAYS = 8;
/**
 * A slot has two entries, so `entry ^ 1` is a line's partner, and a part has four slots. The young part of set s is
 * part 2s, and its old part is the next.
 */
const PART_ENTRY_BITS = 3;
const PART_ENTRIES = 1 << PART_ENTRY_BITS;
const SIZE_FIELD_BITS = 7;
const MEMORY_CYCLES = 80;
const DECOMPRESSION_CYCLES = 8;

const isOld = (part: number): boolean => (part & 1) === 1;

export class CooperativeCache implements Design, Listener, CacheState {
  readonly llc: Listener = this;
  readonly cache: CacheState = this;
  readonly dataBytes: number;
  readonly metadataBytes: number;
  private readonly sets: number;
  private readonly monitor: GainMonitor;
  /** The level, if it does not adapt. */
  private readonly fixedLevel: number | undefined;
  private readonly codedSizes: Growing<Uint8Array>;
  /** By line, its entry plus one. */
  private readonly entryByLine: Growing<Int32Array>;
  /** By entry. A size of 0 marks a free one. */
  private readonly sizes: Uint8Array;
  private readonly lines: Int32Array;
  private readonly values: Int32Array;
  private readonly dirty: Uint8Array;
  private readonly order: RecencyLists;
  /** The same 8 ways without compression, to tell its gain from the loss of associativity. */
  private readonly plain: CompressedCache;
  private readonly plainTraffic = new Traffic();
  private readonly counts = { lines: 0, placements: 0, doubleEvictions: 0, compressedHits: 0 };

  constructor(
    private readonly use: TraceUse,
    { compress, periodInstructions }: { compress: string; periodInstructions: number },
  ) {
    this.sets = setCountOf(use.llcBytes, WAYS) | 0;
    const entries = 2 * WAYS * this.sets;
    this.dataBytes = use.llcBytes;
    this.metadataBytes = (entries * (plainTagBits(this.sets, 2 * WAYS) + SIZE_FIELD_BITS)) / 8;
    this.monitor = new GainMonitor(use.now, periodInstructions);
    if (compress !== 'adaptive') this.fixedLevel = compress === 'always' ? Level.bothParts : Level.plain;
    this.codedSizes = use.values.column(valueCpackSizes(PBPM));
    this.entryByLine = use.memory.perLine(Int32Array);
    this.sizes = new Uint8Array(entries);
    this.lines = new Int32Array(entries);
    this.values = new Int32Array(entries);
    this.dirty = new Uint8Array(entries);
    this.order = new RecencyLists(2 * this.sets, entries);
    this.plain = new CompressedCache(
      { ...use, traffic: this.plainTraffic },
      { ways: WAYS, tagsPerSet: WAYS, segmentBytes: LINE_BYTES, extraTagBits: 0, sizeBytesOf: () => LINE_BYTES },
    );
  }

  read(line: number, value: number): void {
    this.monitor.tick();
    this.plain.read(line, value);
    const entry = this.entryByLine.data[line] - 1;
    if (entry !== NONE) return this.hit(entry);
    this.use.traffic.miss();
    this.place(this.youngPartOf(line), line, value, 0);
  }

  write(line: number, value: number): void {
    this.monitor.tick();
    this.plain.write(line, value);
    const entry = this.entryByLine.data[line] - 1;
    if (entry !== NONE) this.remove(entry);
    this.place(this.youngPartOf(line), line, value, 1);
  }

  lineCount(): number {
    return this.counts.lines;
  }

  holds(line: number, value: number): boolean | undefined {
    const entry = this.entryByLine.data[line] - 1;
    return entry === NONE ? undefined : this.lines[entry] === line && this.values[entry] === value;
  }

  audit(): Usage[] {
    const bytes = this.sizes.map((size, entry) => size && Math.max(size, this.codedSizes.data[this.values[entry]]));
    const fullest = bytes.reduce((most, size, entry) => Math.max(most, size + bytes[entry ^ 1]), 0);
    return [
      { name: 'bytes of a slot', used: fullest, limit: LINE_BYTES },
      { name: 'lines with a tag', used: this.counts.lines, limit: bytes.filter((size) => size > 0).length },
    ];
  }

  finish({ instructions }: TraceTotals): DesignFigures {
    const { placements, doubleEvictions, compressedHits } = this.counts;
    const missesAvoided = this.plainTraffic.misses - this.use.traffic.misses;
    const assumed = instructions === 0 ? `; assumes ${ASSUMED_INSTRUCTIONS_PER_ACCESS} instructions per access` : '';
    return {
      note: `one core, so no migration${assumed}`,
      details: {
        plainMisses: this.plainTraffic.misses,
        compressedHits,
        doubleEvictions,
        doubleEvictionShare: quotient(doubleEvictions, placements),
        firstOrderCyclesSaved: MEMORY_CYCLES * missesAvoided - DECOMPRESSION_CYCLES * compressedHits,
        ...this.monitor.details(),
      },
    };
  }

  private youngPartOf(line: number): number {
    return 2 * (this.use.memory.indexBitsOf(line) & (this.sets - 1));
  }

  private compresses(part: number): boolean {
    return (this.fixedLevel ?? this.monitor.level) >= (isOld(part) ? Level.oldPart : Level.bothParts);
  }

  private hit(entry: number): void {
    const part = entry >> PART_ENTRY_BITS;
    const isCompressed = this.sizes[entry] < LINE_BYTES;
    if (isCompressed) this.counts.compressedHits++;
    if (isOld(part)) {
      if (entry === this.order.oldest(part) && this.roomFor(part, LINE_BYTES) === NONE) this.monitor.lruHits++;
      this.move(entry, part - 1);
      return;
    }
    this.order.touch(part, entry);
    if (!isCompressed || this.compresses(part)) return;
    if (this.sizes[entry ^ 1] !== 0) this.evict(entry ^ 1);
    this.sizes[entry] = LINE_BYTES;
  }

  private place(part: number, line: number, value: number, dirty: number): void {
    const sizeBytes = this.compresses(part) ? this.codedSizes.data[value] : LINE_BYTES;
    let entry = this.roomFor(part, sizeBytes);
    if (entry === NONE) {
      entry = this.order.oldest(part);
      this.evict(entry);
      if (this.sizes[entry ^ 1] + sizeBytes > LINE_BYTES) {
        this.evict(entry ^ 1);
        this.counts.doubleEvictions++;
      }
    }
    this.sizes[entry] = sizeBytes;
    this.lines[entry] = line;
    this.values[entry] = value;
    this.dirty[entry] = dirty;
    this.entryByLine.data[line] = entry + 1;
    this.order.touch(part, entry);
    this.counts.lines++;
    this.counts.placements++;
  }

  /** The free entry whose slot the line fills best, so an empty slot comes last; `NONE` if it fits nowhere. */
  private roomFor(part: number, sizeBytes: number): number {
    const { sizes } = this;
    let best = NONE;
    for (let entry = part * PART_ENTRIES; entry < (part + 1) * PART_ENTRIES; entry++) {
      if (sizes[entry] !== 0 || sizes[entry ^ 1] + sizeBytes > LINE_BYTES) continue;
      if (best === NONE || sizes[entry ^ 1] > sizes[best ^ 1]) best = entry;
    }
    return best;
  }

  /** A young line drops to the old part, and an old one leaves. */
  private evict(entry: number): void {
    const part = entry >> PART_ENTRY_BITS;
    if (!isOld(part)) return this.move(entry, part + 1);
    if (this.dirty[entry]) this.use.traffic.writeBack(this.lines[entry]);
    this.remove(entry);
  }

  private move(entry: number, part: number): void {
    this.remove(entry);
    this.place(part, this.lines[entry], this.values[entry], this.dirty[entry]);
  }

  private remove(entry: number): void {
    this.sizes[entry] = 0;
    this.entryByLine.data[this.lines[entry]] = 0;
    this.order.remove(entry);
    this.counts.lines--;
  }
}
