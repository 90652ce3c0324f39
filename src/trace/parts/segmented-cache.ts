/** The skeleton of every set-associative cache: each set has a number of tags and a number of data segments. */
import { LINE_BYTES } from '../../units.js';
import type { Usage } from '../design.js';
import type { Growing } from '../growing.js';
import type { ShadowMemory } from '../shadow-memory.js';
import { NONE } from './key-index.js';
import { RecencyLists } from './recency-lists.js';

export const LLC_WAYS = 16;
const ADDRESS_BITS = 48;
const VALID_AND_DIRTY_BITS = 2;

export function setCountOf(dataBytes: number, ways = LLC_WAYS): number {
  return dataBytes / LINE_BYTES / ways;
}

/** A plain tag: the rest of a 48-bit address, valid, dirty, and the LRU rank. */
export function plainTagBits(sets: number, tagsPerSet: number): number {
  const addressBits = ADDRESS_BITS - Math.floor(Math.log2(sets * LINE_BYTES));
  return addressBits + VALID_AND_DIRTY_BITS + Math.ceil(Math.log2(tagsPerSet));
}

/** Set `s` has the entries from `s * tagsPerSet` on. */
export interface Replacement {
  inserted(set: number, entry: number): void;
  hit(set: number, entry: number): void;
  removed(set: number, entry: number): void;
  /** A valid entry other than `spared`. It is asked again until a tag and `segments` segments are free. */
  victim(set: number, segments: number, spared: number): number;
}

class Lru implements Replacement {
  readonly order: RecencyLists;

  constructor({ sets, lines }: SegmentedCache) {
    this.order = new RecencyLists(sets, lines.length);
  }

  inserted(set: number, entry: number): void {
    this.order.touch(set, entry);
  }

  hit(set: number, entry: number): void {
    this.order.touch(set, entry);
  }

  removed(_set: number, entry: number): void {
    this.order.remove(entry);
  }

  victim(set: number, _segments: number, spared: number): number {
    const oldest = this.order.oldest(set);
    return oldest === spared ? this.order.newerThan(oldest) : oldest;
  }
}

export interface SegmentedCacheOptions {
  sets: number;
  tagsPerSet: number;
  segmentsPerSet: number;
  /** LRU unless given. */
  replacement?: (cache: SegmentedCache) => Replacement;
  /** Called while the entry is still in place. It may remove other entries. */
  onEvict: (entry: number) => void;
}

/** An entry stands for a line, or for a group of lines under its first. Keep further state in arrays by entry. */
export class SegmentedCache {
  readonly sets: number;
  readonly tagsPerSet: number;
  readonly segmentsPerSet: number;
  /** By entry; `NONE` where the tag is free. */
  readonly lines: Int32Array;
  readonly segments: Uint16Array;
  /** By entry, for the owner to fill in. Both are cleared by `insert`. */
  readonly values: Int32Array;
  readonly dirty: Uint8Array;
  /** By set. */
  readonly freeSegments: Int32Array;
  readonly freeTags: Int32Array;
  readonly replacement: Replacement;
  count = 0;
  insertions = 0;
  evictions = 0;
  /** Insertions and resizes that evicted more than one entry. */
  multipleEvictions = 0;
  /** Per set, a stack of its free entries. */
  private readonly freeEntries: Int32Array;
  /** By line, its entry plus one. */
  private readonly entryByLine: Growing<Int32Array>;
  private readonly onEvict: (entry: number) => void;

  constructor(
    private readonly memory: ShadowMemory,
    { sets, tagsPerSet, segmentsPerSet, replacement, onEvict }: SegmentedCacheOptions,
  ) {
    this.sets = sets | 0;
    this.tagsPerSet = tagsPerSet | 0;
    this.segmentsPerSet = segmentsPerSet | 0;
    this.onEvict = onEvict;
    this.lines = new Int32Array(sets * tagsPerSet).fill(NONE);
    this.segments = new Uint16Array(this.lines.length);
    this.values = new Int32Array(this.lines.length);
    this.dirty = new Uint8Array(this.lines.length);
    this.freeSegments = new Int32Array(sets).fill(segmentsPerSet);
    this.freeTags = new Int32Array(sets).fill(tagsPerSet);
    this.freeEntries = this.lines.map((_, entry) => entry);
    this.entryByLine = memory.perLine(Int32Array);
    this.replacement = replacement?.(this) ?? new Lru(this);
  }

  /** The set that the line's address selects. */
  setOf(line: number): number {
    return this.memory.indexBitsOf(line) % this.sets;
  }

  setOfEntry(entry: number): number {
    return (entry / this.tagsPerSet) | 0;
  }

  /** The line's entry or `NONE`, without counting as a use. */
  find(line: number): number {
    return this.entryByLine.data[line] - 1;
  }

  touch(entry: number): void {
    this.replacement.hit(this.setOfEntry(entry), entry);
  }

  /** Gives an absent line an entry, evicting as many others as that takes. */
  insert(line: number, segments: number, set = this.setOf(line)): number {
    this.makeRoom(set, 1, segments, NONE);
    const entry = this.freeEntries[set * this.tagsPerSet + --this.freeTags[set]];
    this.freeSegments[set] -= segments;
    this.lines[entry] = line;
    this.segments[entry] = segments;
    this.values[entry] = NONE;
    this.dirty[entry] = 0;
    this.entryByLine.data[line] = entry + 1;
    this.count++;
    this.insertions++;
    this.replacement.inserted(set, entry);
    return entry;
  }

  /** Changes an entry's size in place, evicting others if it grows. */
  resize(entry: number, segments: number): void {
    const set = this.setOfEntry(entry);
    const growth = segments - this.segments[entry];
    this.makeRoom(set, 0, growth, entry);
    this.freeSegments[set] -= growth;
    this.segments[entry] = segments;
  }

  evict(entry: number): void {
    this.evictions++;
    this.onEvict(entry);
    this.remove(entry);
  }

  /** Frees an entry without `onEvict`. */
  remove(entry: number): void {
    const set = this.setOfEntry(entry);
    this.replacement.removed(set, entry);
    this.entryByLine.data[this.lines[entry]] = 0;
    this.lines[entry] = NONE;
    this.freeSegments[set] += this.segments[entry];
    this.freeEntries[set * this.tagsPerSet + this.freeTags[set]++] = entry;
    this.count--;
  }

  /** Gives a set the tags that it has in a cache of the same shape. The replacement policy is not told. */
  copySet(source: SegmentedCache, set: number): void {
    const [first, end] = [set * this.tagsPerSet, (set + 1) * this.tagsPerSet];
    for (const line of this.lines.subarray(first, end)) if (line !== NONE) this.entryByLine.data[line] = 0;
    for (let entry = first; entry < end; entry++) {
      this.lines[entry] = source.lines[entry];
      this.segments[entry] = source.segments[entry];
      this.freeEntries[entry] = source.freeEntries[entry];
      if (this.lines[entry] !== NONE) this.entryByLine.data[this.lines[entry]] = entry + 1;
    }
    this.count += this.freeTags[set] - source.freeTags[set];
    this.freeTags[set] = source.freeTags[set];
    this.freeSegments[set] = source.freeSegments[set];
  }

  /** The fullest set's tags and segments. `segmentsOf` lets the owner recompute an entry's size from its contents. */
  audit(segmentsOf = (entry: number): number => this.segments[entry]): Usage[] {
    const tags = { name: 'tags of a set', used: 0, limit: this.tagsPerSet };
    const data = { name: 'segments of a set', used: 0, limit: this.segmentsPerSet };
    for (let first = 0; first < this.lines.length; first += this.tagsPerSet) {
      let [tagCount, segmentCount] = [0, 0];
      for (let entry = first; entry < first + this.tagsPerSet; entry++) {
        if (this.lines[entry] === NONE) continue;
        tagCount++;
        segmentCount += segmentsOf(entry);
      }
      tags.used = Math.max(tags.used, tagCount);
      data.used = Math.max(data.used, segmentCount);
    }
    return [tags, data, { name: 'entries', used: this.count, limit: this.lines.length }];
  }

  private makeRoom(set: number, tags: number, segments: number, spared: number): void {
    let evicted = 0;
    for (; this.freeTags[set] < tags || this.freeSegments[set] < segments; evicted++) {
      const victim = this.replacement.victim(set, segments, spared);
      if (victim === NONE || this.lines[victim] === NONE) throw new Error(`no victim frees ${segments} segments`);
      this.evict(victim);
    }
    if (evicted > 1) this.multipleEvictions++;
  }
}
