/** The deduplicated cache of section 3.2: translation lines by address and data lines by PLID, over a `ContentStore`. */
import type { CacheState, Design, DesignFigures, Listener, TraceTotals, TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { NONE } from '../../trace/parts/key-index.js';
import { LruTable } from '../../trace/parts/lru-table.js';
import { RecencyLists } from '../../trace/parts/recency-lists.js';
import { LLC_WAYS, setCountOf } from '../../trace/parts/segmented-cache.js';
import type { ShadowMemory } from '../../trace/shadow-memory.js';
import type { ByteCounter, Traffic } from '../../trace/traffic.js';
import { LINE_BYTES, LINES_PER_PAGE } from '../../units.js';
import { quotient } from '../details.js';
import { ContentStore, valueContentKeys, ZERO } from '../memory/content-store.js';
import { TRANSLATION_SHIFT } from '../memory/line-dedup-layout.js';
import { sharesOf } from './packing.js';

const GROUP_LINES = 1 << TRANSLATION_SHIFT;
const DTB_LINES = 4;
/** A cached count has 16 bits. */
const MAX_DELTA = 2 ** 15 - 1;
/** The entries are counted by kind whenever the cache has heard this many accesses for each. */
const ACCESSES_PER_CENSUS = 2;

/** Table 4.1: the private caches that a read has missed, one access to this cache, and one to memory. */
const CYCLES = { privateCaches: 1 + 18, cache: 22, memory: 215 };

const Kind = { empty: 0, translation: 1, data: 2, temporary: 3 } as const;
/** In a census, a data line that nothing refers to. */
const ZOMBIE = 4;

export interface DdcOptions {
  /** The ways of a set that are kept for translations; 0 if all are shared. */
  translationWays: number;
  inCacheAllocation: boolean;
  metadataBitsPerEntry: number;
}

function meanReadCycles(reads: number, cacheAccesses: number, memoryAccesses: number): number | null {
  return quotient(CYCLES.privateCaches * reads + CYCLES.cache * cacheAccesses + CYCLES.memory * memoryAccesses, reads);
}

export class DdcCache implements Design, Listener, CacheState {
  readonly llc: Listener = this;
  readonly cache: CacheState = this;
  readonly dataBytes: number;
  readonly metadataBytes: number;
  private readonly memory: ShadowMemory;
  private readonly traffic: Traffic;
  private readonly translationBytes: ByteCounter;
  private readonly store: ContentStore;
  private readonly keys: Growing<Float64Array>;
  private readonly dtb = new LruTable({ entries: DTB_LINES });
  private readonly sets: number;
  /** A list for each set, then one for each set's own translation ways. Empty entries are the oldest. */
  private readonly order: RecencyLists;
  /** By entry. It stands for a group of 16 lines, a PLID, or the line of a temporary, as its kind says. */
  private readonly kinds: Uint8Array;
  private readonly owners: Int32Array;
  /** By entry: whether a translation is dirty, a data line's change of count, and a temporary's content. */
  private readonly dirty: Uint8Array;
  private readonly deltas: Int16Array;
  private readonly temporaryKeys: Float64Array;
  /** By line, its newest translation: a PLID, or for a TLID the complement of its entry. */
  private readonly ids: Growing<Int32Array>;
  /** An entry plus one. */
  private readonly entryByGroup: Growing<Int32Array>;
  private readonly entryByPlid: Growing<Int32Array>;
  private readonly census = new Float64Array(ZOMBIE + 1);
  private readonly counts = { accesses: 0, translationMisses: 0, dataMisses: 0, inCacheMatches: 0 };
  /** What reads wait for, one after another. */
  private readonly reads = { count: 0, cacheAccesses: 0, memoryAccesses: 0 };

  constructor(
    use: TraceUse,
    private readonly options: DdcOptions,
  ) {
    const entries = use.llcBytes / LINE_BYTES;
    this.dataBytes = use.llcBytes;
    this.metadataBytes = Math.ceil((entries * options.metadataBitsPerEntry) / 8);
    this.memory = use.memory;
    this.traffic = use.traffic;
    this.translationBytes = use.traffic.cause('translations');
    this.store = new ContentStore(use.traffic);
    this.keys = use.values.column(valueContentKeys);
    this.sets = setCountOf(use.llcBytes);
    this.order = new RecencyLists(2 * this.sets, entries);
    this.kinds = new Uint8Array(entries);
    this.owners = new Int32Array(entries);
    this.dirty = new Uint8Array(entries);
    this.deltas = new Int16Array(entries);
    this.temporaryKeys = new Float64Array(entries);
    this.ids = use.memory.perLine(Int32Array);
    this.entryByGroup = use.memory.perPage(Int32Array, LINES_PER_PAGE / GROUP_LINES);
    this.entryByPlid = this.store.rows.add(Int32Array);
    for (let entry = 0; entry < entries; entry++) this.touch(entry);
  }

  addPage(page: number): void {
    for (let line = page * LINES_PER_PAGE; line < (page + 1) * LINES_PER_PAGE; line++) {
      this.ids.data[line] = this.store.adopt(this.keys.data[this.memory.valueOf(line)]);
    }
  }

  read(line: number): void {
    const { reads } = this;
    const dtbMisses = this.dtb.misses;
    const wasTranslated = this.translate(line);
    const id = this.ids.data[line];
    reads.count++;
    reads.cacheAccesses += this.dtb.misses - dtbMisses + Number(id !== ZERO);
    reads.memoryAccesses += Number(!wasTranslated);
    const entry = id < 0 ? ~id : this.dataEntry(id);
    if (entry !== NONE) this.touch(entry);
    if (entry !== NONE || id === ZERO) {
      if (!wasTranslated) this.traffic.miss(0);
      return;
    }
    this.counts.dataMisses++;
    reads.memoryAccesses++;
    this.traffic.miss();
    this.install(id);
  }

  write(line: number, value: number): void {
    this.translate(line);
    const key = this.keys.data[value];
    let plid = this.store.find(key);
    if (plid !== NONE && this.dataEntry(plid) !== NONE) {
      this.counts.inCacheMatches++;
      this.touch(this.dataEntry(plid));
    } else if (plid !== ZERO) {
      if (this.options.inCacheAllocation) return this.allocate(line, key);
      plid = this.lookUp(line, key);
      this.install(plid);
    }
    const old = this.ids.data[line];
    if (plid === old) return;
    this.point(line, plid);
    this.count(plid, 1);
    if (old < 0) this.empty(~old);
    else this.count(old, -1);
  }

  lineCount(): number {
    let lines = 0;
    for (let entry = 0; entry < this.kinds.length; entry++) {
      if (this.kinds[entry] !== Kind.translation) continue;
      const first = this.owners[entry] * GROUP_LINES;
      for (let line = first; line < first + GROUP_LINES; line++) {
        if (this.ids.data[line] <= ZERO || this.dataEntry(this.ids.data[line]) !== NONE) lines++;
      }
    }
    return lines;
  }

  /** The design has all of memory, so it answers for every line. */
  holds(line: number, value: number): boolean {
    const id = this.ids.data[line];
    if (id >= 0) return this.store.keys.data[id] === this.keys.data[value];
    const isReachable = this.kinds[~id] === Kind.temporary && this.entryByGroup.data[line >> TRANSLATION_SHIFT] > 0;
    return isReachable && this.temporaryKeys[~id] === this.keys.data[value];
  }

  audit(): Usage[] {
    const named = [this.entryByGroup.data, this.entryByPlid.data].map((entries) => entries.filter(Boolean).length);
    const used = named[0] + named[1] + this.ids.data.filter((id) => id < 0).length;
    const deltaOf = (plid: number): number => (this.dataEntry(plid) === NONE ? 0 : this.deltas[this.dataEntry(plid)]);
    return [
      { name: 'lines that can be found', used, limit: this.kinds.filter((kind) => kind !== Kind.empty).length },
      { name: 'translations', used: named[0], limit: this.sets * (this.options.translationWays || LLC_WAYS) },
      ...this.store.audit(this.ids.data, deltaOf),
    ];
  }

  finish({ baseline }: TraceTotals): DesignFigures {
    const { dtb, census, options, reads } = this;
    const { translationMisses, dataMisses, inCacheMatches } = this.counts;
    const operations = Object.values(this.traffic.bytesByCause()).reduce((a, b) => a + b) / LINE_BYTES;
    const eagerName = options.translationWays > 0 ? 'DDC-P' : 'DDC-M';
    this.takeCensus();
    const entries = census.reduce((sum, count) => sum + count);
    return {
      details: {
        variant: options.inCacheAllocation ? 'DDC-ICA' : eagerName,
        operations,
        operationsOverBaseline: quotient(operations, baseline.misses + baseline.writeBacks),
        translationMisses,
        dataMisses,
        dtbHitRate: quotient(dtb.hits, dtb.hits + dtb.misses, 4),
        meanReadCycles: {
          own: meanReadCycles(reads.count, reads.cacheAccesses, reads.memoryAccesses),
          baseline: meanReadCycles(reads.count, reads.count, baseline.misses),
        },
        lookUps: { inCacheMatches, ...this.store.lookUps },
        entryShares: sharesOf([...Object.keys(Kind), 'zombie'], census, 0, entries),
      },
    };
  }

  /** Brings in the line's translation. True if it was there. */
  private translate(line: number): boolean {
    const group = line >> TRANSLATION_SHIFT;
    const entry = this.entryByGroup.data[group] - 1;
    if (++this.counts.accesses % (ACCESSES_PER_CENSUS * this.kinds.length) === 0) this.takeCensus();
    this.dtb.access(group);
    if (entry !== NONE) {
      this.touch(entry);
      return true;
    }
    const set = (this.memory.indexBitsOf(line) >> TRANSLATION_SHIFT) & (this.sets - 1);
    const list = this.options.translationWays > 0 ? this.sets + set : set;
    this.counts.translationMisses++;
    this.translationBytes.bytes += LINE_BYTES;
    this.entryByGroup.data[group] = this.claim(this.order.oldest(list), Kind.translation, group) + 1;
    return false;
  }

  /** The translation must be in the cache. */
  private point(line: number, id: number): void {
    this.ids.data[line] = id;
    this.dirty[this.entryByGroup.data[line >> TRANSLATION_SHIFT] - 1] = 1;
  }

  private dataEntry(plid: number): number {
    return this.entryByPlid.data[plid] - 1;
  }

  /** A data line's set comes from the hash of its content, which is what lets a write search for it. */
  private install(plid: number): void {
    const entry = this.claim(this.order.oldest(this.store.keys.data[plid] & (this.sets - 1)), Kind.data, plid);
    this.entryByPlid.data[plid] = entry + 1;
  }

  private lookUp(line: number, key: number): number {
    this.traffic.writeBack(line, 0);
    return this.store.lookUp(key);
  }

  private count(plid: number, change: number): void {
    const entry = this.dataEntry(plid);
    if (entry === NONE) return void this.store.adjust(plid, change);
    this.deltas[entry] += change;
    if (Math.abs(this.deltas[entry]) < MAX_DELTA) return;
    const isFreed = this.store.adjust(plid, this.deltas[entry]);
    this.deltas[entry] = 0;
    if (!isFreed) return;
    this.entryByPlid.data[plid] = 0;
    this.empty(entry);
  }

  /** Keeps a content under a TLID. It takes the place of the old data line if that is likely to be a zombie. */
  private allocate(line: number, key: number): void {
    const old = this.ids.data[line];
    let entry = ~old;
    if (old >= 0) {
      this.count(old, -1);
      entry = this.dataEntry(old);
      const isZombie = entry !== NONE && this.deltas[entry] === -1;
      if (!isZombie) entry = this.order.oldest(this.memory.indexBitsOf(line) & (this.sets - 1));
      this.point(line, ~this.claim(entry, Kind.temporary, line));
    }
    this.temporaryKeys[entry] = key;
    this.touch(entry);
  }

  private claim(entry: number, kind: number, owner: number): number {
    this.evict(entry);
    this.kinds[entry] = kind;
    this.owners[entry] = owner;
    this.touch(entry);
    return entry;
  }

  /** Table 3.3. */
  private evict(entry: number): void {
    const kind = this.kinds[entry];
    const owner = this.owners[entry];
    if (kind === Kind.temporary) {
      const plid = this.lookUp(owner, this.temporaryKeys[entry]);
      this.point(owner, plid);
      this.count(plid, 1);
    } else if (kind === Kind.data) {
      this.entryByPlid.data[owner] = 0;
      // A line that was stored and lost its references while it was cached has still to be freed.
      if (this.deltas[entry] !== 0 || this.store.counts.data[owner] === 0) this.store.adjust(owner, this.deltas[entry]);
      this.deltas[entry] = 0;
    } else if (kind === Kind.translation) {
      if (this.dirty[entry]) this.writeTranslation(owner);
      this.dirty[entry] = 0;
      this.entryByGroup.data[owner] = 0;
      this.dtb.remove(owner);
    }
  }

  private writeTranslation(group: number): void {
    for (let line = group * GROUP_LINES; line < (group + 1) * GROUP_LINES; line++) {
      const id = this.ids.data[line];
      if (id >= 0) continue;
      this.evict(~id);
      this.empty(~id);
    }
    this.translationBytes.bytes += LINE_BYTES;
  }

  private empty(entry: number): void {
    this.kinds[entry] = Kind.empty;
    this.order.demote(this.listOf(entry), entry);
  }

  private touch(entry: number): void {
    this.order.touch(this.listOf(entry), entry);
  }

  private listOf(entry: number): number {
    const set = (entry / LLC_WAYS) | 0;
    return entry % LLC_WAYS < this.options.translationWays ? this.sets + set : set;
  }

  private takeCensus(): void {
    const { kinds, owners, deltas } = this;
    for (let entry = 0; entry < kinds.length; entry++) {
      const isZombie = kinds[entry] === Kind.data && this.store.counts.data[owners[entry]] + deltas[entry] === 0;
      this.census[isZombie ? ZOMBIE : kinds[entry]]++;
    }
  }
}
