/** The bases of Thesaurus in a trace: a table in main memory, with a count of users each, behind a small cache. */
import type { TraceUse } from '../../trace/design.js';
import { KeyIndex, NONE } from '../../trace/parts/key-index.js';
import { LruTable } from '../../trace/parts/lru-table.js';
import type { ByteCounter } from '../../trace/traffic.js';
import type { Values } from '../../trace/values.js';
import { LINE_BYTES } from '../../units.js';

export const BASE_CACHE_WAYS = 8;

export class BaseTable {
  readonly cache: LruTable;
  /** By fingerprint, the value and the users of each base that has any. */
  private readonly bases = new KeyIndex();
  private readonly users = new KeyIndex();
  private readonly values: Values;
  private readonly fetches: ByteCounter;
  private userCount = 0;

  constructor({ values, traffic }: TraceUse, cacheEntries: number) {
    const writeBacks = traffic.cause('baseWriteBacks');
    this.values = values;
    this.fetches = traffic.cause('baseFetches');
    this.cache = new LruTable({
      entries: cacheEntries,
      ways: BASE_CACHE_WAYS,
      onEvict: (_fingerprint, dirty) => {
        if (dirty) writeBacks.bytes += LINE_BYTES;
      },
    });
  }

  get size(): number {
    return this.bases.size;
  }

  /** The lines that cannot be read without a base from memory. */
  usersOfAbsentBases(): number {
    const usersOf = (fingerprint: number): number => (fingerprint === NONE ? 0 : this.usersOf(fingerprint));
    return this.cache.keys.reduce((absent, fingerprint) => absent - usersOf(fingerprint), this.userCount);
  }

  /** The base's value, or `NONE` if nothing uses one. */
  baseOf(fingerprint: number): number {
    return this.bases.get(fingerprint);
  }

  /** Brings an entry into the cache. True if it was there. */
  load(fingerprint: number, write = false): boolean {
    const hit = this.cache.access(fingerprint, write);
    if (!hit) this.fetches.bytes += LINE_BYTES;
    return hit;
  }

  /** Adds a user to the entry that was loaded last. The first user's value becomes the base. */
  join(fingerprint: number, value: number): void {
    const users = this.usersOf(fingerprint);
    this.userCount++;
    this.cache.dirty[this.cache.entry] = 1;
    this.users.set(fingerprint, users + 1);
    if (users > 0) return;
    this.values.retain(value);
    this.bases.set(fingerprint, value);
  }

  leave(fingerprint: number): void {
    const users = this.usersOf(fingerprint) - 1;
    this.userCount--;
    this.load(fingerprint, true);
    if (users > 0) return this.users.set(fingerprint, users);
    this.values.release(this.baseOf(fingerprint));
    this.users.delete(fingerprint);
    this.bases.delete(fingerprint);
  }

  private usersOf(fingerprint: number): number {
    return Math.max(0, this.users.get(fingerprint));
  }
}
