/** Groups chunks by isolate, and finds where allocation stands in each: what lies beyond is stale. */
import type { Range } from '../../sources/image.js';
import { findRange } from '../../sources/ranges.js';
import { KiB } from '../../units.js';
import type { Scene } from '../layout.js';
import type { MemoryView } from '../memory-view.js';
import type { Chunk } from './chunks.js';
import type { ChunkLists } from './spaces.js';
import type { V8Version } from './versions.js';

/** The flag of the half of the young generation that is being allocated in. */
const TO_SPACE_FLAG = 0x10;
/** An isolate begins with its allocation pointers, and its heap follows some 60 KiB later. */
const ISOLATE_SEARCH_BYTES = 96 * KiB;

export interface YoungGeneration {
  /** The chunks of the half that is being allocated in, and of the half that rests until the next scavenge. */
  active: Range[];
  resting: Range[];
  /** An upper bound on what survived the last scavenge, in whole chunks. */
  survivorBytes: number;
}

export interface Isolate {
  chunks: Chunk[];
  young: YoungGeneration;
  /** The parts of the active half that were allocated since the last scavenge, or survived it. */
  youngAreas: Range[];
  /** Old space that is reserved for the next allocations. Unlike other free space, nothing marks it. */
  unallocated?: Range;
}

export async function findIsolates(
  { view, pace }: Scene,
  chunks: readonly Chunk[],
  version: V8Version,
  lists: ChunkLists,
): Promise<Isolate[]> {
  const byHeap = new Map<number, Chunk[]>();
  for (const chunk of chunks) {
    if (chunk.space === 'pooled' || chunk.space === 'read_only_space') continue;
    if (!byHeap.get(chunk.heap)?.push(chunk)) byHeap.set(chunk.heap, [chunk]);
  }
  const isolates: Isolate[] = [];
  for (const [heap, own] of byHeap) {
    const young = own.filter((chunk) => chunk.space === 'new_space');
    const active = young.filter((chunk) => chunk.flags & TO_SPACE_FLAG);
    const resting = young.filter((chunk) => !(chunk.flags & TO_SPACE_FLAG));
    const survivors = active.filter((chunk) => chunk.flags & version.survivorFlag);
    const old = own.filter((chunk) => chunk.space === 'old_space');
    isolates.push({
      chunks: own,
      young: { active, resting, survivorBytes: survivors.reduce((sum, { start, end }) => sum + end - start, 0) },
      youngAreas: allocatedAreas(active, findUnallocated(view, heap, active)?.start, lists),
      unallocated: findUnallocated(view, heap, old),
    });
    await pace();
  }
  return isolates;
}

/** V8 allocates by moving `top` from `start` to `limit`, and keeps the three side by side. */
function findUnallocated(view: MemoryView, heap: number, chunks: readonly Chunk[]): Range | undefined {
  const halves = new Uint32Array(ISOLATE_SEARCH_BYTES / 4);
  view.read(heap - ISOLATE_SEARCH_BYTES, new Uint8Array(halves.buffer));
  for (let at = halves.length - 6; at >= 0; at -= 2) {
    // Nearly every word fails this test, which needs no 64-bit arithmetic: the three lie in one chunk.
    if (halves[at + 1] !== halves[at + 3] || halves[at + 2] === 0 || (halves[at] & 7) !== 0) continue;
    const [start, top, limit] = [at, at + 2, at + 4].map((low) => halves[low] + halves[low + 1] * 2 ** 32);
    const chunk = findRange(chunks, start);
    if (!chunk || start < chunk.areaStart) continue;
    if (start <= top && top <= limit && limit <= chunk.areaEnd && top % 8 === 0 && limit % 8 === 0) {
      return { start: top, end: limit };
    }
  }
  return undefined;
}

/** Chunks are filled in list order, so those before the one that holds `top` are full. */
function allocatedAreas(active: readonly Chunk[], top: number | undefined, lists: ChunkLists): Range[] {
  const current = top === undefined ? undefined : findRange(active, top - 1);
  const filled = new Set<Chunk>();
  for (let chunk = current; chunk && !filled.has(chunk); chunk = lists.previous(chunk)) {
    if (findRange(active, chunk.start) !== chunk) break;
    filled.add(chunk);
  }
  return [...filled].map((chunk) => ({ start: chunk.areaStart, end: chunk === current ? (top ?? 0) : chunk.areaEnd }));
}
