/**
 * Counts distinct contents in bounded memory. The table is exact until it holds `budget` contents; then it raises
 * `minRank` and keeps only contents of that rank or more (see `sieve.ts`). What it ends up holding depends on the
 * contents alone, not on their order or on how threads shared them.
 */
import { countOnes, trailingZeros } from '../codecs/bits.js';
import { REGION_KINDS } from '../regions/kinds.js';
import { contentError } from './sampling.js';

export interface ContentTable {
  /** Open addressing, four words a slot: the hash's low and high word, the count (0 when free), the tag. */
  slots: Int32Array;
  size: number;
  minRank: number;
  budget: number;
}

const SLOT_WORDS = 4;
const HIGH = 1;
const COUNT = 2;
const TAG = 3;
const MIN_SLOTS = 1024;
const MAX_COUNT = 2 ** 31 - 1;

// A tag is the rank, then a bit per region in which the content occurs, then marks that the owner defines.
const RANK_MASK = 31;
const REGION_SHIFT = 5;
const REGION_BITS = 12;
const MARK_SHIFT = REGION_SHIFT + REGION_BITS;

export function createContentTable(budget: number): ContentTable {
  return { slots: new Int32Array(MIN_SLOTS * SLOT_WORDS), size: 0, minRank: 0, budget };
}

/** `marks` is up to 14 bits. A content's marks are the union of those of its occurrences. */
export function tagOf(rank: number, region: number, marks = 0): number {
  return rank | (1 << (REGION_SHIFT + region)) | (marks << MARK_SHIFT);
}

export function addContent(table: ContentTable, low: number, high: number, tag: number): void {
  if ((tag & RANK_MASK) < table.minRank || !put(table.slots, low, high, 1, tag)) return;
  table.size++;
  while (table.size > table.budget) thin(table, table.minRank + 1);
  if (2 * SLOT_WORDS * table.size > table.slots.length) resize(table, Math.min(table.budget, 2 * table.size));
}

/** Reads the slot of a hash. Doing so for many hashes before adding them lets their cache misses overlap. */
export function touchContent({ slots }: ContentTable, low: number): number {
  return slots[((low << 2) & (slots.length - 1)) + COUNT];
}

export function mergeContentTables(into: ContentTable, other: ContentTable): void {
  // Room is made first: copying in slot order into a table that fills up meanwhile would take quadratic time.
  const byRank = new Float64Array(RANK_MASK + 1);
  for (let at = 0; at < into.slots.length; at += SLOT_WORDS) {
    if (into.slots[at + COUNT] !== 0) byRank[into.slots[at + TAG] & RANK_MASK]++;
  }
  const { slots } = other;
  for (let at = 0; at < slots.length; at += SLOT_WORDS) {
    if (slots[at + COUNT] !== 0 && into.slots[find(into.slots, slots[at], slots[at + HIGH]) + COUNT] === 0) {
      byRank[slots[at + TAG] & RANK_MASK]++;
    }
  }
  let minRank = Math.max(into.minRank, other.minRank);
  let size = byRank.subarray(minRank).reduce((sum, count) => sum + count, 0);
  while (size > into.budget) size -= byRank[minRank++];

  if (minRank > into.minRank) thin(into, minRank);
  if (2 * SLOT_WORDS * size > into.slots.length) resize(into, size);
  copy(slots, into.slots, minRank);
  into.size = size;
}

/** The slot that holds a hash, or the free one where it belongs. */
function find(slots: Int32Array, low: number, high: number): number {
  const mask = slots.length - 1;
  let at = (low << 2) & mask;
  while (slots[at + COUNT] !== 0 && (slots[at] !== low || slots[at + HIGH] !== high)) at = (at + SLOT_WORDS) & mask;
  return at;
}

/** Returns whether the content is new. */
function put(slots: Int32Array, low: number, high: number, count: number, tag: number): boolean {
  const at = find(slots, low, high);
  const before = slots[at + COUNT];
  slots[at] = low;
  slots[at + HIGH] = high;
  slots[at + COUNT] = Math.min(MAX_COUNT, before + count);
  slots[at + TAG] = before === 0 ? tag : slots[at + TAG] | tag;
  return before === 0;
}

function copy(from: Int32Array, to: Int32Array, minRank: number): void {
  for (let at = 0; at < from.length; at += SLOT_WORDS) {
    if (from[at + COUNT] === 0 || (from[at + TAG] & RANK_MASK) < minRank) continue;
    put(to, from[at], from[at + HIGH], from[at + COUNT], from[at + TAG]);
  }
}

/** Makes room for `size` contents with half of the slots free. */
function resize(table: ContentTable, size: number): void {
  const slots = new Int32Array(SLOT_WORDS * 2 ** Math.ceil(Math.log2(2 * size)));
  copy(table.slots, slots, 0);
  table.slots = slots;
}

/** Drops the contents below `minRank`, in place. Starting from a free slot, each content can only move backwards. */
function thin(table: ContentTable, minRank: number): void {
  const { slots } = table;
  let start = 0;
  while (slots[start + COUNT] !== 0) start += SLOT_WORDS;
  for (let step = 0; step < slots.length; step += SLOT_WORDS) {
    const at = (start + step) & (slots.length - 1);
    const count = slots[at + COUNT];
    if (count === 0) continue;
    slots[at + COUNT] = 0;
    if ((slots[at + TAG] & RANK_MASK) >= minRank) put(slots, slots[at], slots[at + HIGH], count, slots[at + TAG]);
    else table.size--;
  }
  table.minRank = minRank;
}

/** A sum over all contents, scaled up from those that the table kept. */
export interface ContentSum {
  value: number;
  /** Half the width of its 99.7% interval; 0 when the table is exact. */
  error: number;
  /** Indexed like `REGION_KINDS`. A content that several regions hold is split evenly among them. */
  byRegion: Float64Array;
}

/** The contents of a finished table, grouped so that many sums over them are cheap. */
export class ContentCensus {
  /** How many contents each kept one stands for. */
  readonly scale: number;
  private readonly groups: { count: number; regions: number; marks: number; contents: number }[] = [];

  constructor({ slots, minRank }: ContentTable) {
    this.scale = 2 ** minRank;
    const byTag = new Map<number, ContentCensus['groups']>();
    let lastTag = -1;
    let byCount: ContentCensus['groups'] = [];
    for (let at = 0; at < slots.length; at += SLOT_WORDS) {
      const count = slots[at + COUNT];
      if (count === 0) continue;
      const tag = slots[at + TAG] >> REGION_SHIFT;
      if (tag !== lastTag) {
        const known = byTag.get((lastTag = tag));
        byCount = known ?? [];
        if (!known) byTag.set(tag, byCount);
      }
      if (byCount[count] === undefined) {
        byCount[count] = { count, regions: tag & (2 ** REGION_BITS - 1), marks: tag >> REGION_BITS, contents: 0 };
        this.groups.push(byCount[count]);
      }
      byCount[count].contents++;
    }
    // The order of slots depends on the order of adding, and sums of fractions must not.
    this.groups.sort((a, b) => a.count - b.count || a.regions - b.regions || a.marks - b.marks);
  }

  /** The sum of `weight` over all contents; by default their number. */
  sum(weight: (count: number, marks: number) => number = () => 1): ContentSum {
    const byRegion = new Float64Array(REGION_KINDS.length);
    let value = 0;
    let squares = 0;
    for (const { count, regions, marks, contents } of this.groups) {
      const each = weight(count, marks);
      if (each === 0) continue;
      value += contents * each * this.scale;
      squares += contents * each ** 2;
      const share = (contents * each * this.scale) / countOnes(regions);
      for (let rest = regions; rest !== 0; rest &= rest - 1) byRegion[trailingZeros(rest)] += share;
    }
    return { value, error: contentError(squares, this.scale), byRegion };
  }
}

const censuses = new WeakMap<ContentTable, ContentCensus>();

/** The census of a finished table, made once for all schemes that share it. */
export function censusOf(table: ContentTable): ContentCensus {
  let census = censuses.get(table);
  if (!census) censuses.set(table, (census = new ContentCensus(table)));
  return census;
}
