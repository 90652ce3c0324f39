/**
 * Frequent Value Compression: Yang, Zhang and Gupta, "Frequent Value Compression in Data Caches", as described by
 * Pekhimenko and by Dusser. A line is a 3-bit code per word, then the words that the table lacks.
 */
import { LINE_BYTES } from '../units.js';
import type { BitReader, BitWriter } from './bits.js';

const LINE_WORDS = LINE_BYTES / 4;
const CODE_BITS = 3;
/** The last code is not a value: it says that the word is stored in full. */
export const FVC_TABLE_WORDS = (1 << CODE_BITS) - 1;
const IN_FULL = FVC_TABLE_WORDS;

/** The length of the stream of a line with that many infrequent words. It can be longer than the line. */
export function fvcBits(infrequentWords: number): number {
  return LINE_WORDS * CODE_BITS + 32 * infrequentWords;
}

/** The same in a container that keeps a line raw unless it shrinks. */
export function fvcBytes(infrequentWords: number): number {
  return Math.min(LINE_BYTES, fvcBits(infrequentWords) / 8);
}

export class FvcCodec {
  /** @param table At most `FVC_TABLE_WORDS` words. */
  constructor(private readonly table: Int32Array) {}

  codeOf(word: number): number {
    const { table } = this;
    for (let code = 0; code < table.length; code++) if (table[code] === word) return code;
    return IN_FULL;
  }

  infrequentWords(words: Int32Array, at: number): number {
    let count = 0;
    for (let i = at; i < at + LINE_WORDS; i++) if (this.codeOf(words[i]) === IN_FULL) count++;
    return count;
  }

  sizeBits(words: Int32Array, at: number): number {
    return fvcBits(this.infrequentWords(words, at));
  }

  encode(words: Int32Array, at: number, out: BitWriter): void {
    // The codes are one 48-bit number, with those of word 0 lowest.
    for (let i = at + LINE_WORDS - 1; i >= at; i--) out.write(this.codeOf(words[i]), CODE_BITS);
    for (let i = at; i < at + LINE_WORDS; i++) if (this.codeOf(words[i]) === IN_FULL) out.write(words[i], 32);
  }

  decode(input: BitReader, words: Int32Array, at: number): void {
    for (let i = at + LINE_WORDS - 1; i >= at; i--) words[i] = input.read(CODE_BITS);
    for (let i = at; i < at + LINE_WORDS; i++) words[i] = words[i] === IN_FULL ? input.read(32) : this.table[words[i]];
  }
}

const BUCKET_BITS = 14;
const CANDIDATE_BUCKETS = 128;
const bucketOf = (word: number): number => Math.imul(word, 0x9e3779b1) >>> (32 - BUCKET_BITS);

/** A mark for each of the fullest hash buckets. A word outside them cannot be more frequent than they are full. */
function fullestBuckets(chunks: readonly Int32Array[]): Uint8Array {
  const counts = new Uint32Array(1 << BUCKET_BITS);
  for (const words of chunks) for (let i = 0; i < words.length; i++) counts[bucketOf(words[i])]++;
  const ranked = counts.toSorted().subarray(-CANDIDATE_BUCKETS);
  let ties = ranked.lastIndexOf(ranked[0]) + 1;
  return Uint8Array.from(counts.map((count) => Number(count > ranked[0] || (count === ranked[0] && ties-- > 0))));
}

/** The most frequent words, on a tie the smaller first. Only likely words are counted one by one, to bound memory. */
export function frequentWords(chunks: readonly Int32Array[]): { word: number; count: number }[] {
  const candidates = fullestBuckets(chunks);
  const tallies = new Map<number, { word: number; count: number }>();
  for (const words of chunks) {
    for (let i = 0; i < words.length; i++) {
      const word = words[i];
      if (candidates[bucketOf(word)] === 0) continue;
      const tally = tallies.get(word);
      if (tally) tally.count++;
      else tallies.set(word, { word, count: 1 });
    }
  }
  const ranked = [...tallies.values()].sort((a, b) => b.count - a.count || (a.word >>> 0) - (b.word >>> 0));
  return ranked.slice(0, FVC_TABLE_WORDS);
}

/** The codec whose table is `frequent`. */
export function fvcCodecOf(frequent: readonly { word: number }[]): FvcCodec {
  return new FvcCodec(Int32Array.from(frequent, ({ word }) => word));
}
