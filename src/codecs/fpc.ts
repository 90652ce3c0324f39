/**
 * Frequent Pattern Compression: Alameldeen and Wood, "Frequent Pattern Compression: A Significance-Based Compression
 * Scheme for L2 Caches", as described by Ekman and Stenström and by Dusser. Each 32-bit word becomes a prefix that
 * names a pattern, and the bits that the pattern leaves open. A variant is a list of patterns.
 */
import { LINE_BYTES } from '../units.js';
import { type BitReader, type BitWriter, fitsSigned, signExtend, trailingZeros } from './bits.js';

const LINE_WORDS = LINE_BYTES / 4;
const RUN_LENGTH_BITS = 3;
const MAX_RUN_WORDS = 1 << RUN_LENGTH_BITS;

/** What can be true of a word. They are found once, and a table then gives each variant's pattern. */
const Trait = {
  Zero: 1,
  Signed4: 2,
  Signed8: 4,
  Signed16: 8,
  LowHalfZero: 16,
  HighHalfZero: 32,
  TwoSigned8: 64,
  RepeatedByte: 128,
  Unsigned8: 256,
  NegativeHalf: 512,
} as const;
const TRAIT_SETS = 1024;

/** The traits that follow from a word's sign and from how many of its leading bits are like the sign. */
function widthTraits(word: number): number {
  return (
    (word === 0 ? Trait.Zero : 0) |
    (fitsSigned(word, 4) ? Trait.Signed4 : 0) |
    (fitsSigned(word, 8) ? Trait.Signed8 : 0) |
    (fitsSigned(word, 16) ? Trait.Signed16 : 0) |
    (word >>> 16 === 0 ? Trait.HighHalfZero : 0) |
    (word >>> 8 === 0 ? Trait.Unsigned8 : 0) |
    (word < 0 ? Trait.NegativeHalf : 0)
  );
}

/** Indexed by twice the leading bits, plus the sign. */
const WIDTH_TRAITS = Uint16Array.from({ length: 2 * 33 }, (_, index) => {
  const widest = 2 ** (32 - (index >> 1)) - 1;
  return widthTraits(index & 1 ? ~widest : widest);
});

/** 1 for zero, else 0. Memory is too irregular for branches to be predicted. */
const isZero = (value: number): number => Math.clz32(value) >> 5;

function traitsOf(word: number): number {
  return (
    WIDTH_TRAITS[(Math.clz32(word ^ (word >> 31)) << 1) | (word >>> 31)] |
    (isZero(word << 16) * Trait.LowHalfZero) |
    // In each half, bits 7 to 15 are all alike.
    (isZero((word ^ (word >> 1)) & 0x7f807f80) * Trait.TwoSigned8) |
    (isZero((word ^ (word >> 8)) << 8) * Trait.RepeatedByte) |
    (((word >> 15) & 1) * Trait.NegativeHalf)
  );
}

export interface FpcPattern {
  name: string;
  payloadBits: number;
  /** The traits that a word must have, and those that it must not. */
  needs: number;
  refuses: number;
  /** The payload is the low `payloadBits` of the result. */
  pack(word: number): number;
  unpack(payload: number): number;
}

const same = (value: number): number => value;

function pattern(name: string, payloadBits: number, needs: number, unpack = same, pack = same): FpcPattern {
  return { name, payloadBits, needs, refuses: 0, pack, unpack };
}

/** Its payload is the run's length less one, so the codec treats it apart. */
const zeroRun = pattern('zeroRun', RUN_LENGTH_BITS, Trait.Zero);
const zero = pattern('zero', 0, Trait.Zero);
const signed4 = pattern('signed4', 4, Trait.Signed4, (payload) => signExtend(payload, 4));
const signed8 = pattern('signed8', 8, Trait.Signed8, (payload) => signExtend(payload, 8));
const signed16 = pattern('signed16', 16, Trait.Signed16, (payload) => signExtend(payload, 16));
const unsigned8 = pattern('unsigned8', 8, Trait.Unsigned8);
const highHalfZero = pattern('highHalfZero', 16, Trait.HighHalfZero);
const lowHalfZero = pattern(
  'lowHalfZero',
  16,
  Trait.LowHalfZero,
  (payload) => payload << 16,
  (word) => word >>> 16,
);
const twoSigned8 = pattern(
  'twoSigned8',
  16,
  Trait.TwoSigned8,
  (payload) => (signExtend(payload >> 8, 8) << 16) | (signExtend(payload, 8) & 0xffff),
  (word) => ((word >>> 8) & 0xff00) | (word & 0xff),
);
const repeatedByte = pattern('repeatedByte', 8, Trait.RepeatedByte, (payload) => Math.imul(payload, 0x01010101));
const raw = pattern('raw', 32, 0);

/** Ekman's "only zeros" form: the sign-extended patterns refuse negative values. */
function onlyZeros(patterns: readonly FpcPattern[]): FpcPattern[] {
  const extending = [signed4, signed8, signed16, twoSigned8];
  return patterns.map((each) => (extending.includes(each) ? { ...each, refuses: Trait.NegativeHalf } : each));
}

function runLength(words: Int32Array, start: number, end: number): number {
  let length = 1;
  while (length < MAX_RUN_WORDS && start + length < end && words[start + length] === 0) length++;
  return length;
}

/** The stream can be longer than the line. Keeping such a line raw, and a flag to say so, is up to the container. */
class FpcCodec {
  readonly prefixBits: number;
  /** By set of traits, the shortest pattern that fits, on a tie the lowest prefix; and its length with the prefix. */
  private readonly prefixes = new Uint8Array(TRAIT_SETS);
  private readonly lengthsBits = new Uint8Array(TRAIT_SETS);
  /** How many zero words share one prefix. */
  private readonly maxRunWords: number;

  /**
   * @param patterns Indexed by prefix. The first is for zero words and the last takes any word.
   * @param trimmed Drops the stream's trailing zero bits. The container must then know where the stream ends.
   */
  constructor(
    readonly patterns: readonly FpcPattern[],
    readonly trimmed = false,
  ) {
    this.prefixBits = Math.log2(patterns.length);
    this.maxRunWords = patterns[0] === zeroRun ? MAX_RUN_WORDS : 1;
    for (let traits = 0; traits < TRAIT_SETS; traits++) {
      let best = patterns.length - 1;
      for (let prefix = best - 1; prefix >= 0; prefix--) {
        const { needs, refuses, payloadBits } = patterns[prefix];
        if ((traits & (needs | refuses)) === needs && payloadBits <= patterns[best].payloadBits) best = prefix;
      }
      this.prefixes[traits] = best;
      this.lengthsBits[traits] = this.prefixBits + patterns[best].payloadBits;
    }
  }

  /** The prefix of the pattern that `word` takes. */
  prefixOf(word: number): number {
    return this.prefixes[traitsOf(word)];
  }

  sizeBits(words: Int32Array, at: number, wordCount: number = LINE_WORDS): number {
    const { lengthsBits, maxRunWords } = this;
    let end = at + wordCount;
    let sizeBits = 0;
    if (this.trimmed) {
      while (end > at && words[end - 1] === 0) end--;
      if (end > at) sizeBits -= trailingZeros(this.patterns[this.prefixOf(words[end - 1])].pack(words[end - 1]));
    }
    let roomInRun = 0;
    for (let i = at; i < end; i++) {
      const word = words[i];
      if (word !== 0) {
        sizeBits += lengthsBits[traitsOf(word)];
        roomInRun = 0;
      } else if (roomInRun-- === 0) {
        sizeBits += lengthsBits[Trait.Zero];
        roomInRun = maxRunWords - 1;
      }
    }
    return sizeBits;
  }

  encode(words: Int32Array, at: number, out: BitWriter, wordCount: number = LINE_WORDS): void {
    const startBits = out.sizeBits;
    for (let i = at, end = at + wordCount; i < end;) {
      const prefix = this.prefixOf(words[i]);
      const chosen = this.patterns[prefix];
      const length = chosen === zeroRun ? runLength(words, i, end) : 1;
      out.write(prefix, this.prefixBits);
      out.write(chosen === zeroRun ? length - 1 : chosen.pack(words[i]), chosen.payloadBits);
      i += length;
    }
    if (this.trimmed) out.dropTrailingZeros(startBits);
  }

  decode(input: BitReader, words: Int32Array, at: number, wordCount: number = LINE_WORDS): void {
    for (let i = at, end = at + wordCount; i < end;) {
      const chosen = this.patterns[input.read(this.prefixBits)];
      const payload = input.read(chosen.payloadBits);
      if (chosen !== zeroRun) words[i++] = chosen.unpack(payload);
      else for (let left = payload; left >= 0 && i < end; left--) words[i++] = 0;
    }
  }
}

const FULL = [zeroRun, signed4, signed8, signed16, lowHalfZero, twoSigned8, repeatedByte, raw];
const SIMPLE = [zeroRun, signed8, signed16, raw];

/** The codec that "FPC" means everywhere else. */
export const FPC = new FpcCodec(FULL);

export const FPC_VARIANTS = {
  onlyZeros: new FpcCodec(onlyZeros(FULL)),
  /** Ekman and Stenström's four patterns. */
  simple: new FpcCodec(SIMPLE),
  simpleOnlyZeros: new FpcCodec(onlyZeros(SIMPLE)),
  /** Dusser's table 1.1: no runs, and the zero half is the high one. */
  dusser8: new FpcCodec([zero, signed4, signed8, signed16, highHalfZero, twoSigned8, repeatedByte, raw]),
  /** Dusser's table 4.1. */
  dusser4: new FpcCodec([zero, unsigned8, signed16, raw], true),
} as const;

/** The bytes that a stream takes in a container that keeps a line raw unless it shrinks. */
export function cappedBytes(sizeBits: number): number {
  return Math.min(LINE_BYTES, (sizeBits + 7) >> 3);
}

/** FPC's size for the 64-byte line that starts at `words[at]`; 64 means raw. */
export function fpcBytes(words: Int32Array, at: number): number {
  return cappedBytes(FPC.sizeBits(words, at));
}

/** `fpcBytes` of a zero line. Every other line is larger. */
export const FPC_ZERO_LINE_BYTES = fpcBytes(new Int32Array(LINE_WORDS), 0);
