/** One level of a HICAMP tree, from pages up. A node is known by a hash of its children's hashes and places. */
import { addContents, type ContentTable, type TableKernels, tagOf } from '../../engine/content-table.js';
import { scrambleSigned } from '../../engine/sampling.js';
import { rankOf } from '../../engine/sieve.js';
import { Slot, writeEntry } from '../../engine/slots.js';

/** The mark of a node that takes a line under path compaction. */
export const KEPT_WITH_PATHS = 1;
const MAX_FAN_OUT = 16;

/** `Index` counts from the start of the segment. Of `Children`, the non-zero ones, only whether it is above 1 matters. */
const Node = { Index: 0, Low: 1, High: 2, Children: 3, Region: 4, Width: 5 } as const;

/** The non-zero nodes of a level, in order. Their parents take their place, so one object serves a whole climb. */
export class DagLevel {
  private readonly nodes: Float64Array;
  private readonly entries: Int32Array;
  private end = 0;
  private entriesEnd = 0;

  constructor(capacity: number) {
    this.nodes = new Float64Array(capacity * Node.Width);
    this.entries = new Int32Array(capacity * Slot.Words);
  }

  /** The level whose nodes `moveTo` has gathered, in any order. */
  static of(gathered: readonly number[]): DagLevel {
    const starts = Array.from({ length: gathered.length / Node.Width }, (_, node) => node * Node.Width);
    const level = new DagLevel(starts.length);
    for (const at of starts.sort((a, b) => gathered[a + Node.Index] - gathered[b + Node.Index])) {
      for (let field = 0; field < Node.Width; field++) level.nodes[level.end++] = gathered[at + field];
    }
    return level;
  }

  add(index: number, low: number, high: number, children: number, region: number): void {
    const { nodes, end } = this;
    nodes[end + Node.Index] = index;
    nodes[end + Node.Low] = low;
    nodes[end + Node.High] = high;
    nodes[end + Node.Children] = children;
    nodes[end + Node.Region] = region;
    this.end += Node.Width;
  }

  /** Empties the level. */
  moveTo(gathered: number[]): void {
    for (let at = 0; at < this.end; at++) gathered.push(this.nodes[at]);
    this.end = 0;
  }

  /** Turns pages into the lowest nodes that cover `pages` each. Pages are no lines of the tree, so none is stored. */
  join(pages: number): void {
    this.rise(pages, Infinity);
  }

  /** Stores the nodes, and becomes the level of their parents. */
  climb(fanOut: number, table: ContentTable, kernels: TableKernels): void {
    this.rise(fanOut, table.minRank);
    this.flush(table, kernels);
  }

  /** Stores the nodes of a level that has no parents. */
  storeRoots(table: ContentTable, kernels: TableKernels): void {
    for (let at = 0; at < this.end; at += Node.Width) this.note(at, true, table.minRank);
    this.flush(table, kernels);
  }

  /** Notes the nodes of at least `minRank` on the way. Without any such rank, parents count their grandchildren. */
  private rise(fanOut: number, minRank: number): void {
    const { nodes, end } = this;
    this.end = 0;
    for (let at = 0; at < end;) {
      const parent = Math.floor(nodes[at + Node.Index] / fanOut);
      const firstIndex = parent * fanOut;
      const region = nodes[at + Node.Region];
      const hasSiblings = at + Node.Width < end && nodes[at + Node.Width + Node.Index] < firstIndex + fanOut;
      let low = 0;
      let high = 0;
      let children = 0;
      for (; at < end && nodes[at + Node.Index] < firstIndex + fanOut; at += Node.Width) {
        const place = ((nodes[at + Node.Index] - firstIndex) * MAX_FAN_OUT) / fanOut;
        low = scrambleSigned(low ^ nodes[at + Node.Low] ^ scrambleSigned((high + place + 1) | 0));
        high = scrambleSigned(high ^ nodes[at + Node.High] ^ scrambleSigned(~low));
        children += minRank === Infinity ? nodes[at + Node.Children] : 1;
        this.note(at, hasSiblings || nodes[at + Node.Children] > 1, minRank);
      }
      this.add(parent, low, high, children, region);
    }
  }

  private note(at: number, keptWithPaths: boolean, minRank: number): void {
    const { nodes } = this;
    const rank = rankOf(nodes[at + Node.High]);
    if (rank < minRank) return;
    const tag = tagOf(rank, nodes[at + Node.Region], keptWithPaths ? KEPT_WITH_PATHS : 0);
    this.entriesEnd = writeEntry(this.entries, this.entriesEnd, nodes[at + Node.Low], nodes[at + Node.High], tag);
  }

  private flush(table: ContentTable, kernels: TableKernels): void {
    addContents(table, this.entries.subarray(0, this.entriesEnd), kernels);
    this.entriesEnd = 0;
  }
}
