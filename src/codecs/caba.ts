/**
 * The codecs of Vijaykumar and others, "A Framework for Accelerating Bottlenecks in GPU Execution with Assist Warps",
 * section 5. All metadata comes first and fields have fixed widths, so that every word decodes in parallel.
 */
import { BDI_SHAPES } from './bdi.js';
import type { BitReader, BitWriter } from './bits.js';
import { deltaOf, type DeltaShape, isNear, readBase, readElement, writeElement, ZERO_BASE } from './elements.js';
import { FPC, type FpcPattern } from './fpc.js';

export interface CabaCodec {
  /** Whole bytes; Infinity for a line that the codec cannot hold, which must not be encoded. */
  sizeBits(words: Int32Array, at: number): number;
  encode(words: Int32Array, at: number, out: BitWriter): void;
  decode(input: BitReader, words: Int32Array, at: number): void;
}

/** The paper's example has no room for the byte that names the form, but a decoder needs it. */
export const FORM_BITS = 8;
const FIRST_VALUE = 0;
const ZERO = { high: 0, low: 0 };

/** The stream is the form, a mask bit per value, the first value as the base, and a delta per value. */
export class CabaBdi implements CabaCodec {
  /** From the smallest to the largest. `sizeBytes` is the paper's, without the form. */
  readonly forms: (DeltaShape & { count: number; sizeBytes: number })[];

  constructor(lineBytes: number) {
    this.forms = [...BDI_SHAPES.values()]
      .map(({ elementBytes, deltaBytes }) => {
        const count = lineBytes / elementBytes;
        return { elementBytes, deltaBytes, count, sizeBytes: count / 8 + elementBytes + count * deltaBytes };
      })
      .sort((a, b) => a.sizeBytes - b.sizeBytes);
  }

  sizeBits(words: Int32Array, at: number): number {
    const form = this.formOf(words, at);
    return form < 0 ? Infinity : FORM_BITS + 8 * this.forms[form].sizeBytes;
  }

  encode(words: Int32Array, at: number, out: BitWriter): void {
    const code = this.formOf(words, at);
    const form = this.forms[code];
    const baseOf = (index: number): number => (isNear(words, at, form, index, ZERO_BASE) ? ZERO_BASE : FIRST_VALUE);
    out.write(code, FORM_BITS);
    for (let i = 0; i < form.count; i++) out.write(Number(baseOf(i) === FIRST_VALUE), 1);
    writeElement(words, at, form.elementBytes, FIRST_VALUE, out);
    for (let i = 0; i < form.count; i++)
      out.write(deltaOf(words, at, form.elementBytes, i, baseOf(i)), 8 * form.deltaBytes);
  }

  decode(input: BitReader, words: Int32Array, at: number): void {
    const form = this.forms[input.read(FORM_BITS)];
    const mask = input.fork();
    input.positionBits += form.count;
    const base = readBase(input, form.elementBytes);
    for (let i = 0; i < form.count; i++) readElement(input, form, mask.read(1) ? base : ZERO, words, at, i);
  }

  private formOf(words: Int32Array, at: number): number {
    for (let code = 0; code < this.forms.length; code++) {
      const form = this.forms[code];
      let i = 1;
      while (i < form.count && (isNear(words, at, form, i, FIRST_VALUE) || isNear(words, at, form, i, ZERO_BASE))) i++;
      if (i === form.count) return code;
    }
    return -1;
  }
}

const SEGMENT_WORDS = 8;

function payloadOf({ payloadBits, pack }: FpcPattern, word: number): number {
  return payloadBits === 0 ? 0 : pack(word) & (-1 >>> (32 - payloadBits));
}

/** The stream is a prefix per segment, padded to a byte, and then each word in its segment's pattern. */
export class CabaFpc implements CabaCodec {
  /** FPC's, from the shortest to the longest. A segment of zeros needs no run length. */
  private readonly patterns = FPC.patterns
    .map((pattern, prefix) => ({ ...pattern, payloadBits: prefix === 0 ? 0 : pattern.payloadBits }))
    .sort((a, b) => a.payloadBits - b.payloadBits);
  private readonly wordCount: number;
  private readonly headBits: number;

  constructor(lineBytes: number) {
    this.wordCount = lineBytes / 4;
    this.headBits = 8 * Math.ceil((FPC.prefixBits * this.wordCount) / SEGMENT_WORDS / 8);
  }

  sizeBits(words: Int32Array, at: number): number {
    let sizeBits = this.headBits;
    for (let i = at; i < at + this.wordCount; i += SEGMENT_WORDS) {
      sizeBits += SEGMENT_WORDS * this.patterns[this.prefixOf(words, i)].payloadBits;
    }
    return sizeBits;
  }

  encode(words: Int32Array, at: number, out: BitWriter): void {
    const prefixes = [];
    for (let i = at; i < at + this.wordCount; i += SEGMENT_WORDS) prefixes.push(this.prefixOf(words, i));
    for (const prefix of prefixes) out.write(prefix, FPC.prefixBits);
    out.write(0, this.headBits - FPC.prefixBits * prefixes.length);
    for (let i = 0; i < this.wordCount; i++) {
      const pattern = this.patterns[prefixes[Math.floor(i / SEGMENT_WORDS)]];
      out.write(payloadOf(pattern, words[at + i]), pattern.payloadBits);
    }
  }

  decode(input: BitReader, words: Int32Array, at: number): void {
    const prefixes = input.fork();
    input.positionBits += this.headBits;
    for (let start = at; start < at + this.wordCount; start += SEGMENT_WORDS) {
      const { payloadBits, unpack } = this.patterns[prefixes.read(FPC.prefixBits)];
      for (let i = start; i < start + SEGMENT_WORDS; i++) words[i] = unpack(input.read(payloadBits));
    }
  }

  /** The last pattern holds any word. */
  private prefixOf(words: Int32Array, start: number): number {
    const last = this.patterns.length - 1;
    for (let prefix = 0; prefix < last; prefix++) {
      const pattern = this.patterns[prefix];
      let i = start;
      while (i < start + SEGMENT_WORDS && pattern.unpack(payloadOf(pattern, words[i])) === words[i]) i++;
      if (i === start + SEGMENT_WORDS) return prefix;
    }
    return last;
  }
}

const DICTIONARY_WORDS = 4;
const INDEX_BITS = 2;
/** A word's code is two flags: it takes a dictionary word, and it has a low byte of its own. */
const WORD_BITS = 2 + INDEX_BITS + 8;

/** The stream is a code, an index and a byte for every word, and then the dictionary. */
export class CabaCpack implements CabaCodec {
  private readonly dictionary = new Int32Array(DICTIONARY_WORDS);
  private readonly wordCount: number;

  constructor(lineBytes: number) {
    this.wordCount = lineBytes / 4;
  }

  sizeBits(words: Int32Array, at: number): number {
    return WORD_BITS * this.wordCount + 32 * this.fillDictionary(words, at);
  }

  encode(words: Int32Array, at: number, out: BitWriter): void {
    const size = this.fillDictionary(words, at);
    for (let i = at; i < at + this.wordCount; i++) {
      const index = this.indexOf(words[i], size);
      const hasByte = words[i] !== (index < 0 ? 0 : this.dictionary[index]);
      out.write(Number(index >= 0), 1);
      out.write(Number(hasByte), 1);
      out.write(Math.max(0, index), INDEX_BITS);
      out.write(hasByte ? words[i] : 0, 8);
    }
    for (let index = 0; index < size; index++) out.write(this.dictionary[index], 32);
  }

  decode(input: BitReader, words: Int32Array, at: number): void {
    const codes = input.fork();
    input.positionBits += WORD_BITS * this.wordCount;
    for (let i = at, size = 0; i < at + this.wordCount; i++) {
      const [isIndexed, hasByte, index, byte] = [codes.read(1), codes.read(1), codes.read(INDEX_BITS), codes.read(8)];
      // Dictionary words are in order of first use.
      if (isIndexed && index === size) this.dictionary[size++] = input.read(32);
      const word = isIndexed ? this.dictionary[index] : 0;
      words[i] = hasByte ? (word & ~0xff) | byte : word;
    }
  }

  /** Returns its size, or Infinity if it overflows. */
  private fillDictionary(words: Int32Array, at: number): number {
    let size = 0;
    for (let i = at; i < at + this.wordCount; i++) {
      if (words[i] >>> 8 === 0 || this.indexOf(words[i], size) >= 0) continue;
      if (size === DICTIONARY_WORDS) return Infinity;
      this.dictionary[size++] = words[i];
    }
    return size;
  }

  private indexOf(word: number, size: number): number {
    for (let index = 0; index < size; index++) if ((word ^ this.dictionary[index]) >>> 8 === 0) return index;
    return -1;
  }
}
