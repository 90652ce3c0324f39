/**
 * C-Pack: Chen, Yang, Dick, Shang and Lekatsas, "C-Pack: A High-Performance Microprocessor Cache Compression
 * Algorithm", rebuilt from its forerunner PBPM in the same authors' "Chip Multiprocessor Cooperative Cache Compression
 * and Migration". Each 32-bit word is zero, small, a match with an earlier word of the line, or a literal.
 */
import { LINE_BYTES } from '../units.js';
import { type BitReader, type BitWriter, indexBits } from './bits.js';

const LINE_WORDS = LINE_BYTES / 4;

/** Most significant byte first: z is a zero byte, m a byte of the dictionary entry, x a byte stored as it is. */
export const CPACK_PATTERNS = [
  { name: 'zzzz', code: 0b00, codeBits: 2, indexed: false, literalBits: 0 },
  { name: 'zzzx', code: 0b1101, codeBits: 4, indexed: false, literalBits: 8 },
  { name: 'mmmm', code: 0b10, codeBits: 2, indexed: true, literalBits: 0 },
  { name: 'mmmx', code: 0b1110, codeBits: 4, indexed: true, literalBits: 8 },
  { name: 'mmxx', code: 0b1100, codeBits: 4, indexed: true, literalBits: 16 },
  { name: 'xxxx', code: 0b01, codeBits: 2, indexed: false, literalBits: 32 },
] as const;
const [ZZZZ, ZZZX, MMMM, MMMX, MMXX, XXXX] = CPACK_PATTERNS.keys();
/** By the number of upper bytes that a word shares with an entry. */
const MATCH_PATTERNS = Uint8Array.of(XXXX, XXXX, MMXX, MMMX, MMMM);
/** A short code of `11` goes on for two more bits. */
const ESCAPE = 0b11;

/** The stream can be longer than the line. Keeping such a line raw, and a flag to say so, is up to the container. */
export class CpackCodec {
  /** Indexed like `CPACK_PATTERNS`. */
  readonly lengthsBits: Uint8Array;
  private readonly indexBits: number;
  /** A FIFO that is empty at the start of every line. */
  private readonly dictionary: Int32Array;
  private pushed = 0;

  /** @param entries The words in the dictionary, a power of two. */
  constructor(readonly entries: number) {
    this.indexBits = indexBits(entries);
    this.dictionary = new Int32Array(entries);
    this.lengthsBits = Uint8Array.from(
      CPACK_PATTERNS,
      ({ codeBits, indexed, literalBits }) => codeBits + (indexed ? this.indexBits : 0) + literalBits,
    );
  }

  sizeBits(words: Int32Array, at: number, wordCount: number = LINE_WORDS): number {
    this.pushed = 0;
    let sizeBits = 0;
    for (let i = at; i < at + wordCount; i++) {
      const pattern = this.patternOf(words[i]);
      sizeBits += this.lengthsBits[pattern];
      if (pattern > ZZZX) this.push(words[i]);
    }
    return sizeBits;
  }

  /** Whole bytes. A line that does not shrink is kept raw, and so has its own size. */
  sizeBytes(words: Int32Array, at: number, wordCount: number = LINE_WORDS): number {
    return Math.min(4 * wordCount, (this.sizeBits(words, at, wordCount) + 7) >> 3);
  }

  /** Adds the line's words to `counts`, which is indexed like `CPACK_PATTERNS`. */
  countPatterns(words: Int32Array, at: number, counts: Float64Array, wordCount: number = LINE_WORDS): void {
    this.pushed = 0;
    for (let i = at; i < at + wordCount; i++) {
      const pattern = this.patternOf(words[i]);
      counts[pattern]++;
      if (pattern > ZZZX) this.push(words[i]);
    }
  }

  encode(words: Int32Array, at: number, out: BitWriter, wordCount: number = LINE_WORDS): void {
    this.pushed = 0;
    for (let i = at; i < at + wordCount; i++) {
      const pattern = this.patternOf(words[i]);
      const { code, codeBits, indexed, literalBits } = CPACK_PATTERNS[pattern];
      out.write(code, codeBits);
      if (indexed) out.write(this.firstMatch(words[i], literalBits), this.indexBits);
      out.write(words[i], literalBits);
      if (pattern > ZZZX) this.push(words[i]);
    }
  }

  decode(input: BitReader, words: Int32Array, at: number, wordCount: number = LINE_WORDS): void {
    this.pushed = 0;
    for (let i = at; i < at + wordCount; i++) {
      const pattern = readPattern(input);
      const { indexed, literalBits } = CPACK_PATTERNS[pattern];
      const upper = indexed ? (this.dictionary[input.read(this.indexBits)] >>> literalBits) << literalBits : 0;
      words[i] = upper | input.read(literalBits);
      if (pattern > ZZZX) this.push(words[i]);
    }
  }

  private patternOf(word: number): number {
    if (word >>> 8 === 0) return word === 0 ? ZZZZ : ZZZX;
    const { dictionary } = this;
    // One bit for each number of shared upper bytes that some entry has, which spares a branch per entry.
    let shared = 1;
    for (let index = Math.min(this.pushed, this.entries) - 1; index >= 0; index--)
      shared |= 1 << (Math.clz32(word ^ dictionary[index]) >> 3);
    return MATCH_PATTERNS[31 - Math.clz32(shared)];
  }

  /** Slots fill from 0, so the first match comes before anything left from an earlier line. */
  private firstMatch(word: number, literalBits: number): number {
    let index = 0;
    while ((word ^ this.dictionary[index]) >>> literalBits !== 0) index++;
    return index;
  }

  private push(word: number): void {
    this.dictionary[this.pushed++ & (this.entries - 1)] = word;
  }
}

/** The next word's index into `CPACK_PATTERNS`. */
export function readPattern(input: BitReader): number {
  const first = input.read(2);
  const code = first === ESCAPE ? (first << 2) | input.read(2) : first;
  const pattern = CPACK_PATTERNS.findIndex((each) => each.code === code);
  if (pattern < 0) throw new Error('a C-Pack stream holds the unused code 1111');
  return pattern;
}

export const CPACK = new CpackCodec(16);
/** Pattern-Based Partial Match: the same codes with half the dictionary. */
export const PBPM = new CpackCodec(8);

/** C-Pack+Z: a zero line takes nothing, and the layout's metadata marks it. */
export function cpackZBytes(words: Int32Array, at: number, wordCount: number = LINE_WORDS): number {
  const sizeBits = CPACK.sizeBits(words, at, wordCount);
  return sizeBits === wordCount * CPACK.lengthsBits[ZZZZ] ? 0 : Math.min(4 * wordCount, (sizeBits + 7) >> 3);
}
