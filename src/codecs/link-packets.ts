/**
 * The packets of a compressed link, with Metadata Consolidation: Pekhimenko, "Practical Data Compression for Modern
 * Memory Hierarchies", chapter 6. A packet holds all of its codec's metadata.
 */
import { BDI_CODE_BITS, bdiCode, bdiTables, decodeBdi, encodeBdi, encodeBdiBody } from './bdi.js';
import { BitReader, BitWriter } from './bits.js';
import { CPACK, CPACK_PATTERNS, readPattern } from './cpack.js';
import { FPC } from './fpc.js';

export interface PacketCodec {
  encode(words: Int32Array, at: number, out: BitWriter): void;
  decode(input: BitReader, words: Int32Array, at: number): void;
}

/** What a prefix announces. */
interface Token {
  payloadBits: number;
  wordCount: number;
}

type ReadPrefix = (input: BitReader, token: Token) => void;

/** The length of a run of zeros is metadata too. */
const readFpcPrefix: ReadPrefix = (input, token) => {
  const prefix = input.read(FPC.prefixBits);
  const { payloadBits } = FPC.patterns[prefix];
  token.wordCount = prefix === 0 ? input.read(payloadBits) + 1 : 1;
  token.payloadBits = prefix === 0 ? 0 : payloadBits;
};

const readCpackPrefix: ReadPrefix = (input, token) => {
  const pattern = readPattern(input);
  token.wordCount = 1;
  token.payloadBits = CPACK.lengthsBits[pattern] - CPACK_PATTERNS[pattern].codeBits;
};

/** The same bits as `inner`'s stream, with all prefixes first. */
class Consolidated implements PacketCodec {
  private readonly interleaved = new BitWriter();
  private readonly token: Token = { payloadBits: 0, wordCount: 0 };
  private readonly payloads: Int32Array;
  private readonly payloadBits: Uint8Array;

  constructor(
    private readonly inner: PacketCodec,
    private readonly readPrefix: ReadPrefix,
    private readonly wordCount: number,
  ) {
    this.payloads = new Int32Array(wordCount);
    this.payloadBits = new Uint8Array(wordCount);
  }

  encode(words: Int32Array, at: number, out: BitWriter): void {
    const { token, payloads, payloadBits } = this;
    this.inner.encode(words, at, this.interleaved.reset());
    const input = new BitReader(this.interleaved.bytes());
    let count = 0;
    for (let done = 0; done < this.wordCount; done += token.wordCount) {
      this.copyPrefix(input, out);
      payloadBits[count] = token.payloadBits;
      payloads[count++] = input.read(token.payloadBits);
    }
    for (let index = 0; index < count; index++) out.write(payloads[index], payloadBits[index]);
  }

  decode(input: BitReader, words: Int32Array, at: number): void {
    const { token } = this;
    const prefixes = input.fork();
    for (let done = 0; done < this.wordCount; done += token.wordCount) this.readPrefix(input, token);
    const out = this.interleaved.reset();
    for (let done = 0; done < this.wordCount; done += token.wordCount) {
      this.copyPrefix(prefixes, out);
      out.write(input.read(token.payloadBits), token.payloadBits);
    }
    this.inner.decode(new BitReader(out.bytes()), words, at);
  }

  private copyPrefix(input: BitReader, out: BitWriter): void {
    const startBits = input.positionBits;
    this.readPrefix(input, this.token);
    const widthBits = input.positionBits - startBits;
    input.positionBits = startBits;
    out.write(input.read(widthBits), widthBits);
  }
}

/** A bit, and then the shorter of the two streams. */
function bdiOrFpc(fpc: PacketCodec, lineBytes: number): PacketCodec {
  const { netBits } = bdiTables(lineBytes);
  return {
    encode(words, at, out) {
      const code = bdiCode(words, at, lineBytes);
      const isFpc = FPC.sizeBits(words, at, lineBytes / 4) < netBits[code];
      out.write(Number(isFpc), 1);
      if (isFpc) return fpc.encode(words, at, out);
      out.write(code, BDI_CODE_BITS);
      encodeBdiBody(code, words, at, out, lineBytes);
    },
    decode: (input, words, at) =>
      input.read(1) ? fpc.decode(input, words, at) : decodeBdi(input, words, at, lineBytes),
  };
}

export const PACKET_CODECS = ['cpack', 'fpc', 'bdi', 'bdi-fpc'] as const;

/** BDI has no prefixes to gather, so `consolidate` does not change it. */
export function packetCodec(name: string, lineBytes: number, consolidate: boolean): PacketCodec {
  if (name === 'bdi-fpc') return bdiOrFpc(packetCodec('fpc', lineBytes, consolidate), lineBytes);
  if (name === 'bdi') {
    return {
      encode: (words, at, out) => encodeBdi(words, at, out, lineBytes),
      decode: (input, words, at) => decodeBdi(input, words, at, lineBytes),
    };
  }
  const wordCount = lineBytes / 4;
  const codec = name === 'fpc' ? FPC : CPACK;
  const plain: PacketCodec = {
    encode: (words, at, out) => codec.encode(words, at, out, wordCount),
    decode: (input, words, at) => codec.decode(input, words, at, wordCount),
  };
  return consolidate ? new Consolidated(plain, name === 'fpc' ? readFpcPrefix : readCpackPrefix, wordCount) : plain;
}
