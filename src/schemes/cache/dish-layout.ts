/** The entries of a super-block of four lines: by size class in YACC, and by shared dictionary in DISH. */
import { DISH_I, DISH_II, DishDictionary, type DishForm } from '../../codecs/dish.js';
import { LINE_BYTES } from '../../units.js';
import type { SuperBlock } from './replay.js';

const LINE_WORDS = LINE_BYTES / 4;
export const SUPER_BLOCK_LINES = 4;
const ALL_LINES = (1 << SUPER_BLOCK_LINES) - 1;

/** The entries that YACC needs for the four lines whose sizes start at `sizes[at]`. */
export function yaccEntries(sizes: ArrayLike<number>, at: number): number {
  let wholes = 0;
  let halves = 0;
  for (let line = at; line < at + SUPER_BLOCK_LINES; line++) {
    if (sizes[line] > LINE_BYTES / 2) wholes++;
    else if (sizes[line] > LINE_BYTES / 4) halves++;
  }
  return wholes + Math.ceil(halves / 2) + Number(wholes + halves < SUPER_BLOCK_LINES);
}

/** In place of a line's dictionary: it has a raw entry. */
const RAW = null;

export class DishSuperBlock implements SuperBlock {
  readonly lineCount = SUPER_BLOCK_LINES;
  private readonly dictionaryOf = Array<DishDictionary | typeof RAW>(SUPER_BLOCK_LINES).fill(RAW);
  /** The first `openCount` are in use, oldest first. */
  private readonly dictionaries = Array.from({ length: SUPER_BLOCK_LINES }, () => new DishDictionary());
  private openCount = 0;

  /** @param preferred The form of a new entry for a line that both forms can encode. */
  constructor(private readonly preferred: DishForm) {}

  fill(words: Int32Array, at: number): this {
    this.openCount = 0;
    for (let line = 0; line < SUPER_BLOCK_LINES; line++)
      this.dictionaryOf[line] = this.insert(words, at + line * LINE_WORDS);
    return this;
  }

  /** Values that the line no longer uses stay in the dictionary until its entry is freed. */
  write(words: Int32Array, at: number, line: number): boolean {
    const dictionary = this.dictionaryOf[line];
    if (dictionary === RAW || dictionary.tryAdd(words, at + line * LINE_WORDS)) return true;
    this.dictionaryOf[line] = RAW;
    if (!this.dictionaryOf.includes(dictionary)) {
      this.dictionaries.push(...this.dictionaries.splice(this.dictionaries.indexOf(dictionary), 1));
      this.openCount--;
    }
    this.dictionaryOf[line] = this.insert(words, at + line * LINE_WORDS);
    return false;
  }

  entryCount(): number {
    let count = this.openCount;
    for (const dictionary of this.dictionaryOf) if (dictionary === RAW) count++;
    return count;
  }

  private insert(words: Int32Array, at: number): DishDictionary | typeof RAW {
    const { dictionaries, preferred } = this;
    for (let index = 0; index < this.openCount; index++)
      if (dictionaries[index].tryAdd(words, at)) return dictionaries[index];
    const fresh = dictionaries[this.openCount];
    const other = preferred === DISH_I ? DISH_II : DISH_I;
    if (!fresh.reset(preferred).tryAdd(words, at) && !fresh.reset(other).tryAdd(words, at)) return RAW;
    this.openCount++;
    return fresh;
  }
}

const trial = new DishDictionary();

/** Whether the lines of a super-block whose bits are set in `lines` fit one dictionary. */
export function canShare(form: DishForm, words: Int32Array, at: number, lines: number): boolean {
  trial.reset(form);
  for (let line = 0; line < SUPER_BLOCK_LINES; line++)
    if ((lines >> line) & 1 && !trial.tryAdd(words, at + line * LINE_WORDS)) return false;
  return true;
}

/** By set of lines, the fewest entries that hold them. */
const fewest = new Uint8Array(ALL_LINES + 1);

/** The best of the 15 ways to split a super-block into entries. */
export function fewestEntries(words: Int32Array, at: number): number {
  for (let lines = 1; lines <= ALL_LINES; lines++) {
    let best = SUPER_BLOCK_LINES;
    // Lines can only share an entry if every smaller set of them can.
    let mayShare = true;
    for (let part = (lines - 1) & lines; part > 0; part = (part - 1) & lines) {
      best = Math.min(best, fewest[part] + fewest[lines ^ part]);
      mayShare &&= fewest[part] === 1;
    }
    const alone = (lines & (lines - 1)) === 0;
    const shares = alone || (mayShare && (canShare(DISH_I, words, at, lines) || canShare(DISH_II, words, at, lines)));
    fewest[lines] = shares ? 1 : best;
  }
  return fewest[ALL_LINES];
}
