/**
 * HICAMP's store of unique lines, built for real: the definition of record, which `dag-count.ts` must match.
 * J. P. Stevenson, "Fine-Grain In-Memory Deduplication for Large-Scale Workloads", chapter 5.
 */
import { UniqueLines } from './unique-lines.js';

export const PLID_BYTES = 4;

export interface DagOptions {
  lineBytes: number;
  /** A run of interior lines with one non-zero child each becomes one line. */
  pathCompaction: boolean;
  /** A leaf of small words is packed into its parent's slot. */
  dataCompaction: boolean;
}

/** What a parent's slot holds: 0 for zeros, or an id. That of a packed leaf stands for its words, and is no line. */
export type Slot = number;

const Kind = { Leaf: 0, Packed: 1, Interior: 2, Path: 3 } as const;
/** The words of a path line: where it leads, its steps, and their positions as the digits of one number. */
const Path = { Target: 0, Steps: 1, Low: 2, High: 3, Words: 4 } as const;
/** A leaf's index is below 2^53, and a line has at least two slots. */
const MAX_LEVELS = 54;

/** Whether each of a leaf's F words fits in 32 / F bits. */
export function isPackable(words: Int32Array, at: number, fanOut: number): boolean {
  let all = 0;
  for (let word = at; word < at + fanOut; word++) all |= words[word];
  return all >>> (32 / fanOut) === 0;
}

export class DagStore {
  leafLines = 0;
  interiorLines = 0;
  private readonly fanOut: number;
  private readonly lines = new UniqueLines();
  /** By level, the leaves that a line covers. Leaves are level 0. */
  private readonly spans: Float64Array;
  /** By level, the slots of the line that is being filled. */
  private readonly families: Int32Array[];
  private readonly single: Int32Array;
  private readonly path = new Int32Array(Path.Words);

  constructor(private readonly options: DagOptions) {
    const fanOut = (this.fanOut = options.lineBytes / PLID_BYTES);
    this.spans = new Float64Array(MAX_LEVELS).map((_, level) => fanOut ** level);
    this.families = Array.from(this.spans, () => new Int32Array(fanOut));
    this.single = new Int32Array(fanOut);
  }

  get lineCount(): number {
    return this.leafLines + this.interiorLines;
  }

  /** Interns a segment of 32-bit words and returns its root. */
  add(words: Int32Array): Slot {
    const { fanOut } = this;
    const leafCount = Math.ceil(words.length / fanOut);
    return this.addSparse((addLeaf) => {
      for (let leaf = 0; leaf < leafCount; leaf++) addLeaf(leaf, words.subarray(leaf * fanOut, (leaf + 1) * fanOut));
    }, leafCount);
  }

  /**
   * Interns a segment of `leafCount` leaves, all zero but for those that `leaves` adds by rising index, and returns its
   * root. Only the lines above the latest leaf are unfinished at any time, so nothing but the store grows.
   */
  addSparse(leaves: (addLeaf: (index: number, words: Int32Array) => void) => void, leafCount: number): Slot {
    /** The levels of the unfinished lines that have several children, the highest first. */
    const forks: number[] = [];
    let latest: Slot = 0;
    let latestIndex = 0;
    /** Finishes all lines above the latest leaf, up to and including `level`. */
    const finishUpTo = (level: number): Slot => {
      let slot = latest;
      let slotLevel = 0;
      while (forks.length > 0 && forks[forks.length - 1] <= level) {
        const fork = forks.pop() as number;
        const family = this.families[fork];
        family[this.positionOf(latestIndex, fork)] = this.lift(slot, slotLevel, fork - 1, latestIndex);
        slot = this.intern(Kind.Interior, family);
        slotLevel = fork;
        family.fill(0);
      }
      return this.lift(slot, slotLevel, level, latestIndex);
    };
    leaves((index, words) => {
      if (words.every(isZero)) return;
      if (latest !== 0) {
        if (index <= latestIndex) throw new RangeError('leaves must come by rising index');
        const fork = this.commonLevel(latestIndex, index);
        this.families[fork][this.positionOf(latestIndex, fork)] = finishUpTo(fork - 1);
        if (forks.at(-1) !== fork) forks.push(fork);
      }
      const isPacked = this.options.dataCompaction && leafCount > 1 && isPackable(words, 0, this.fanOut);
      latest = this.intern(isPacked ? Kind.Packed : Kind.Leaf, words);
      latestIndex = index;
    });
    return latest === 0 ? 0 : finishUpTo(this.commonLevel(0, leafCount - 1));
  }

  /** Reads leaf `index` back from a segment of `leafCount` leaves. */
  readLeaf(root: Slot, leafCount: number, index: number): Int32Array {
    const { lines, fanOut } = this;
    let slot = root;
    for (let level = this.commonLevel(0, leafCount - 1); level > 0 && slot !== 0;) {
      if (lines.kindOf(slot) === Kind.Interior) {
        slot = lines.wordsOf(slot, fanOut)[this.positionOf(index, level--)];
        continue;
      }
      const [target, steps, low, high] = lines.wordsOf(slot, Path.Words);
      slot = high * 2 ** 32 + (low >>> 0) === this.digitsOf(index, level - steps, level) ? target : 0;
      level -= steps;
    }
    return slot === 0 ? new Int32Array(fanOut) : lines.wordsOf(slot, fanOut);
  }

  /** The level of the lowest line that covers both leaves. */
  private commonLevel(a: number, b: number): number {
    const high = (a / 2 ** 32) ^ (b / 2 ** 32);
    const differingBits = high === 0 ? 32 - Math.clz32(a ^ b) : 64 - Math.clz32(high);
    return Math.ceil(differingBits / (31 - Math.clz32(this.fanOut)));
  }

  /** The slot that leads to a leaf, in the line above it at `level`. */
  private positionOf(index: number, level: number): number {
    return (index / this.spans[level - 1]) & (this.fanOut - 1);
  }

  /** The positions on the way from level `to` down to level `from`, as one number. */
  private digitsOf(index: number, from: number, to: number): number {
    const { spans } = this;
    return Math.floor(index / spans[from]) - Math.floor(index / spans[to]) * spans[to - from];
  }

  /** Puts a run of lines with one child each above `slot`, which covers leaf `index`, and returns the top one. */
  private lift(slot: Slot, from: number, to: number, index: number): Slot {
    const { single, path } = this;
    for (let level = from; level < to; level++) {
      if (this.options.pathCompaction && to - level > 1 && this.lines.kindOf(slot) !== Kind.Packed) {
        const digits = this.digitsOf(index, level, to);
        path[Path.Target] = slot;
        path[Path.Steps] = to - level;
        path[Path.Low] = digits;
        path[Path.High] = digits / 2 ** 32;
        return this.intern(Kind.Path, path);
      }
      const position = this.positionOf(index, level + 1);
      single[position] = slot;
      slot = this.intern(Kind.Interior, single);
      single[position] = 0;
    }
    return slot;
  }

  private intern(kind: number, words: Int32Array): Slot {
    const { count } = this.lines;
    const id = this.lines.intern(kind, words);
    if (kind === Kind.Leaf) this.leafLines += this.lines.count - count;
    else if (kind !== Kind.Packed) this.interiorLines += this.lines.count - count;
    return id;
  }
}

const isZero = (word: number): boolean => word === 0;
