/**
 * The size of one 64-byte line in each of several LBE logs, without coding it once per log. A log that knows a block
 * knows its halves too, so knowing a block saves the same bits in every log: a size is that in an empty log, less the
 * saving of each known block. One index of all the logs' dictionaries says which logs know which block.
 */
import { LINE_BYTES } from '../units.js';
import { trailingZeros } from './bits.js';
import { LBE_SYMBOLS, LbeLog, M32, TOP_LEVEL, Z32, ZERO } from './lbe.js';
import { MISSING, WordDictionary } from './word-dictionary.js';

const LINE_WORDS = LINE_BYTES / 4;
/** A line is a binary tree: nodes 2 and 3 are its chunks, node n has the halves 2n and 2n + 1, and 16 to 31 are words. */
const NODES = 2 * LINE_WORDS;
const FIRST_CHUNK = 2;
/** Sets of logs are bit masks. Any further logs code the line in full. */
const MAX_INDEXED_LOGS = 16;
/** Blocks stay in the index after their logs forget them. It is rebuilt when it has this many times what can be live. */
const INDEX_SLACK = 4;

const levelOf = (node: number): number => Math.clz32(node) - 27;

/** The blocks of one level, numbered across logs. */
interface Level {
  blocks: WordDictionary;
  /** By number, the logs that know the block. */
  knowers: Int32Array;
  /** By log and pointer, the block's number. Pointer 0 is `ZERO` in both. */
  numbers: Int32Array;
  /** By log, the pointers that are indexed. */
  counts: Int32Array;
}

export class LbeTrials {
  /** By log, of the line last measured. */
  readonly sizesBits: Int32Array;
  private readonly indexedLogs: number;
  private readonly capacity: number;
  private readonly levels: Level[];
  private readonly empty: LbeLog;
  /** By node: its number in the index; and the length of the symbol that an empty log has for it, if any. */
  private readonly numbers = new Int32Array(NODES);
  private readonly symbolBits = new Int32Array(NODES);
  /** By node: whether an empty log codes its halves apart. */
  private readonly isSplit = new Uint8Array(NODES);
  private position = 0;

  /** @param entries The size of the logs' dictionaries: at least 16, and at most 256. */
  constructor(
    private readonly logs: readonly LbeLog[],
    private readonly entries: number,
  ) {
    // With one log there is nothing to share.
    this.indexedLogs = logs.length > 1 ? Math.min(logs.length, MAX_INDEXED_LOGS) : 0;
    this.capacity = INDEX_SLACK * this.indexedLogs * entries;
    this.sizesBits = new Int32Array(logs.length);
    this.empty = new LbeLog(entries);
    this.levels = Array.from({ length: TOP_LEVEL + 1 }, () => ({
      blocks: new WordDictionary(Math.max(1, this.capacity)),
      knowers: new Int32Array(this.capacity + 1),
      numbers: new Int32Array(this.indexedLogs * (entries + 1)),
      counts: new Int32Array(this.indexedLogs),
    }));
  }

  /** Fills `sizesBits`. */
  measure(words: Int32Array, at: number, wordCount: number): void {
    const { logs, sizesBits } = this;
    const indexed = wordCount === LINE_WORDS ? this.indexedLogs : 0;
    if (indexed > 0) {
      const emptyBits = this.codeInEmptyLog(words, at);
      for (let log = 0; log < indexed; log++) sizesBits[log] = emptyBits;
      this.subtractSavings(words, at);
    }
    for (let log = 0; log < logs.length; log++)
      if (log >= indexed || this.mayFillUp(log)) sizesBits[log] = logs[log].sizeBits(words, at, wordCount);
  }

  /** Call after each append to a log. */
  appended(log: number): void {
    if (log >= this.indexedLogs) return;
    let hasRoom = true;
    for (let level = 0; level <= TOP_LEVEL; level++)
      hasRoom &&= this.levels[level].blocks.size + this.entries <= this.capacity;
    if (hasRoom) return this.index(log);
    for (let each = 0; each < this.indexedLogs; each++) this.forget(each);
    for (const { blocks } of this.levels) blocks.truncate(0);
    for (let each = 0; each < this.indexedLogs; each++) this.index(each);
  }

  /** Call when a log is reset. */
  forget(log: number): void {
    if (log >= this.indexedLogs) return;
    const row = log * (this.entries + 1);
    for (const { knowers, numbers, counts } of this.levels)
      for (; counts[log] > 0; counts[log]--) knowers[numbers[row + counts[log]]] &= ~(1 << log);
  }

  private index(log: number): void {
    const row = log * (this.entries + 1);
    for (let level = 0; level <= TOP_LEVEL; level++) {
      const { blocks, knowers, numbers, counts } = this.levels[level];
      const { words, size } = this.logs[log].dictionaries[level];
      const halves = this.levels[Math.max(0, level - 1)].numbers;
      for (let pointer = counts[log] + 1; pointer <= size; pointer++) {
        const entry = words[pointer];
        const block = level === 0 ? entry : (halves[row + (entry >>> 16)] << 16) | halves[row + (entry & 0xffff)];
        knowers[(numbers[row + pointer] = blocks.add(block))] |= 1 << log;
      }
      counts[log] = size;
    }
  }

  /** A dictionary that freezes within the line loses the repeats that an empty log would find. */
  private mayFillUp(log: number): boolean {
    for (let level = 0; level <= TOP_LEVEL; level++)
      if (this.levels[level].counts[log] + (LINE_WORDS >> level) > this.entries) return true;
    return false;
  }

  private readonly noteSymbol = (index: number): void => {
    const { level } = LBE_SYMBOLS[index];
    const node = (LINE_WORDS + this.position) >> level;
    this.symbolBits[node] = this.empty.lengthsBits[index];
    for (let above = node >> 1; above >= FIRST_CHUNK; above >>= 1) this.isSplit[above] = 1;
    this.position += 1 << level;
  };

  private codeInEmptyLog(words: Int32Array, at: number): number {
    this.empty.reset();
    this.position = 0;
    for (let node = FIRST_CHUNK; node < NODES; node++) this.symbolBits[node] = this.isSplit[node] = 0;
    return this.empty.append(words, at, LINE_WORDS, this.noteSymbol);
  }

  private subtractSavings(words: Int32Array, at: number): void {
    const { numbers, sizesBits } = this;
    for (let node = NODES - 1; node >= FIRST_CHUNK; node--) {
      const { blocks, knowers } = this.levels[levelOf(node)];
      const isWord = node >= LINE_WORDS;
      numbers[node] = MISSING;
      if (!isWord && (numbers[2 * node] | numbers[2 * node + 1]) < 0) continue;
      const block = isWord ? words[at + node - LINE_WORDS] : (numbers[2 * node] << 16) | numbers[2 * node + 1];
      const number = (numbers[node] = block === 0 ? ZERO : blocks.find(block));
      if (number <= ZERO) continue;
      const bits = this.isSplit[node] ? this.knownBits(2 * node) + this.knownBits(2 * node + 1) : this.symbolBits[node];
      if (bits === 0) continue;
      const saving = bits - this.knownBits(node);
      for (let logs = knowers[number]; logs !== 0; logs &= logs - 1) sizesBits[trailingZeros(logs)] -= saving;
    }
  }

  /** The length of a node's symbol in a log that knows it. */
  private knownBits(node: number): number {
    return this.empty.lengthsBits[(this.numbers[node] === ZERO ? Z32 : M32) + levelOf(node)];
  }
}
