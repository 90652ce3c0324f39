/**
 * The data entries of DISH: Panda and Seznec, "Dictionary Sharing: An Efficient Cache Compression Scheme for Compressed
 * Caches". Up to four lines share one dictionary, and each word becomes an index and the low bits that it leaves open.
 */
import { LINE_BYTES } from '../units.js';
import { type BitReader, type BitWriter, indexBits } from './bits.js';

const LINE_WORDS = LINE_BYTES / 4;
const MAX_SLOTS = 8;

export interface DishForm {
  slots: number;
  /** The low bits of each word that stay with the line. */
  offsetBits: number;
}

export const DISH_I: DishForm = { slots: MAX_SLOTS, offsetBits: 0 };
export const DISH_II: DishForm = { slots: 4, offsetBits: 4 };

/** The length of an entry. Each slot and each line has a valid bit. */
export function dishBits({ slots, offsetBits }: DishForm, lineCount: number): number {
  return slots * (1 + 32 - offsetBits) + lineCount * (1 + LINE_WORDS * (indexBits(slots) + offsetBits));
}

/** Slots fill in order of first appearance, and are not given back. */
export class DishDictionary {
  form = DISH_I;
  size = 0;
  readonly values = new Int32Array(MAX_SLOTS);

  reset(form: DishForm): this {
    this.form = form;
    this.size = 0;
    return this;
  }

  /** The slot that `word` uses; `size` if there is none. */
  slotOf(word: number): number {
    const value = word >> this.form.offsetBits;
    let slot = 0;
    while (slot < this.size && this.values[slot] !== value) slot++;
    return slot;
  }

  /** Takes in the values of a line, or, if they do not all fit, stays as it was. */
  tryAdd(words: Int32Array, at: number): boolean {
    const sizeBefore = this.size;
    for (let i = at; i < at + LINE_WORDS; i++) {
      if (this.slotOf(words[i]) < this.size) continue;
      if (this.size === this.form.slots) {
        this.size = sizeBefore;
        return false;
      }
      this.values[this.size++] = words[i] >> this.form.offsetBits;
    }
    return true;
  }
}

/**
 * Writes the entry of the lines that start at `words[starts[i]]`, or returns false if they cannot share a dictionary.
 * The form, and which lines the entry holds, belong to its tag.
 */
export function encodeDish(form: DishForm, words: Int32Array, starts: readonly number[], out: BitWriter): boolean {
  const dictionary = new DishDictionary().reset(form);
  if (!starts.every((at) => dictionary.tryAdd(words, at))) return false;
  for (let slot = 0; slot < form.slots; slot++) {
    out.write(Number(slot < dictionary.size), 1);
    out.write(dictionary.values[slot], 32 - form.offsetBits);
  }
  for (const at of starts) {
    out.write(1, 1);
    for (let i = at; i < at + LINE_WORDS; i++) {
      out.write(dictionary.slotOf(words[i]), indexBits(form.slots));
      out.write(words[i], form.offsetBits);
    }
  }
  return true;
}

export function decodeDish(form: DishForm, input: BitReader, words: Int32Array, starts: readonly number[]): void {
  const values = Array.from({ length: form.slots }, () => {
    input.read(1);
    return input.read(32 - form.offsetBits);
  });
  for (const at of starts) {
    input.read(1);
    for (let i = at; i < at + LINE_WORDS; i++)
      words[i] = (values[input.read(indexBits(form.slots))] << form.offsetBits) | input.read(form.offsetBits);
  }
}
