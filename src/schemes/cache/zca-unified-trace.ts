/** The unified ZCA: each way holds a block or the bitmap of a sector. An address gives 6 ways to one and 2 to the other. */
import { scramble } from '../../engine/sampling.js';
import type { Details } from '../../report/report.js';
import type { TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import type { CompressedCache } from '../../trace/parts/compressed-cache.js';
import { KeyIndex, NONE } from '../../trace/parts/key-index.js';
import { RecencyLists } from '../../trace/parts/recency-lists.js';
import { plainTagBits, setCountOf } from '../../trace/parts/segmented-cache.js';
import { Traffic } from '../../trace/traffic.js';
import { LINE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { referenceCache } from './reference-cache.js';
import { NullMaps, ZeroContentCache } from './zero-content.js';

const WAYS = 8;
const SECTOR_WAYS = 2;
const LAYOUTS = WAYS / SECTOR_WAYS;
/** The address bits that a sector's set skips. The lower two are the layout. */
const GAP_BITS = 3;
const KIND_BITS = 1;

/** Figure 3.13, for a line's address over 64. */
export class UnifiedIndex {
  private readonly sectorShift: number;
  /** The layout lies above the sector too, so that a sector's lines agree on it in a small cache. */
  private readonly layoutShift: number;

  constructor(
    private readonly sets: number,
    sectorBytes: number,
  ) {
    this.sectorShift = Math.log2(sectorBytes / LINE_BYTES);
    this.layoutShift = Math.max(Math.log2(sets), this.sectorShift);
  }

  blockSet(lineNumber: number): number {
    return lineNumber & (this.sets - 1);
  }

  /** Sectors take ways 2t and 2t + 1 under layout t. */
  layout(lineNumber: number): number {
    return (lineNumber >> this.layoutShift) & (LAYOUTS - 1);
  }

  sectorSet(lineNumber: number): number {
    const { sectorShift, layoutShift } = this;
    const below = lineNumber & ((1 << layoutShift) - 1);
    const above = lineNumber >> (layoutShift + GAP_BITS);
    return (((above << layoutShift) | below) >> sectorShift) & (this.sets - 1);
  }
}

export class UnifiedZcaCache extends ZeroContentCache {
  readonly metadataBytes: number;
  private readonly index: UnifiedIndex;
  /** Per set, with the empty ways as the oldest. */
  private readonly order: RecencyLists;
  /** By entry: a block's line, value and dirty bit, or a sector. */
  private readonly lines: Int32Array;
  private readonly values: Int32Array;
  private readonly dirty: Uint8Array;
  private readonly sectors: Float64Array;
  /** By line, its entry plus one. */
  private readonly entryByLine: Growing<Int32Array>;
  private readonly entryBySector = new KeyIndex();
  private readonly plainTraffic = new Traffic();
  private readonly plain: CompressedCache;
  private blockCount = 0;
  private draws = 0;
  /** Summed over the accesses. */
  private readonly sums = { sectors: 0, entries: 0 };

  /** @param evictOneIn A sector that is the oldest goes one time in so many; 0 takes the number of its null lines. */
  constructor(
    use: TraceUse,
    sectorBytes: number,
    private readonly evictOneIn: number,
  ) {
    const sets = setCountOf(use.llcBytes, WAYS);
    const entries = sets * WAYS;
    super(use, new NullMaps(entries, sectorBytes / LINE_BYTES));
    this.metadataBytes = (entries * (plainTagBits(sets, WAYS) + KIND_BITS)) / 8;
    this.index = new UnifiedIndex(sets, sectorBytes);
    this.order = new RecencyLists(sets, entries);
    this.lines = new Int32Array(entries).fill(NONE);
    this.values = new Int32Array(entries);
    this.dirty = new Uint8Array(entries);
    this.sectors = new Float64Array(entries).fill(NONE);
    this.entryByLine = use.memory.perLine(Int32Array);
    this.plain = referenceCache(use, WAYS, this.plainTraffic);
    for (let entry = 0; entry < entries; entry++) this.touch(entry);
  }

  override read(line: number, value: number): void {
    super.read(line, value);
    this.plain.read(line, value);
    this.count();
  }

  override write(line: number, value: number): void {
    super.write(line, value);
    this.plain.write(line, value);
    this.count();
  }

  lineCount(): number {
    return this.blockCount + this.maps.total;
  }

  audit(): Usage[] {
    const { index, maps } = this;
    const isMisplaced = (line: number, entry: number): boolean => {
      if (line === NONE) return false;
      const lineNumber = this.memory.indexBitsOf(line);
      const inSet = Math.floor(entry / WAYS) === index.blockSet(lineNumber);
      return !inSet || isSectorWay(entry, index.layout(lineNumber)) || maps.counts[entry] > 0;
    };
    return [
      { name: 'blocks and sectors', used: this.blockCount + this.entryBySector.size, limit: this.lines.length },
      { name: "blocks in a sector's way or another set", used: this.lines.filter(isMisplaced).length, limit: 0 },
    ];
  }

  protected blockValue(line: number): number {
    const entry = this.entryByLine.data[line] - 1;
    return entry === NONE ? NONE : this.values[entry];
  }

  protected touchBlock(line: number): boolean {
    const entry = this.entryByLine.data[line] - 1;
    if (entry !== NONE) this.touch(entry);
    return entry !== NONE;
  }

  protected putBlock(line: number, value: number, dirty: boolean): void {
    let entry = this.entryByLine.data[line] - 1;
    let nullVictim = NONE;
    if (entry === NONE) {
      entry = this.victim(line, false);
      nullVictim = this.evict(entry);
      this.lines[entry] = line;
      this.entryByLine.data[line] = entry + 1;
      this.blockCount++;
    }
    this.values[entry] = value;
    this.dirty[entry] = Number(dirty);
    this.touch(entry);
    if (nullVictim !== NONE) this.fillNull(nullVictim);
  }

  protected findSector(sector: number): number {
    return this.entryBySector.get(sector);
  }

  protected touchSector(entry: number): void {
    this.touch(entry);
  }

  protected freeSector(entry: number): void {
    this.evict(entry);
    this.order.demote(Math.floor(entry / WAYS), entry);
  }

  /** A new sector can evict a null block, which then needs its own bit. */
  protected fillNull(first: number): void {
    for (let line = first; line !== NONE;) {
      const sector = this.sectorOf(line);
      let entry = this.findSector(sector);
      let nullVictim = NONE;
      if (entry === NONE) {
        entry = this.victim(line, true);
        nullVictim = this.evict(entry);
        this.sectors[entry] = sector;
        this.entryBySector.set(sector, entry);
      }
      this.maps.put(entry, this.bitOf(line), true);
      this.touch(entry);
      line = nullVictim;
    }
  }

  protected details(): Details {
    const { misses, writeBacks } = this.plainTraffic;
    return {
      sectorShareOfCacheLines: quotient(this.sums.sectors, this.sums.entries, 4),
      plainEightWay: { misses, writeBacks },
    };
  }

  private touch(entry: number): void {
    this.order.touch((entry / WAYS) | 0, entry);
  }

  private count(): void {
    this.sums.sectors += this.entryBySector.size;
    this.sums.entries += this.lines.length;
  }

  /** The oldest permitted way that is not spared, or else the oldest. */
  private victim(line: number, forSector: boolean): number {
    const { index, order } = this;
    const lineNumber = this.memory.indexBitsOf(line);
    const layout = index.layout(lineNumber);
    const set = forSector ? index.sectorSet(lineNumber) : index.blockSet(lineNumber);
    let oldest = NONE;
    for (let entry = order.oldest(set); entry !== NONE; entry = order.newerThan(entry)) {
      if (isSectorWay(entry, layout) !== forSector) continue;
      const nullLines = this.maps.counts[entry];
      if (nullLines === 0 || scramble(++this.draws) % (this.evictOneIn || nullLines) === 0) return entry;
      if (oldest === NONE) oldest = entry;
    }
    return oldest;
  }

  /** Empties a way. Returns the line of a null block that it held, or `NONE`. */
  private evict(entry: number): number {
    const line = this.lines[entry];
    if (line === NONE) {
      if (this.sectors[entry] !== NONE) this.entryBySector.delete(this.sectors[entry]);
      this.sectors[entry] = NONE;
      this.maps.clear(entry);
      return NONE;
    }
    if (this.dirty[entry]) this.traffic.writeBack(line);
    this.lines[entry] = NONE;
    this.entryByLine.data[line] = 0;
    this.blockCount--;
    return this.isNull(this.values[entry]) ? line : NONE;
  }
}

function isSectorWay(entry: number, layout: number): boolean {
  return (((entry % WAYS) / SECTOR_WAYS) | 0) === layout;
}
