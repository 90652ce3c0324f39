/** Sums over the contents of a finished table. */
import { countOnes, trailingZeros } from '../codecs/bits.js';
import { REGION_KINDS } from '../regions/kinds.js';
import { type ContentTable, REGION_BITS, REGION_SHIFT } from './content-table.js';
import { contentError } from './sampling.js';
import { Slot } from './slots.js';

/** A sum over all contents, scaled up from those that the table kept. */
export interface ContentSum {
  value: number;
  /** Half the width of its 99.7% interval; 0 when the table is exact. */
  error: number;
  /** Indexed like `REGION_KINDS`. A content that several regions hold is split evenly among them. */
  byRegion: Float64Array;
}

/** Contents with the same count, regions and marks. */
interface Group {
  count: number;
  regions: number;
  marks: number;
  contents: number;
}

const PIECE_WORDS = 1024 * Slot.Words;

/**
 * Lists the count and tag of each content, and returns the list's length. Most contents occur once and share a tag, so
 * those with `usualTag` are only counted, in `list[end]`. Slots come at random, which is why nothing branches.
 */
function listUnusual(slots: Int32Array, usualTag: number, list: Int32Array): number {
  let end = 0;
  let usual = 0;
  for (let at = 0; at < slots.length; at += Slot.Words) {
    const count = (list[end] = slots[at + Slot.Count]);
    const tag = (list[end + 1] = slots[at + Slot.Tag] >> REGION_SHIFT);
    const isUsual = Number(count === 1) & Number(tag === usualTag);
    usual += isUsual;
    end += 2 * (Number(count !== 0) - isUsual);
  }
  list[end] = usual;
  return end;
}

function groupsOf(slots: Int32Array): Group[] {
  const byTag = new Map<number, Map<number, Group>>();
  const groups: Group[] = [];
  function add(count: number, tag: number, contents: number): void {
    const byCount = byTag.get(tag) ?? new Map<number, Group>();
    const known = byCount.get(count);
    if (known) return void (known.contents += contents);
    const group = { count, regions: tag & (2 ** REGION_BITS - 1), marks: tag >> REGION_BITS, contents };
    byTag.set(tag, byCount.set(count, group));
    groups.push(group);
  }
  const list = new Int32Array(PIECE_WORDS / 2 + 2);
  for (let start = 0, usualTag = 0; start < slots.length; start += PIECE_WORDS) {
    const end = listUnusual(slots.subarray(start, start + PIECE_WORDS), usualTag, list);
    if (list[end] > 0) add(1, usualTag, list[end]);
    for (let at = 0; at < end; at += 2) add(list[at], list[at + 1], 1);
    if (end > 2 * list[end]) usualTag = list[1];
  }
  return groups;
}

/** The contents of a finished table, grouped so that many sums over them are cheap. */
export class ContentCensus {
  /** How many contents each kept one stands for. */
  readonly scale: number;
  private readonly groups: Group[];

  constructor({ slots, minRank }: ContentTable) {
    this.scale = 2 ** minRank;
    this.groups = groupsOf(slots);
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
