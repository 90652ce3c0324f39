/** A set of short arrays of words, packed so that tens of millions fit. Each has a number above 0 as its id. */
import { countOnes } from '../../codecs/bits.js';
import { scramble } from '../../engine/sampling.js';

const MAX_WORDS = 16;
const FIRST_SIZE = 1024;
const MAX_LOAD = 0.75;
const EMPTY = 0;
const MASK = 2 ** MAX_WORDS - 1;

export class UniqueLines {
  /** At a line's id: its kind and a mask of its non-zero words, and then those words. */
  private records = new Int32Array(FIRST_SIZE);
  private end = 1;
  private ids = new Int32Array(FIRST_SIZE);
  count = 0;

  /** Up to 16 words. Lines of different kinds are never equal. */
  intern(kind: number, words: Int32Array): number {
    if (this.end + 1 + MAX_WORDS > this.records.length) this.growRecords();
    const { records, end: id } = this;
    // The record is written first, and kept only if it is new.
    let header = kind << MAX_WORDS;
    let end = id + 1;
    for (let word = 0; word < words.length; word++) {
      if (words[word] === 0) continue;
      header |= 1 << word;
      records[end++] = words[word];
    }
    records[id] = header;
    const { ids } = this;
    let at = this.homeOf(id, end - id);
    for (; ids[at] !== EMPTY; at = (at + 1) & (ids.length - 1))
      if (this.areEqual(ids[at], id, end - id)) return ids[at];
    ids[at] = id;
    this.end = end;
    if (++this.count > MAX_LOAD * ids.length) this.growIds();
    return id;
  }

  kindOf(id: number): number {
    return this.records[id] >>> MAX_WORDS;
  }

  wordsOf(id: number, wordCount: number): Int32Array {
    let next = id + 1;
    return new Int32Array(wordCount).map((_, word) => ((this.records[id] >>> word) & 1 ? this.records[next++] : 0));
  }

  private homeOf(id: number, length: number): number {
    let hash = 0;
    for (let at = id; at < id + length; at++) hash = scramble(hash ^ this.records[at]) | 0;
    return hash & (this.ids.length - 1);
  }

  private areEqual(a: number, b: number, length: number): boolean {
    for (let word = 0; word < length; word++) if (this.records[a + word] !== this.records[b + word]) return false;
    return true;
  }

  private growRecords(): void {
    const grown = new Int32Array(2 * this.records.length);
    grown.set(this.records);
    this.records = grown;
  }

  private growIds(): void {
    const ids = (this.ids = new Int32Array(2 * this.ids.length));
    for (let id = 1, length; id < this.end; id += length) {
      length = 1 + countOnes(this.records[id] & MASK);
      let at = this.homeOf(id, length);
      while (ids[at] !== EMPTY) at = (at + 1) & (ids.length - 1);
      ids[at] = id;
    }
  }
}
