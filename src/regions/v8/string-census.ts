/** Counts equal strings during the walk of a heap, in bounded memory. */
import { PageState, type Range } from '../../sources/image.js';
import { PAGE_BYTES } from '../../units.js';
import { ContentHash } from '../content-hash.js';
import type { MemoryView } from '../memory-view.js';

const STRING_HEADER_BYTES = 16;

/** An entry: the hash, the count, the length times two plus 1 if two-byte, and the first copy's address. */
const [LOW, HIGH, COUNT, LENGTH, ADDRESS_LOW, ADDRESS_HIGH, ENTRY] = [0, 1, 2, 3, 4, 5, 6];
const FIRST_SLOTS = 2 ** 17;
/** 48 MiB, for 1.4 million distinct strings. */
const MAX_SLOTS = 2 ** 21;
const MAX_LOAD = 0.7;
const GROWTH = 4;
/** How many slots a string may try once the table is full, and before. */
const FULL_PROBES = 8;
const MAX_PROBES = 512;
const LARGEST_GROUPS = 20;

export interface StringGroup {
  /** Of the first copy's characters. */
  address: number;
  length: number;
  twoByte: boolean;
  count: number;
  /** The size of all copies but one. */
  bytes: number;
}

export interface StringCounts {
  stringCount: number;
  stringBytes: number;
  /** Of the copies after the first. */
  copyCount: number;
  /** Copies below a page share their pages with object headers, so no other finding can count them. */
  smallCopyBytes: number;
  largeCopies: Range[];
  /** Whether the table overflowed, which makes the copies a lower bound. */
  overflowed: boolean;
  largest: StringGroup[];
}

function sizeOf(length: number, twoByte: boolean): number {
  return STRING_HEADER_BYTES + (((twoByte ? 2 * length : length) + 7) >>> 3) * 8;
}

export class StringCensus {
  readonly counts: StringCounts = {
    ...{ stringCount: 0, stringBytes: 0, copyCount: 0, smallCopyBytes: 0 },
    ...{ largeCopies: [], overflowed: false, largest: [] },
  };
  private table = new Int32Array(0);
  private slots = 0;
  private used = 0;
  private readonly hash = new ContentHash();

  constructor(
    private readonly view: MemoryView,
    private readonly maxSlots = MAX_SLOTS,
  ) {}

  /** Adds the string whose header is at `halves[from]`. */
  add(address: number, halves: Int32Array, from: number, twoByte: boolean): void {
    const length = halves[from + 3];
    this.hash.reset(length);
    this.hash.add(halves, from + STRING_HEADER_BYTES / 4, twoByte ? 2 * length : length);
    this.count(address, length, twoByte);
  }

  addLarge(address: number, length: number, twoByte: boolean): void {
    const start = address + STRING_HEADER_BYTES;
    this.hash.reset(length);
    this.hash.addRange(this.view, { start, end: start + (twoByte ? 2 * length : length) });
    this.count(address, length, twoByte);
  }

  /** Isolates cannot share a string, so each is counted by itself. */
  finishIsolate(): void {
    const { table, counts } = this;
    let smallestKept = 0;
    for (let at = 0; at < table.length; at += ENTRY) {
      if (table[at + COUNT] < 2 || this.savedBytes(at) <= smallestKept) continue;
      counts.largest.push({
        address: (table[at + ADDRESS_LOW] >>> 0) + table[at + ADDRESS_HIGH] * 2 ** 32 + STRING_HEADER_BYTES,
        length: table[at + LENGTH] >>> 1,
        twoByte: (table[at + LENGTH] & 1) === 1,
        count: table[at + COUNT],
        bytes: this.savedBytes(at),
      });
      counts.largest.sort((a, b) => b.bytes - a.bytes);
      if (counts.largest.length > LARGEST_GROUPS) smallestKept = counts.largest.pop()?.bytes ?? 0;
    }
    this.table = new Int32Array(0);
    this.slots = this.used = 0;
  }

  private savedBytes(at: number): number {
    const { table } = this;
    return (table[at + COUNT] - 1) * sizeOf(table[at + LENGTH] >>> 1, (table[at + LENGTH] & 1) === 1);
  }

  private count(address: number, length: number, twoByte: boolean): void {
    const { counts, hash } = this;
    const size = sizeOf(length, twoByte);
    counts.stringCount++;
    counts.stringBytes += size;
    if (this.used >= this.slots * MAX_LOAD && this.slots < this.maxSlots) this.grow();
    const key = (length << 1) | Number(twoByte);
    const at = this.find(hash.low, hash.high, key);
    const { table } = this;
    if (table[at + COUNT] === 0) {
      table[at + LOW] = hash.low;
      table[at + HIGH] = hash.high;
      table[at + COUNT] = 1;
      table[at + LENGTH] = key;
      table[at + ADDRESS_LOW] = address | 0;
      table[at + ADDRESS_HIGH] = Math.floor(address / 2 ** 32);
      this.used++;
    } else if (this.view.state(address) === PageState.Private) {
      table[at + COUNT]++;
      counts.copyCount++;
      if (size < PAGE_BYTES) counts.smallCopyBytes += size;
      else counts.largeCopies.push({ start: address, end: address + size });
    }
  }

  /** The entry of a string, or an empty one for it. A full table gives up the nearby entry that has saved least. */
  private find(low: number, high: number, key: number): number {
    const { table, slots } = this;
    const probes = this.used >= slots * MAX_LOAD ? FULL_PROBES : MAX_PROBES;
    let victim = -1;
    for (let probe = 0; probe < probes; probe++) {
      const at = ((high + probe) & (slots - 1)) * ENTRY;
      if (table[at + COUNT] === 0) {
        if (probes === FULL_PROBES) this.counts.overflowed = true;
        return at;
      }
      if (table[at + LOW] === low && table[at + HIGH] === high && table[at + LENGTH] === key) return at;
    }
    // Starting at a place that depends on the string spreads evictions, so that a newcomer lives to meet its copy.
    for (let probe = 0; probe < FULL_PROBES; probe++) {
      const at = ((high + ((low + probe) & (FULL_PROBES - 1))) & (slots - 1)) * ENTRY;
      if (victim < 0 || this.savedBytes(at) < this.savedBytes(victim)) victim = at;
    }
    this.counts.overflowed = true;
    this.used--;
    table[victim + COUNT] = 0;
    return victim;
  }

  private grow(): void {
    const old = this.table;
    this.slots = Math.min(this.maxSlots, Math.max(FIRST_SLOTS, this.slots * GROWTH));
    const table = (this.table = new Int32Array(this.slots * ENTRY));
    for (let from = 0; from < old.length; from += ENTRY) {
      if (old[from + COUNT] === 0) continue;
      const to = this.find(old[from + LOW], old[from + HIGH], old[from + LENGTH]);
      for (let field = 0; field < ENTRY; field++) table[to + field] = old[from + field];
    }
  }
}
