/** The data uniqueness ratio of the Line Sharing Cache paper: distinct values over values, in windows of 1000 writes. */
import { WordDictionary } from '../../codecs/word-dictionary.js';
import { LINE_BYTES } from '../../units.js';

const LINE_WORDS = LINE_BYTES / 4;
export const WINDOW_LINES = 1000;
export const PIECE_BYTES = [8, 16, 32, 64];

export class UniquenessWindow {
  lineCount = 0;
  /** Words are numbered, and then each piece by the numbers of its two halves. */
  private readonly words = new WordDictionary(WINDOW_LINES * LINE_WORDS);
  private readonly pieces = PIECE_BYTES.map((bytes) => new WordDictionary((WINDOW_LINES * LINE_BYTES) / bytes));
  private readonly numbers = new Int32Array(LINE_WORDS);

  /** Takes one of at most `WINDOW_LINES` lines. */
  add(words: Int32Array, at: number): void {
    const { numbers } = this;
    for (let i = 0; i < LINE_WORDS; i++) numbers[i] = this.words.add(words[at + i]);
    for (let level = 0, count = LINE_WORDS / 2; count >= 1; level++, count >>= 1)
      for (let i = 0; i < count; i++) numbers[i] = this.pieces[level].add((numbers[2 * i] << 16) | numbers[2 * i + 1]);
    this.lineCount++;
  }

  /** Adds the bytes of the distinct pieces of each size to the counters from `row[at]` on, and starts a new window. */
  close(row: Float64Array, at: number): void {
    this.pieces.forEach((pieces, level) => {
      row[at + level] += pieces.size * PIECE_BYTES[level];
      pieces.truncate(0);
    });
    this.words.truncate(0);
    this.lineCount = 0;
  }
}
