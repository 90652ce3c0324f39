/** What both zero-content caches do on a read and on a write. They differ in where blocks and sectors are kept. */
import type { Details } from '../../report/report.js';
import type { CacheState, Design, DesignFigures, Listener, TraceTotals, TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { NONE } from '../../trace/parts/key-index.js';
import type { ShadowMemory } from '../../trace/shadow-memory.js';
import type { Traffic } from '../../trace/traffic.js';
import { valueLiveWords } from '../../trace/value-columns.js';
import { LINE_BYTES } from '../../units.js';

/** By entry, a bit for each line of a sector: set if the line is known to be null. */
export class NullMaps {
  total = 0;
  /** By entry, the bits that are set. */
  readonly counts: Uint16Array;
  private readonly bytes: Uint8Array;

  constructor(
    entries: number,
    readonly sectorLines: number,
  ) {
    this.counts = new Uint16Array(entries);
    this.bytes = new Uint8Array((entries * sectorLines) / 8);
  }

  has(entry: number, bit: number): boolean {
    return (this.bytes[this.byteOf(entry, bit)] & (1 << (bit & 7))) !== 0;
  }

  put(entry: number, bit: number, isNull: boolean): void {
    if (this.has(entry, bit) === isNull) return;
    this.bytes[this.byteOf(entry, bit)] ^= 1 << (bit & 7);
    this.counts[entry] += isNull ? 1 : -1;
    this.total += isNull ? 1 : -1;
  }

  clear(entry: number): void {
    this.bytes.fill(0, this.byteOf(entry, 0), this.byteOf(entry + 1, 0));
    this.total -= this.counts[entry];
    this.counts[entry] = 0;
  }

  private byteOf(entry: number, bit: number): number {
    return entry * (this.sectorLines >> 3) + (bit >> 3);
  }
}

/** A line is never both a block and a set bit. */
export abstract class ZeroContentCache implements Design, Listener, CacheState {
  readonly llc: Listener = this;
  readonly cache: CacheState = this;
  readonly dataBytes: number;
  abstract readonly metadataBytes: number;
  protected readonly memory: ShadowMemory;
  protected readonly traffic: Traffic;
  private readonly liveWords: Growing<Uint8Array>;
  private readonly touched: Growing<Uint8Array>;
  private readonly counts = { zeroHits: 0, nullMisses: 0, coldMisses: 0, droppedWrites: 0 };

  constructor(
    use: TraceUse,
    protected readonly maps: NullMaps,
  ) {
    this.dataBytes = use.llcBytes;
    this.memory = use.memory;
    this.traffic = use.traffic;
    this.liveWords = use.values.column(valueLiveWords);
    this.touched = use.memory.perLine(Uint8Array);
  }

  abstract lineCount(): number;
  abstract audit(): Usage[];

  read(line: number, value: number): void {
    if (this.touchBlock(line)) return;
    const isCold = this.touched.data[line] === 0;
    const isNull = this.isNull(value);
    this.touched.data[line] = 1;
    if (this.touchNull(line)) return void this.counts.zeroHits++;
    this.fetch(line, isNull);
    if (isCold) this.counts.coldMisses++;
    if (!isNull) return this.putBlock(line, value, false);
    this.counts.nullMisses++;
    this.fillNull(line);
  }

  write(line: number, value: number): void {
    this.touched.data[line] = 1;
    if (!this.isNull(value)) this.forgetNull(line);
    else if (this.touchNull(line)) return void this.counts.droppedWrites++;
    this.putBlock(line, value, true);
  }

  holds(line: number, value: number): boolean | undefined {
    const entry = this.findSector(this.sectorOf(line));
    const block = this.blockValue(line);
    if (entry !== NONE && this.maps.has(entry, this.bitOf(line))) return block === NONE && this.isNull(value);
    return block === NONE ? undefined : block === value;
  }

  finish({ baseline }: TraceTotals): DesignFigures {
    const { misses, writeBacks } = this.traffic;
    const saved = (own: number, plain: number): number | null => (plain > 0 ? +(1 - own / plain).toFixed(4) : null);
    return {
      details: {
        readSaving: saved(misses, baseline.misses),
        writeSaving: saved(writeBacks, baseline.writeBacks),
        ...this.counts,
        nonNullMisses: misses - this.counts.nullMisses,
        ...this.details(),
      },
    };
  }

  /** The value that the line's block holds, or `NONE`. */
  protected abstract blockValue(line: number): number;
  /** Counts as a use of the line's block. False if it has none. */
  protected abstract touchBlock(line: number): boolean;
  protected abstract putBlock(line: number, value: number, dirty: boolean): void;
  /** The sector's entry, or `NONE`. */
  protected abstract findSector(sector: number): number;
  protected abstract touchSector(entry: number): void;
  protected abstract freeSector(entry: number): void;
  /** A null line has come from memory. */
  protected abstract fillNull(line: number): void;
  protected abstract details(): Details;

  /** Override this and `writeBack` to put another memory behind the cache. */
  protected fetch(_line: number, _isNull: boolean): void {
    this.traffic.miss();
  }

  protected writeBack(line: number, _value: number): void {
    this.traffic.writeBack(line);
  }

  protected isNull(value: number): boolean {
    return this.liveWords.data[value] === 0;
  }

  protected sectorOf(line: number): number {
    return Math.floor(this.memory.addressOf(line) / (LINE_BYTES * this.maps.sectorLines));
  }

  protected bitOf(line: number): number {
    return this.memory.indexBitsOf(line) & (this.maps.sectorLines - 1);
  }

  private touchNull(line: number): boolean {
    const entry = this.findSector(this.sectorOf(line));
    if (entry === NONE || !this.maps.has(entry, this.bitOf(line))) return false;
    this.touchSector(entry);
    return true;
  }

  private forgetNull(line: number): void {
    const entry = this.findSector(this.sectorOf(line));
    if (entry === NONE) return;
    this.maps.put(entry, this.bitOf(line), false);
    if (this.maps.counts[entry] === 0) this.freeSector(entry);
  }
}
