/**
 * Two nodes at one level of a HICAMP tree are the same line exactly when they cover the same bytes. So the lines of a
 * tree can be counted as distinct units of memory, without building it. This file says which units take a line.
 */
import type { Batch } from '../../engine/batch.js';
import { LINE_BYTES, PAGE_BYTES } from '../../units.js';
import { isPackable, PLID_BYTES } from './dag-store.js';

export const DAG_LINE_SIZES = [8, 16, 32, 64] as const;

/** A unit takes a line under path compaction, under data compaction, under both. With neither, every unit does. */
export const Kept = { Path: 1, Data: 2, Both: 4 } as const;
const KEPT_ALWAYS = Kept.Path | Kept.Data | Kept.Both;
const BITS_PER_TREE = 3;
/** The widest word that any tree packs. */
const MAX_PACKED_BITS = 16;

/** Segments start at a multiple of this, so that no node up to this size spans two batches. */
export const SEGMENT_ALIGNMENT_BYTES = 256 * 1024;

export function segmentOrigin(batch: Batch): number {
  return batch.origin.mappingStart - (batch.origin.mappingStart % SEGMENT_ALIGNMENT_BYTES);
}

/** The mark bit for one `Kept` case in the tree with `DAG_LINE_SIZES[tree]`. */
export function keptMark(tree: number, kept: number): number {
  return kept << (BITS_PER_TREE * tree);
}

/** Marks the non-zero units of one size. Units of a page get none: `dag-count.ts` takes over there. */
export class DagMarker {
  /** The trees that have nodes of this size. */
  private readonly trees: number[];
  private readonly allMarks: number;

  constructor(private readonly unitBytes: number) {
    this.trees = [...DAG_LINE_SIZES.keys()].filter((tree) => {
      const lineBytes = DAG_LINE_SIZES[tree];
      const height = Math.log2(unitBytes / lineBytes) / Math.log2(lineBytes / PLID_BYTES);
      return unitBytes < PAGE_BYTES && height >= 0 && Number.isInteger(height);
    });
    this.allMarks = this.trees.reduce((marks, tree) => marks | keptMark(tree, KEPT_ALWAYS), 0);
  }

  /** The marks of the unit at byte `offset` of the batch. */
  marks(batch: Batch, liveWords: Uint8Array, offset: number): number {
    const { trees, unitBytes } = this;
    // Most units have a large value at both ends, and are then neither a packed leaf nor the parent of one child.
    const { words } = batch;
    const first = offset >> 2;
    const last = ((offset + unitBytes) >> 2) - 2;
    const head = words[first] | words[first + 1];
    const tail = words[last] | words[last + 1];
    if (head !== 0 && tail !== 0 && (head | tail) >>> MAX_PACKED_BITS !== 0) return this.allMarks;
    let marks = 0;
    for (const tree of trees)
      marks |= keptMark(tree, keptIn(batch, liveWords, DAG_LINE_SIZES[tree], offset, unitBytes));
    return marks;
  }
}

function keptIn(batch: Batch, liveWords: Uint8Array, lineBytes: number, offset: number, unitBytes: number): number {
  const fanOut = lineBytes >> 2;
  if (unitBytes === lineBytes) return isPackable(batch.words, offset >> 2, fanOut) ? Kept.Path : KEPT_ALWAYS;
  const childBytes = (unitBytes / fanOut) | 0;
  if (liveChildren(liveWords, offset, unitBytes, childBytes) > 1) return KEPT_ALWAYS;
  if (liveSiblings(batch, liveWords, offset, unitBytes, unitBytes * fanOut) > 1) return KEPT_ALWAYS;
  // It is inside a run of single children. A packed leaf has no id for a path to end in, so its parent stays.
  let child = offset;
  while (!isLive(liveWords, child, childBytes)) child += childBytes;
  return childBytes === lineBytes && isPackable(batch.words, child >> 2, fanOut) ? Kept.Data | Kept.Both : Kept.Data;
}

/** The non-zero units of `childBytes` in `size` bytes from `offset`, counted up to 2. */
export function liveChildren(liveWords: Uint8Array, offset: number, size: number, childBytes: number): number {
  let count = 0;
  for (let child = offset; child < offset + size && count < 2; child += childBytes) {
    if (isLive(liveWords, child, childBytes)) count++;
  }
  return count;
}

function liveSiblings(
  batch: Batch,
  liveWords: Uint8Array,
  offset: number,
  unitBytes: number,
  parentBytes: number,
): number {
  if (parentBytes <= PAGE_BYTES) return liveChildren(liveWords, offset & -parentBytes, parentBytes, unitBytes);
  const own = Math.floor(offset / PAGE_BYTES);
  const parent = Math.floor(batch.addresses[own] / parentBytes);
  const reach = parentBytes / PAGE_BYTES;
  let count = 0;
  for (let page = Math.max(0, own - reach); page < Math.min(batch.pageCount, own + reach); page++) {
    if (Math.floor(batch.addresses[page] / parentBytes) !== parent) continue;
    count += liveChildren(liveWords, page * PAGE_BYTES, PAGE_BYTES, unitBytes);
  }
  return count;
}

function isLive(liveWords: Uint8Array, offset: number, size: number): boolean {
  if (size < LINE_BYTES) return ((liveWords[offset >> 6] >> ((offset >> 3) & 7)) & ((1 << (size >> 3)) - 1)) !== 0;
  for (let line = offset >> 6; line < (offset + size) >> 6; line++) if (liveWords[line] !== 0) return true;
  return false;
}
