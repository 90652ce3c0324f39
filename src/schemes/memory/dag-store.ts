/**
 * HICAMP's store of unique lines, built for real: the definition of record, which `dag-count.ts` must match.
 * J. P. Stevenson, "Fine-Grain In-Memory Deduplication for Large-Scale Workloads", chapter 5.
 */

export const PLID_BYTES = 4;

export interface DagOptions {
  lineBytes: number;
  /** A run of interior lines with one non-zero child each becomes one line. */
  pathCompaction: boolean;
  /** A leaf of small words is packed into its parent's slot. */
  dataCompaction: boolean;
}

/** What a parent's slot holds: 0 for zeros, a line's id, or the packed words of a leaf as text. */
export type Slot = number | string;

type Line = { words: Int32Array } | { children: Slot[] } | { target: Slot; path: number[] };

/** A subtree whose top, a run of single children leading to `slot`, is not yet interned. */
interface Subtree {
  slot: Slot;
  path: number[];
}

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
  private readonly ids = new Map<string, number>();
  private readonly lines: Line[] = [];

  constructor(private readonly options: DagOptions) {
    this.fanOut = options.lineBytes / PLID_BYTES;
  }

  get lineCount(): number {
    return this.lines.length;
  }

  /** Interns a segment of 32-bit words and returns its root. */
  add(words: Int32Array): Slot {
    const leaves = new Map<number, Int32Array>();
    for (let at = 0; at < words.length; at += this.fanOut)
      leaves.set(at / this.fanOut, words.subarray(at, at + this.fanOut));
    return this.addSparse(leaves, leaves.size);
  }

  /** Interns a segment of `leafCount` leaves, all zero but for those given by index, and returns its root. */
  addSparse(leaves: Iterable<[number, Int32Array]>, leafCount: number): Slot {
    let level = new Map<number, Subtree>();
    for (const [index, words] of leaves) {
      if (words.some((word) => word !== 0)) level.set(index, { slot: this.leaf(words, leafCount > 1), path: [] });
    }
    for (let width = 1; width < leafCount; width *= this.fanOut) {
      const families = new Map<number, [number, Subtree][]>();
      for (const [index, subtree] of level) {
        const parent = Math.floor(index / this.fanOut);
        const family = families.get(parent) ?? [];
        family.push([index % this.fanOut, subtree]);
        families.set(parent, family);
      }
      level = new Map([...families].map(([parent, family]) => [parent, this.parent(family)]));
    }
    const root = level.get(0);
    return root ? this.settle(root) : 0;
  }

  /** Reads leaf `index` back from a segment of `leafCount` leaves. */
  readLeaf(root: Slot, leafCount: number, index: number): Int32Array {
    const steps: number[] = [];
    for (let width = 1; width < leafCount; width *= this.fanOut) steps.unshift(Math.floor(index / width) % this.fanOut);
    let slot = root;
    while (typeof slot === 'number' && slot !== 0) {
      const line = this.lines[slot - 1];
      if ('words' in line) return line.words;
      if ('children' in line) slot = line.children[steps.shift() as number];
      else slot = line.path.every((step) => step === steps.shift()) ? line.target : 0;
    }
    return slot === 0 ? new Int32Array(this.fanOut) : Int32Array.from(String(slot).split(' '), Number);
  }

  private leaf(given: Int32Array, hasParent: boolean): Slot {
    const words = new Int32Array(this.fanOut);
    words.set(given);
    if (this.options.dataCompaction && hasParent && isPackable(words, 0, this.fanOut)) return words.join(' ');
    return this.intern(`leaf ${words.join()}`, { words });
  }

  private parent(family: [number, Subtree][]): Subtree {
    const [position, only] = family[0];
    if (this.options.pathCompaction && family.length === 1 && typeof only.slot === 'number') {
      return { slot: only.slot, path: [position, ...only.path] };
    }
    return { slot: this.interior(family.map(([at, subtree]) => [at, this.settle(subtree)])), path: [] };
  }

  private settle({ slot, path }: Subtree): Slot {
    if (path.length === 0) return slot;
    if (path.length === 1) return this.interior([[path[0], slot]]);
    return this.intern(`path ${slot} ${path.join()}`, { target: slot, path });
  }

  private interior(filled: [number, Slot][]): Slot {
    const children = new Array<Slot>(this.fanOut).fill(0);
    for (const [position, slot] of filled) children[position] = slot;
    return this.intern(`interior ${children.join()}`, { children });
  }

  private intern(key: string, line: Line): number {
    let id = this.ids.get(key);
    if (id === undefined) {
      this.ids.set(key, (id = this.lines.push(line)));
      if ('words' in line) this.leafLines++;
      else this.interiorLines++;
    }
    return id;
  }
}
