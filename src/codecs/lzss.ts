/**
 * Greedy LZSS within one block of 1 KiB: Storer and Szymanski, "Data Compression via Textual Substitution". It stands
 * in for the hardware compressors of MXT and DMC, whose bit formats are not published. A token is a flag and a byte,
 * or a flag, a distance and a length. The longest match wins, then the nearest; a match may overlap its own output.
 */
import type { BitReader, BitWriter } from './bits.js';

export const LZSS_BLOCK_BYTES = 1024;
const DISTANCE_BITS = 10;
const LITERAL_BITS = 1 + 8;
const HASH_BITS = 11;
const NONE = -1;

function blockAt(words: Int32Array, at: number): Uint8Array {
  return new Uint8Array(words.buffer, words.byteOffset + 4 * at, LZSS_BLOCK_BYTES);
}

/** The stream can be longer than the block. Keeping such a block raw is up to the container. */
class LzssCodec {
  readonly name: string;
  private readonly maxMatchBytes: number;
  /** By hash of a match's first bytes, the latest position; and by position, the one before it with the same hash. */
  private readonly latest = new Int16Array(1 << HASH_BITS);
  private readonly earlier = new Int16Array(LZSS_BLOCK_BYTES);
  /** Of the match that `longestMatch` found last. */
  private distance = 0;

  constructor(
    private readonly minMatchBytes: 2 | 3,
    private readonly lengthBits: number,
  ) {
    this.maxMatchBytes = minMatchBytes + 2 ** lengthBits - 1;
    this.name = `stand-in LZSS, matches of ${minMatchBytes} to ${this.maxMatchBytes} bytes`;
  }

  sizeBits(words: Int32Array, at: number): number {
    return this.parse(blockAt(words, at), undefined);
  }

  encode(words: Int32Array, at: number, out: BitWriter): void {
    this.parse(blockAt(words, at), out);
  }

  decode(input: BitReader, words: Int32Array, at: number): void {
    const block = blockAt(words, at);
    for (let position = 0; position < LZSS_BLOCK_BYTES;) {
      if (input.read(1) === 0) {
        block[position++] = input.read(8);
        continue;
      }
      const distance = input.read(DISTANCE_BITS);
      const end = position + this.minMatchBytes + input.read(this.lengthBits);
      for (; position < end; position++) block[position] = block[position - distance];
    }
  }

  private parse(block: Uint8Array, out: BitWriter | undefined): number {
    const { minMatchBytes, lengthBits } = this;
    const matchBits = 1 + DISTANCE_BITS + lengthBits;
    this.link(block);
    let sizeBits = 0;
    for (let position = 0; position < LZSS_BLOCK_BYTES;) {
      const length = this.longestMatch(block, position);
      if (length < minMatchBytes) {
        out?.write(block[position], LITERAL_BITS);
        sizeBits += LITERAL_BITS;
        position++;
      } else {
        out?.write((((1 << DISTANCE_BITS) | this.distance) << lengthBits) | (length - minMatchBytes), matchBits);
        sizeBits += matchBits;
        position += length;
      }
    }
    return sizeBits;
  }

  /** Chains the positions that may start alike. The last few can start no match and get no link. */
  private link(block: Uint8Array): void {
    const { latest, earlier, minMatchBytes } = this;
    latest.fill(NONE);
    earlier.fill(NONE, LZSS_BLOCK_BYTES - minMatchBytes);
    for (let position = 0; position + minMatchBytes <= LZSS_BLOCK_BYTES; position++) {
      const start = block[position] | (block[position + 1] << 8) | (block[position + minMatchBytes - 1] << 16);
      const hash = Math.imul(start, 0x9e3779b1) >>> (32 - HASH_BITS);
      earlier[position] = latest[hash];
      latest[hash] = position;
    }
  }

  private longestMatch(block: Uint8Array, position: number): number {
    const { earlier } = this;
    const limit = Math.min(this.maxMatchBytes, LZSS_BLOCK_BYTES - position);
    let best = 0;
    for (let from = earlier[position]; from !== NONE && best < limit; from = earlier[from]) {
      if (block[from + best] !== block[position + best]) continue;
      let length = 0;
      while (length < limit && block[from + length] === block[position + length]) length++;
      if (length <= best) continue;
      best = length;
      this.distance = position - from;
    }
    return best;
  }
}

export const MXT_LZSS = new LzssCodec(3, 8);
export const DMC_LZSS = new LzssCodec(2, 6);
