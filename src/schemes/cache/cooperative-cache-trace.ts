/**
 * The private caches of one or more cores: 8 ways in a young and an old part, whose slots hold one line or a matched
 * pair. A line is in at most one of them.
 */
import { PBPM } from '../../codecs/cpack.js';
import type { CacheState, Design, DesignFigures, Listener, TraceTotals, TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { NONE } from '../../trace/parts/key-index.js';
import { RecencyLists } from '../../trace/parts/recency-lists.js';
import { plainTagBits, setCountOf } from '../../trace/parts/segmented-cache.js';
import { Traffic } from '../../trace/traffic.js';
import { LINE_BYTES } from '../../units.js';
import { valueCpackSizes } from '../cpack-sizes.js';
import { quotient } from '../details.js';
import { ASSUMED_INSTRUCTIONS_PER_ACCESS, GainMonitor, Level } from './cooperative-control.js';
import { referenceCache } from './reference-cache.js';

const WAYS = 8;
/**
 * A slot has two entries, so `entry ^ 1` is a line's partner, and a part has four slots. The young part of set s is
 * part 2s, and its old part is the next. The sets of one core follow those of the core before it.
 */
const PART_ENTRY_BITS = 3;
const PART_ENTRIES = 1 << PART_ENTRY_BITS;
const SIZE_FIELD_BITS = 7;
const MEMORY_CYCLES = 80;
const DECOMPRESSION_CYCLES = 8;

const isOld = (part: number): boolean => (part & 1) === 1;

export interface CooperativeOptions {
  compress: string;
  periodInstructions: number;
  /** They share the data size evenly. */
  cores: number;
}

export class CooperativeCache implements Design, Listener, CacheState {
  readonly llc: Listener = this;
  readonly cache: CacheState = this;
  readonly dataBytes: number;
  readonly metadataBytes: number;
  private readonly cores: number;
  /** Of each core. */
  private readonly sets: number;
  /** A part's number, shifted right by this, is its core. */
  private readonly coreShift: number;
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
  /** The same 8 ways without compression, to tell its gain from the loss of associativity. None if it is this. */
  private readonly plain: Pick<CooperativeCache, 'read' | 'write'> | undefined;
  private readonly plainTraffic = new Traffic();
  private readonly counts = {
    lines: 0,
    placements: 0,
    doubleEvictions: 0,
    compressedHits: 0,
    migrations: 0,
    remoteHits: 0,
  };

  constructor(
    private readonly use: TraceUse,
    options: CooperativeOptions,
  ) {
    const { compress, periodInstructions, cores } = options;
    this.cores = cores;
    this.sets = setCountOf(use.llcBytes / cores, WAYS) | 0;
    this.coreShift = Math.log2(2 * this.sets) | 0;
    const entries = 2 * WAYS * this.sets * cores;
    this.dataBytes = use.llcBytes;
    this.metadataBytes = (entries * (plainTagBits(this.sets, 2 * WAYS) + SIZE_FIELD_BITS)) / 8;
    this.monitor = new GainMonitor(use.now, periodInstructions, cores);
    if (compress !== 'adaptive') this.fixedLevel = compress === 'always' ? Level.bothParts : Level.plain;
    this.codedSizes = use.values.column(valueCpackSizes(PBPM));
    this.entryByLine = use.memory.perLine(Int32Array);
    this.sizes = new Uint8Array(entries);
    this.lines = new Int32Array(entries);
    this.values = new Int32Array(entries);
    this.dirty = new Uint8Array(entries);
    this.order = new RecencyLists(2 * this.sets * cores, entries);
    const plainUse = { ...use, traffic: this.plainTraffic };
    if (cores === 1) this.plain = referenceCache(use, WAYS, this.plainTraffic);
    else if (compress !== 'never') this.plain = new CooperativeCache(plainUse, { ...options, compress: 'never' });
  }

  read(line: number, value: number): void {
    const core = this.startAccess();
    this.plain?.read(line, value);
    const entry = this.entryByLine.data[line] - 1;
    if (entry !== NONE) return this.hit(entry, core);
    this.use.traffic.miss();
    this.place(this.youngPartOf(line, core), line, value, 0);
  }

  write(line: number, value: number): void {
    const core = this.startAccess();
    this.plain?.write(line, value);
    const entry = this.entryByLine.data[line] - 1;
    if (entry !== NONE) this.remove(entry);
    this.place(this.youngPartOf(line, core), line, value, 1);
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
    const { placements, doubleEvictions, compressedHits, migrations, remoteHits } = this.counts;
    const plainMisses = (this.plain ? this.plainTraffic : this.use.traffic).misses;
    const cores = this.cores === 1 ? 'one core, so no migration' : `threads as ${this.cores} cores`;
    const missesAvoided = plainMisses - this.use.traffic.misses;
    const assumed = instructions === 0 ? `; assumes ${ASSUMED_INSTRUCTIONS_PER_ACCESS} instructions per access` : '';
    return {
      note: cores + assumed,
      details: {
        plainMisses,
        compressedHits,
        migrations,
        remoteHits,
        doubleEvictions,
        doubleEvictionShare: quotient(doubleEvictions, placements),
        firstOrderCyclesSaved: MEMORY_CYCLES * missesAvoided - DECOMPRESSION_CYCLES * compressedHits,
        ...this.monitor.details(),
      },
    };
  }

  /** Returns the core that makes the access. */
  private startAccess(): number {
    const core = this.cores === 1 ? 0 : this.use.now.thread % this.cores;
    this.monitor.tick(core);
    return core;
  }

  private youngPartOf(line: number, core: number): number {
    return (core << this.coreShift) + 2 * (this.use.memory.indexBitsOf(line) & (this.sets - 1));
  }

  private compresses(part: number): boolean {
    const level = this.fixedLevel ?? this.monitor.levels[part >> this.coreShift];
    return level >= (isOld(part) ? Level.oldPart : Level.bothParts);
  }

  private hit(entry: number, core: number): void {
    const part = entry >> PART_ENTRY_BITS;
    const isCompressed = this.sizes[entry] < LINE_BYTES;
    if (isCompressed) this.counts.compressedHits++;
    if (part >> this.coreShift !== core) {
      this.counts.remoteHits++;
      return this.move(entry, this.youngPartOf(this.lines[entry], core));
    }
    if (isOld(part)) {
      if (entry === this.order.oldest(part) && this.roomFor(part, LINE_BYTES) === NONE) this.monitor.lruHits[core]++;
      this.move(entry, part - 1);
      return;
    }
    this.order.touch(part, entry);
    if (!isCompressed || this.compresses(part)) return;
    if (this.sizes[entry ^ 1] !== 0) this.evict(entry ^ 1);
    this.sizes[entry] = LINE_BYTES;
  }

  private place(part: number, line: number, value: number, dirty: number, staysCompressed = false): void {
    const sizeBytes = staysCompressed || this.compresses(part) ? this.codedSizes.data[value] : LINE_BYTES;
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

  /** A young line drops to the old part, and an old one migrates or leaves. */
  private evict(entry: number): void {
    const part = entry >> PART_ENTRY_BITS;
    if (!isOld(part)) return this.move(entry, part + 1);
    const receiver = this.fixedLevel === undefined ? this.monitor.receiverFor(part >> this.coreShift) : NONE;
    if (receiver !== NONE) {
      // The receiver has the lowest gain, so its own victim goes no further.
      this.counts.migrations++;
      return this.move(entry, this.youngPartOf(this.lines[entry], receiver) + 1, this.sizes[entry] < LINE_BYTES);
    }
    if (this.dirty[entry]) this.use.traffic.writeBack(this.lines[entry]);
    this.remove(entry);
  }

  private move(entry: number, part: number, staysCompressed = false): void {
    this.remove(entry);
    this.place(part, this.lines[entry], this.values[entry], this.dirty[entry], staysCompressed);
  }

  private remove(entry: number): void {
    this.sizes[entry] = 0;
    this.entryByLine.data[this.lines[entry]] = 0;
    this.order.remove(entry);
    this.counts.lines--;
  }
}
