/** Three ways to cache address translations: Ma and others, "Unified-TP", sections II and III. */
import { NONE } from '../../trace/parts/key-index.js';
import { LruTable } from '../../trace/parts/lru-table.js';
import { TABLE_ENTRIES } from './page-table-shape.js';

/** The index of a kind is also the reads of a walk that starts below such an entry. */
export const ENTRY_KINDS = ['tlb', 'l2', 'l3', 'l4'] as const;
export const FULL_WALK_READS = ENTRY_KINDS.length;

const PAGES_COVERED = ENTRY_KINDS.map((_, kind) => TABLE_ENTRIES ** kind);
/** Above every page number. */
const KEY_LIMIT = 2 ** 41;
/** The paper's baseline divides 96 entries so: 64 for the TLB, and 32, whose split is ours, for the upper levels. */
const SPLIT_SHARES = [64 / 96, 24 / 96, 4 / 96, 4 / 96];

export function keyOf(pageNumber: number, kind: number): number {
  return Math.floor(pageNumber / PAGES_COVERED[kind]);
}

export interface Translator {
  readonly tables: readonly LruTable[];
  /** Returns the reads of the page walk: 0 for a TLB hit. */
  translate(pageNumber: number): number;
}

export class UnifiedArray implements Translator {
  readonly tables: [LruTable];
  /** Keeps the kinds apart. It is a multiple of the number of sets, so each key still chooses its own set. */
  private readonly kindStride: number;

  constructor(entries: number, ways: number) {
    this.tables = [new LruTable({ entries, ways })];
    const sets = this.tables[0].keys.length / Math.min(ways, entries);
    this.kindStride = sets * Math.ceil(KEY_LIMIT / sets);
  }

  translate(pageNumber: number): number {
    const table = this.tables[0];
    let longest = 0;
    while (longest < FULL_WALK_READS && table.find(this.tagOf(pageNumber, longest)) === NONE) longest++;
    // Only the longest hit is refreshed. The levels below it follow, the TLB entry last.
    for (let kind = Math.min(longest, FULL_WALK_READS - 1); kind >= 0; kind--) {
      table.access(this.tagOf(pageNumber, kind));
    }
    return longest;
  }

  entriesByKind(): number[] {
    const counts = ENTRY_KINDS.map(() => 0);
    for (const tag of this.tables[0].keys) if (tag !== NONE) counts[Math.floor(tag / this.kindStride)]++;
    return counts;
  }

  private tagOf(pageNumber: number, kind: number): number {
    return kind * this.kindStride + keyOf(pageNumber, kind);
  }
}

/** A TLB, and a fully associative cache for each upper level, all of which are probed when the TLB misses. */
export class SplitCaches implements Translator {
  readonly tables: LruTable[];

  constructor(entries: number, ways: number) {
    this.tables = SPLIT_SHARES.map(
      (share, kind) =>
        new LruTable({ entries: Math.max(1, Math.round(share * entries)), ways: kind === 0 ? ways : undefined }),
    );
  }

  translate(pageNumber: number): number {
    if (this.tables[0].access(pageNumber)) return 0;
    let longest: number = FULL_WALK_READS;
    for (let kind = 1; kind < FULL_WALK_READS; kind++) {
      const table = this.tables[kind];
      const key = keyOf(pageNumber, kind);
      // The walk does not read the levels above its start, so it cannot fill them.
      if (kind > longest && table.find(key) === NONE) continue;
      if (table.access(key)) longest = Math.min(longest, kind);
    }
    return longest;
  }
}

/** The control: every entry goes to the TLB, and every walk is a full one. */
export class PlainTlb implements Translator {
  readonly tables: [LruTable];

  constructor(entries: number, ways: number) {
    this.tables = [new LruTable({ entries, ways })];
  }

  translate(pageNumber: number): number {
    return this.tables[0].access(pageNumber) ? 0 : FULL_WALK_READS;
  }
}
