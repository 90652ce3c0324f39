/**
 * Counts distinct contents in bounded memory. The table is exact until it holds `budget` contents; then it raises
 * `minRank` and keeps only contents of that rank or more (see `sieve.ts`). What it ends up holding depends on the
 * contents alone, not on their order or on how threads shared them.
 */
import { MIN_MOVED_BYTES } from '../threads.js';
import type { Kernels } from './kernels.js';
import { RANK_MASK, Slot } from './slots.js';

export interface ContentTable {
  slots: Int32Array;
  size: number;
  minRank: number;
  budget: number;
}

const SLOT_WORDS = Slot.Words;
const MIN_SLOTS = 1024;
const MERGED_PIECE_WORDS = (MIN_SLOTS / 4) * SLOT_WORDS;
/** A table within a budget leaps towards it, since each step moves every content. One without doubles. */
const GROWTH = 8;
const GOLDEN_SECTION = 0.618;

// A tag is the rank, then a bit per region in which the content occurs, then marks that the owner defines.
export const REGION_SHIFT = Math.log2(RANK_MASK + 1);
export const REGION_BITS = 12;
const MARK_SHIFT = REGION_SHIFT + REGION_BITS;

export function createContentTable(budget: number): ContentTable {
  return { slots: new Int32Array(MIN_SLOTS * SLOT_WORDS), size: 0, minRank: 0, budget };
}

/** `marks` is up to 14 bits. A content's marks are the union of those of its occurrences. */
export function tagOf(rank: number, region: number, marks = 0): number {
  return rank | (1 << (REGION_SHIFT + region)) | (marks << MARK_SHIFT);
}

export function marksOf(tag: number): number {
  return tag >> MARK_SHIFT;
}

/** `entries` are laid out as `Slot`s. */
export function addContents(table: ContentTable, entries: Int32Array, kernels: TableKernels): void {
  for (let start = 0; start < entries.length;) {
    // A table is at most half full, so a quarter of its slots can be added before it is looked after.
    const part = entries.subarray(start, (start += table.slots.length / 4));
    table.size += kernels.put(table.slots, part, table.minRank);
    keepToBudget(table, kernels);
    const room = table.slots.length / SLOT_WORDS / 2;
    if (table.size <= room) continue;
    resize(table, table.budget < Infinity ? Math.min(table.budget, GROWTH * room) : 2 * room, kernels);
  }
}

/** Gives up the contents below `minRank` now, for a table that would get there in any case. */
export function raiseRank(table: ContentTable, minRank: number, kernels: TableKernels): void {
  if (minRank > table.minRank) table.size = kernels.thin(table.slots, (table.minRank = minRank));
}

export type TableKernels = Pick<Kernels, 'put' | 'thin' | 'discard'>;

/** Uses `other` up. */
export function mergeContentTables(into: ContentTable, other: ContentTable, kernels: TableKernels): void {
  if (other.minRank > into.minRank) into.size = kernels.thin(into.slots, (into.minRank = other.minRank));
  if (other.slots.length > into.slots.length) resize(into, other.slots.length / SLOT_WORDS / 2, kernels);
  // Entries in slot order would pile up in one part of the table, and take quadratic time. So small pieces come from
  // all over: their number is a power of two, and an odd step visits each once.
  const pieces = other.slots.length / MERGED_PIECE_WORDS;
  const step = Math.floor(pieces * GOLDEN_SECTION) | 1;
  for (let done = 0, piece = 0; done < pieces; done++, piece = (piece + step) % pieces) {
    addContents(into, other.slots.subarray(piece * MERGED_PIECE_WORDS, (piece + 1) * MERGED_PIECE_WORDS), kernels);
  }
  release(other.slots, kernels);
}

function keepToBudget(table: ContentTable, kernels: TableKernels): void {
  while (table.size > table.budget) table.size = kernels.thin(table.slots, ++table.minRank);
}

/** Makes room for `size` contents with half of the slots free. */
function resize(table: ContentTable, size: number, kernels: TableKernels): void {
  const sizeBytes = 4 * SLOT_WORDS * 2 ** Math.ceil(Math.log2(Math.max(MIN_SLOTS, 2 * size)));
  // Shared memory crosses threads without a copy, where it is too small to be moved.
  const slots = new Int32Array(
    sizeBytes < MIN_MOVED_BYTES ? new SharedArrayBuffer(sizeBytes) : new ArrayBuffer(sizeBytes),
  );
  table.size = kernels.put(slots, table.slots, table.minRank);
  release(table.slots, kernels);
  table.slots = slots;
}

/** Failing a kernel, a new object takes the memory, and the next minor collection frees that. */
function release(slots: Int32Array, kernels: TableKernels): void {
  const { buffer } = slots;
  if (kernels.discard) kernels.discard(slots);
  else if (buffer.byteLength >= MIN_MOVED_BYTES) structuredClone(buffer, { transfer: [buffer as ArrayBuffer] });
}
