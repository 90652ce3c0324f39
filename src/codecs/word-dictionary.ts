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
  private readonly slotMask: number;

  constructor(private readonly capacity: number) {
    const tableBits = indexBits(capacity) + 2;
    this.shift = 32 - tableBits;
    this.slotMask = (1 << tableBits) - 1;
    this.table = new Int32Array(1 << tableBits);
    this.words = new Int32Array(capacity + 1);
    this.slots = new Int32Array(capacity + 1);
  }

  find(word: number): number {
    const { table, words } = this;
    for (let slot = this.homeOf(word); ; slot = (slot + 1) & this.slotMask) {
      const found = table[slot];
      if (found === 0) return MISSING;
      if (words[found] === word) return found;
    }
  }

  /** The number of `word`, which is added if it is new and there is room. */
  add(word: number): number {
    const { table, words } = this;
    let slot = this.homeOf(word);
    for (let found = table[slot]; found !== 0; found = table[slot]) {
      if (words[found] === word) return found;
      slot = (slot + 1) & this.slotMask;
    }
    if (this.size === this.capacity) return MISSING;
    const number = ++this.size;
    words[number] = word;
    this.slots[number] = slot;
    return (table[slot] = number);
  }

  /** Forgets all but the first `size` words. Later words never lie on the probe path of earlier ones. */
  truncate(size: number): void {
    const { table, slots } = this;
    for (let number = this.size; number > size; number--) table[slots[number]] = 0;
    this.size = Math.min(this.size, size);
  }

  private homeOf(word: number): number {
    return Math.imul(word, 0x9e3779b1) >>> this.shift;
  }
}
