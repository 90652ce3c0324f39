/**
 * The byte diffs of Thesaurus: Ghasemazar, "Efficient in-hardware compression of on-chip data", chapter 4.
 * A line is a 64-bit mask of the bytes that differ from a reference line, then those bytes.
 */
import { LINE_BYTES } from '../units.js';
import type { BitReader, BitWriter } from './bits.js';

const LINE_WORDS = LINE_BYTES / 4;

/** The top bit of each byte that is not zero. */
export function nonZeroByteFlags(word: number): number {
  return ((((word & 0x7f7f7f7f) + 0x7f7f7f7f) | 0) & 0x80808080) | (word & 0x80808080);
}

/** How many bytes of two lines differ. It may stop early, with any count of at least `limit`. */
export function differingBytes(
  words: Int32Array,
  at: number,
  reference: Int32Array,
  referenceAt: number,
  limit: number = LINE_BYTES,
): number {
  let count = 0;
  for (let i = 0; i < LINE_WORDS && count < limit; i++)
    count += Math.imul(nonZeroByteFlags(words[at + i] ^ reference[referenceAt + i]) >>> 7, 0x01010101) >>> 24;
  return count;
}

/** The length of a diff with that many differing bytes. */
export function diffBytes(differing: number): number {
  return LINE_BYTES / 8 + differing;
}

const byteOf = (words: Int32Array, at: number, index: number): number =>
  (words[at + (index >> 2)] >>> (8 * (index & 3))) & 0xff;

export class ByteDiffCodec {
  /** The reference line starts at `reference[referenceAt]`. */
  constructor(
    private readonly reference: Int32Array,
    private readonly referenceAt = 0,
  ) {}

  sizeBits(words: Int32Array, at: number): number {
    return 8 * diffBytes(differingBytes(words, at, this.reference, this.referenceAt));
  }

  encode(words: Int32Array, at: number, out: BitWriter): void {
    // The mask is one number, with the bit of byte 0 lowest.
    for (let index = LINE_BYTES - 1; index >= 0; index--) out.write(Number(this.differs(words, at, index)), 1);
    for (let index = 0; index < LINE_BYTES; index++)
      if (this.differs(words, at, index)) out.write(byteOf(words, at, index), 8);
  }

  decode(input: BitReader, words: Int32Array, at: number): void {
    const highMask = input.read(32);
    const lowMask = input.read(32);
    words.fill(0, at, at + LINE_WORDS);
    for (let index = 0; index < LINE_BYTES; index++) {
      const differs = ((index < 32 ? lowMask : highMask) >>> (index & 31)) & 1;
      const byte = differs ? input.read(8) : byteOf(this.reference, this.referenceAt, index);
      words[at + (index >> 2)] |= byte << (8 * (index & 3));
    }
  }

  private differs(words: Int32Array, at: number, index: number): boolean {
    return byteOf(words, at, index) !== byteOf(this.reference, this.referenceAt, index);
  }
}
