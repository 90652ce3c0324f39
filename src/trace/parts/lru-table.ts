import { KeyIndex, NONE } from './key-index.js';
import { RecencyLists } from './recency-lists.js';

export interface LruTableOptions {
  entries: number;
  /** Fully associative unless given. A key's set is the key modulo the number of sets. */
  ways?: number;
  /** Called before an entry is reused. */
  onEvict?: (key: number, dirty: boolean, entry: number) => void;
}

/** A metadata cache, TLB or predictor table. Keys are whole numbers below 2^53; keep payloads in arrays by entry. */
export class LruTable {
  hits = 0;
  misses = 0;
  dirtyEvictions = 0;
  /** The entry of the last `access`. */
  entry = NONE;
  /** By entry; `NONE` where it is empty. */
  readonly keys: Float64Array;
  readonly dirty: Uint8Array;
  private readonly index = new KeyIndex();
  private readonly order: RecencyLists;
  private readonly ways: number;
  private readonly sets: number;
  private readonly onEvict: LruTableOptions['onEvict'];

  constructor({ entries, ways = entries, onEvict }: LruTableOptions) {
    this.ways = Math.min(ways, entries);
    this.sets = Math.floor(entries / this.ways);
    this.onEvict = onEvict;
    this.keys = new Float64Array(this.sets * this.ways).fill(NONE);
    this.dirty = new Uint8Array(this.keys.length);
    this.order = new RecencyLists(this.sets, this.keys.length);
    for (let entry = 0; entry < this.keys.length; entry++) this.order.touch(this.setOf(entry), entry);
  }

  get size(): number {
    return this.index.size;
  }

  /** The key's entry or `NONE`, without counting as a use. */
  find(key: number): number {
    return this.index.get(key);
  }

  /** Uses a key, and brings it in if it is absent. True for a hit. */
  access(key: number, write = false): boolean {
    let entry = this.index.get(key);
    const hit = entry !== NONE;
    if (hit) this.hits++;
    else entry = this.replace(key);
    if (write) this.dirty[entry] = 1;
    this.order.touch(this.setOf(entry), entry);
    this.entry = entry;
    return hit;
  }

  /** Forgets a key, without `onEvict`. */
  remove(key: number): void {
    const entry = this.index.get(key);
    if (entry === NONE) return;
    this.index.delete(key);
    this.keys[entry] = NONE;
    this.dirty[entry] = 0;
    this.order.demote(this.setOf(entry), entry);
  }

  private setOf(entry: number): number {
    return (entry / this.ways) | 0;
  }

  private replace(key: number): number {
    this.misses++;
    const entry = this.order.oldest(key - Math.floor(key / this.sets) * this.sets);
    if (this.keys[entry] !== NONE) {
      this.dirtyEvictions += this.dirty[entry];
      this.onEvict?.(this.keys[entry], this.dirty[entry] === 1, entry);
      this.index.delete(this.keys[entry]);
    }
    this.keys[entry] = key;
    this.dirty[entry] = 0;
    this.index.set(key, entry);
    return entry;
  }
}
