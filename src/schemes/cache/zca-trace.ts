/** ZCA: the baseline, and beside it a sectored cache of null lines. */
import type { Details } from '../../report/report.js';
import type { TraceUse, Usage } from '../../trace/design.js';
import { NONE } from '../../trace/parts/key-index.js';
import { LruTable } from '../../trace/parts/lru-table.js';
import { LLC_WAYS, SegmentedCache, setCountOf } from '../../trace/parts/segmented-cache.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { NullMaps, ZeroContentCache } from './zero-content.js';

export interface ZcaOptions {
  sectorBytes: number;
  entries: number;
  ways: number;
  zeroCacheBytes: number;
  prefetch: boolean;
  nullVictims: boolean;
}

export class ZcaCache extends ZeroContentCache {
  readonly metadataBytes: number;
  private readonly main: SegmentedCache;
  private readonly sectors: LruTable;
  /** By entry, whether its sector's mask was fetched. */
  private readonly hasMask: Uint8Array;

  constructor(
    use: TraceUse,
    private readonly options: ZcaOptions,
  ) {
    const { entries, ways, sectorBytes, zeroCacheBytes, nullVictims } = options;
    super(use, new NullMaps(entries, sectorBytes / LINE_BYTES));
    this.metadataBytes = use.baseline.metadataBytes + zeroCacheBytes;
    this.hasMask = new Uint8Array(entries);
    this.sectors = new LruTable({ entries, ways, onEvict: (_sector, _dirty, entry) => this.clear(entry) });
    this.main = new SegmentedCache(use.memory, {
      sets: setCountOf(use.llcBytes),
      tagsPerSet: LLC_WAYS,
      segmentsPerSet: LLC_WAYS,
      onEvict: (entry) => {
        const { lines, values, dirty } = this.main;
        if (dirty[entry]) this.writeBack(lines[entry], values[entry]);
        if (nullVictims && this.isNull(values[entry])) this.markNull(lines[entry]);
      },
    });
  }

  /** A mask that was fetched covered this page too, but the trace shows its contents only now. */
  addPage(page: number): void {
    const entry = this.findSector(this.sectorOf(page * LINES_PER_PAGE));
    if (entry !== NONE && this.hasMask[entry]) this.loadMask(entry, page);
  }

  lineCount(): number {
    return this.main.count + this.maps.total;
  }

  audit(): Usage[] {
    const sectors = this.maps.counts.filter((count) => count > 0).length;
    return [...this.main.audit(), { name: 'sectors with null lines', used: sectors, limit: this.sectors.size }];
  }

  protected blockValue(line: number): number {
    const entry = this.main.find(line);
    return entry === NONE ? NONE : this.main.values[entry];
  }

  protected touchBlock(line: number): boolean {
    const entry = this.main.find(line);
    if (entry !== NONE) this.main.touch(entry);
    return entry !== NONE;
  }

  protected putBlock(line: number, value: number, dirty: boolean): void {
    const entry = this.touchBlock(line) ? this.main.find(line) : this.main.insert(line, 1);
    this.main.values[entry] = value;
    this.main.dirty[entry] = Number(dirty);
  }

  protected findSector(sector: number): number {
    return this.sectors.find(sector);
  }

  protected touchSector(entry: number): void {
    this.sectors.access(this.sectors.keys[entry]);
  }

  protected freeSector(entry: number): void {
    this.sectors.remove(this.sectors.keys[entry]);
    this.clear(entry);
  }

  protected fillNull(line: number): void {
    const entry = this.markNull(line);
    if (!this.options.prefetch) return;
    const pages = this.options.sectorBytes / PAGE_BYTES;
    const firstPageNumber = this.sectorOf(line) * pages;
    this.hasMask[entry] = 1;
    for (let index = 0; index < pages; index++) {
      const page = this.memory.pageAt(firstPageNumber + index);
      if (page !== NONE) this.loadMask(entry, page);
    }
  }

  protected details(): Details {
    const { entries, zeroCacheBytes } = this.options;
    return { zeroCacheEntries: entries, zeroCacheBytes, sectorsAtEnd: this.sectors.size };
  }

  /** Returns the sector's entry. */
  private markNull(line: number): number {
    this.sectors.access(this.sectorOf(line));
    this.maps.put(this.sectors.entry, this.bitOf(line), true);
    return this.sectors.entry;
  }

  /** Memory may be behind on a line that the main cache holds, so that line's bit is not taken. */
  private loadMask(entry: number, page: number): void {
    for (let line = page * LINES_PER_PAGE; line < (page + 1) * LINES_PER_PAGE; line++) {
      if (this.main.find(line) !== NONE || !this.isNull(this.memory.valueOf(line))) continue;
      this.maps.put(entry, this.bitOf(line), true);
    }
  }

  private clear(entry: number): void {
    this.maps.clear(entry);
    this.hasMask[entry] = 0;
  }
}
