/** The shortest of several line codecs, behind a selector that names it. */
import { LINE_BYTES } from '../units.js';
import { BaseDeltaCodec } from './base-delta.js';
import { BDI_NET_BITS, bdiCode, decodeBdi, encodeBdi } from './bdi.js';
import { type BitReader, type BitWriter, indexBits } from './bits.js';
import { CPACK, PBPM } from './cpack.js';
import { FPC, FPC_VARIANTS } from './fpc.js';

const LINE_WORDS = LINE_BYTES / 4;

export interface LineCodec {
  sizeBits(words: Int32Array, at: number): number;
  encode(words: Int32Array, at: number, out: BitWriter): void;
  decode(input: BitReader, words: Int32Array, at: number): void;
}

const RAW: LineCodec = {
  sizeBits: () => 8 * LINE_BYTES,
  encode(words, at, out) {
    for (let i = at; i < at + LINE_WORDS; i++) out.write(words[i], 32);
  },
  decode(input, words, at) {
    for (let i = at; i < at + LINE_WORDS; i++) words[i] = input.read(32);
  },
};

const BDI: LineCodec = {
  sizeBits: (words, at) => BDI_NET_BITS[bdiCode(words, at)],
  encode: encodeBdi,
  decode: decodeBdi,
};

export class BestOfCodec implements LineCodec {
  /** Indexed by selector. */
  readonly names: readonly string[];
  readonly selectorBits: number;
  /** The size, with its selector, of the line that `select` saw last. */
  selectedBits = 0;
  private readonly codecs: readonly LineCodec[];

  constructor(codecs: Record<string, LineCodec>) {
    this.names = Object.keys(codecs);
    this.codecs = Object.values(codecs);
    this.selectorBits = indexBits(this.codecs.length);
  }

  /** The selector of the shortest stream; on a tie, the lowest. */
  select(words: Int32Array, at: number): number {
    let best = 0;
    let bestBits = Infinity;
    for (let selector = 0; selector < this.codecs.length; selector++) {
      const sizeBits = this.codecs[selector].sizeBits(words, at);
      if (sizeBits >= bestBits) continue;
      best = selector;
      bestBits = sizeBits;
    }
    this.selectedBits = this.selectorBits + bestBits;
    return best;
  }

  sizeBits(words: Int32Array, at: number): number {
    this.select(words, at);
    return this.selectedBits;
  }

  encode(words: Int32Array, at: number, out: BitWriter): void {
    const selector = this.select(words, at);
    out.write(selector, this.selectorBits);
    this.codecs[selector].encode(words, at, out);
  }

  decode(input: BitReader, words: Int32Array, at: number): void {
    this.codecs[input.read(this.selectorBits)].decode(input, words, at);
  }
}

/** The codecs that need nothing but the line, and whose streams show where they end. */
export function bestLineCodec(): BestOfCodec {
  return new BestOfCodec({
    raw: RAW,
    bdi: BDI,
    fpc: FPC,
    cpack: CPACK,
    pbpm: PBPM,
    repeats: new BaseDeltaCodec(0),
    baseDelta1: new BaseDeltaCodec(1),
    baseDelta2: new BaseDeltaCodec(2),
    baseDelta3: new BaseDeltaCodec(3),
    fpcSimple: FPC_VARIANTS.simple,
    fpcDusser8: FPC_VARIANTS.dusser8,
  });
}
