/**
 * Large-Block Encoding: Nguyen and Wentzlaff, "MORC: A Manycore-Oriented Compressed Cache". A log is one stream, read
 * in chunks of 256 bits. A chunk, or failing that each half of it, down to words, is zero, known, or at last a literal.
 */
import { LINE_BYTES } from '../units.js';
import { type BitReader, type BitWriter, indexBits } from './bits.js';
import { MISSING, WordDictionary } from './word-dictionary.js';

const LINE_WORDS = LINE_BYTES / 4;
const CHUNK_WORDS = 8;
/** A block of level n has 2^n words. */
export const TOP_LEVEL = 3;
/** In place of a pointer: the block is all zeros. */
export const ZERO = 0;

interface LbeSymbol {
  name: string;
  prefix: number;
  prefixBits: number;
  level: number;
  literalBits: number;
}

const symbol = (name: string, prefix: string, level: number, literalBits = 0): LbeSymbol => ({
  name,
  prefix: parseInt(prefix, 2),
  prefixBits: prefix.length,
  level,
  literalBits,
});

/** Zeros by level, matches by level, then literals. */
export const LBE_SYMBOLS = [
  symbol('z32', '1010', 0),
  symbol('z64', '1101', 1),
  symbol('z128', '11101', 2),
  symbol('z256', '11111', 3),
  symbol('m32', '01', 0),
  symbol('m64', '1100', 1),
  symbol('m128', '11100', 2),
  symbol('m256', '11110', 3),
  symbol('u8', '1011', 0, 8),
  symbol('u16', '100', 0, 16),
  symbol('u32', '00', 0, 32),
] as const;
export const [Z32, M32] = [0, 4];
const [U8, U16, U32] = [8, 9, 10];

/** Takes each symbol of a line: its index in `LBE_SYMBOLS`, and its pointer or literal. */
export type SymbolSink = (index: number, payload: number) => void;

const literalOf = (word: number): number => (word >>> 8 === 0 ? U8 : word >>> 16 === 0 ? U16 : U32);

// All logs share these, since a simulation keeps thousands of logs.
const savedSizes = new Int32Array(TOP_LEVEL + 1);
/** By node of the present chunk: what stands for it, the symbol that covers it or `MISSING`, and its coded length. */
const pointers = new Int32Array(2 * CHUNK_WORDS);
const symbols = new Int32Array(2 * CHUNK_WORDS);
const nodeBits = new Int32Array(2 * CHUNK_WORDS);

/** One log. A chunk is a binary tree: node 1 is all of it, node n has the halves 2n and 2n + 1, and 8 to 15 are words. */
export class LbeLog {
  /** By level. Above words, an entry is the pointers of its two halves. A full dictionary is frozen. */
  readonly dictionaries: WordDictionary[];
  /** Indexed like `LBE_SYMBOLS`. */
  readonly lengthsBits: Uint8Array;

  /** @param entries The size of each dictionary: a power of two, at most 16384. */
  constructor(entries = 128) {
    this.dictionaries = Array.from({ length: TOP_LEVEL + 1 }, () => new WordDictionary(entries));
    this.lengthsBits = Uint8Array.from(
      LBE_SYMBOLS,
      ({ prefixBits, literalBits }, index) =>
        prefixBits + (index >= M32 && index < U8 ? indexBits(entries) : literalBits),
    );
  }

  /** Starts a new log. */
  reset(): void {
    for (const dictionary of this.dictionaries) dictionary.truncate(0);
  }

  /** What the line would add to the log, which stays as it is. */
  sizeBits(words: Int32Array, at: number, wordCount: number = LINE_WORDS): number {
    const { dictionaries } = this;
    for (let level = 0; level <= TOP_LEVEL; level++) savedSizes[level] = dictionaries[level].size;
    const sizeBits = this.append(words, at, wordCount);
    for (let level = 0; level <= TOP_LEVEL; level++) dictionaries[level].truncate(savedSizes[level]);
    return sizeBits;
  }

  /** Adds the line to the log, and returns its length in bits. */
  append(words: Int32Array, at: number, wordCount: number = LINE_WORDS, sink?: SymbolSink): number {
    let sizeBits = 0;
    for (let chunk = at; chunk < at + wordCount; chunk += CHUNK_WORDS) {
      sizeBits += this.addChunk(words, chunk);
      if (sink) this.emit(1, words, chunk, sink);
    }
    return sizeBits;
  }

  encode(words: Int32Array, at: number, out: BitWriter, wordCount: number = LINE_WORDS): void {
    this.append(words, at, wordCount, (index, payload) => {
      const { prefix, prefixBits } = LBE_SYMBOLS[index];
      out.write(prefix, prefixBits);
      out.write(payload, this.lengthsBits[index] - prefixBits);
    });
  }

  /** Reads the next line of a log whose earlier lines this object has decoded. */
  decode(input: BitReader, words: Int32Array, at: number, wordCount: number = LINE_WORDS): void {
    for (let chunk = at; chunk < at + wordCount; chunk += CHUNK_WORDS) {
      for (let i = chunk; i < chunk + CHUNK_WORDS;) {
        const index = readSymbol(input);
        const { level, prefixBits } = LBE_SYMBOLS[index];
        const payload = input.read(this.lengthsBits[index] - prefixBits);
        if (index < U8) this.expand(level, index < M32 ? ZERO : payload + 1, words, i);
        else this.dictionaries[0].add((words[i] = payload | 0));
        i += 1 << level;
      }
      this.append(words, chunk, CHUNK_WORDS);
    }
  }

  /**
   * Chooses the symbols of a chunk, enters what is new, and returns their length. A literal can be matched at once, and
   * a larger block from the next chunk on.
   */
  private addChunk(words: Int32Array, at: number): number {
    const { dictionaries, lengthsBits } = this;
    const known = dictionaries[0];
    for (let node = CHUNK_WORDS; node < 2 * CHUNK_WORDS; node++) {
      const word = words[at + node - CHUNK_WORDS];
      const sizeBefore = known.size;
      const pointer = (pointers[node] = word === 0 ? ZERO : known.add(word));
      const index = pointer === ZERO ? Z32 : pointer !== MISSING && pointer <= sizeBefore ? M32 : literalOf(word);
      symbols[node] = index;
      nodeBits[node] = lengthsBits[index];
    }
    for (let level = 1; level <= TOP_LEVEL; level++) {
      const blocks = dictionaries[level];
      const sizeBefore = blocks.size;
      for (let node = CHUNK_WORDS >> level; node < (2 * CHUNK_WORDS) >> level; node++) {
        const left = pointers[2 * node];
        const right = pointers[2 * node + 1];
        const either = left | right;
        // Two zero halves are `ZERO`, and a half without a pointer makes the whole `MISSING`.
        const pointer = (pointers[node] = either > ZERO ? blocks.add((left << 16) | right) : either);
        if (pointer === MISSING || pointer > sizeBefore) {
          symbols[node] = MISSING;
          nodeBits[node] = nodeBits[2 * node] + nodeBits[2 * node + 1];
        } else nodeBits[node] = lengthsBits[(symbols[node] = (pointer === ZERO ? Z32 : M32) + level)];
      }
    }
    return nodeBits[1];
  }

  private emit(node: number, words: Int32Array, at: number, sink: SymbolSink): void {
    const index = symbols[node];
    if (index === MISSING) {
      this.emit(2 * node, words, at, sink);
      this.emit(2 * node + 1, words, at, sink);
    } else sink(index, index >= U8 ? words[at + node - CHUNK_WORDS] : pointers[node] - 1);
  }

  private expand(level: number, pointer: number, words: Int32Array, at: number): void {
    const entry = pointer === ZERO ? 0 : this.dictionaries[level].words[pointer];
    if (level === 0) words[at] = entry;
    else {
      this.expand(level - 1, entry >>> 16, words, at);
      this.expand(level - 1, entry & 0xffff, words, at + (1 << (level - 1)));
    }
  }
}

/** The prefixes are a complete code, so every run of bits starts with one. */
function readSymbol(input: BitReader): number {
  for (let bits = 1, code = input.read(1); ; bits++, code = (code << 1) | input.read(1)) {
    const index = LBE_SYMBOLS.findIndex(({ prefix, prefixBits }) => prefixBits === bits && prefix === code);
    if (index >= 0) return index;
  }
}
