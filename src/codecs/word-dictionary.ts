import { indexBits } from './bits.js';

/** In place of a number: the dictionary lacks the word. */
export const MISSING = -1;

/** Numbers distinct 32-bit words from 1 in order of arrival. Once full it takes no more. */
export class WordDictionary {
  size = 0;
  /** Indexed by number. */
  readonly words: Int32Array;
  /** An open hash table of numbers, with 0 for a free slot; and by number, the slot that it took. */
  private readonly table: Int32Array;
  private readonly slots: Int32Array;
  private readonly shift: number;

  constructor(private readonly capacity: number) {
    const tableBits = indexBits(capacity) + 2;
    this.shift = 32 - tableBits;
    this.table = new Int32Array(1 << tableBits);
    this.words = new Int32Array(capacity + 1);
    this.slots = new Int32Array(capacity + 1);
  }

  find(word: number): number {
    return this.table[this.slotOf(word)] || MISSING;
  }

  /** The number of `word`, which is added if it is new and there is room. */
  add(word: number): number {
    const slot = this.slotOf(word);
    if (this.table[slot] !== 0) return this.table[slot];
    if (this.size === this.capacity) return MISSING;
    const number = ++this.size;
    this.words[number] = word;
    this.slots[number] = slot;
    return (this.table[slot] = number);
  }

  /** Forgets all but the first `size` words. Later words never lie on the probe path of earlier ones. */
  truncate(size: number): void {
    while (this.size > size) this.table[this.slots[this.size--]] = 0;
  }

  private slotOf(word: number): number {
    const { table, words } = this;
    let slot = Math.imul(word, 0x9e3779b1) >>> this.shift;
    while (table[slot] !== 0 && words[table[slot]] !== word) slot = (slot + 1) & (table.length - 1);
    return slot;
  }
}
