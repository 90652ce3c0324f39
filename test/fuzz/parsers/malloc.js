import assert from 'node:assert/strict';
import { THREAD_HEAP_BYTES } from '../../../dist/src/regions/malloc/chunk.js';
import { PAGE } from '../../support/pages.js';
import { Heap, mutateHeap, walkHeap } from '../heaps.js';

const BASE = 2 ** 40;
const HEAP_BYTES = 6 * PAGE;
const HEAP_INFO_BYTES = 48;
/** Offsets in `struct malloc_state`. */
const ARENA = { fastBins: 16, top: 96, lastBin: 2128, next: 2160, systemBytes: 2184, bytes: 2208 };
const PREVIOUS_IN_USE = 1;
const MMAPPED = 2;
const FREE_BYTES = 3 * PAGE;

/** An arena whose heap has a chain of fast chunks, a large free chunk among used ones, and a top. */
function putArena(heap, arena, first, end, nextArena) {
  const chunks = [];
  let at = first;
  for (const size of [32, 32, 32, 64, 256, FREE_BYTES, 48, 1024, 32, 96]) {
    const followsFree = chunks.at(-1) === at - FREE_BYTES;
    heap.put(at, followsFree ? FREE_BYTES : 0, size + (followsFree ? 0 : PREVIOUS_IN_USE));
    if (size === FREE_BYTES) heap.put(at + 16, at, at);
    chunks.push(at);
    at += size;
  }
  heap.put(at + 8, end - at + PREVIOUS_IN_USE);
  const link = (from, to) => heap.put(from + 16, BigInt(to) ^ (BigInt(from + 16) >> 12n));
  link(chunks[0], chunks[2]);
  link(chunks[2], 0);
  heap.put(arena + ARENA.fastBins, chunks[0]);
  heap.put(arena + ARENA.top, at);
  heap.put(arena + ARENA.lastBin, arena + ARENA.lastBin - 16, arena + ARENA.lastBin - 16);
  heap.put(arena + ARENA.next, nextArena);
  heap.put(arena + ARENA.systemBytes, HEAP_BYTES, HEAP_BYTES);
}

function heapOf(mainName) {
  const heap = new Heap();
  const main = heap.map(BASE, HEAP_BYTES, mainName);
  const data = heap.map(BASE + 2 ** 20, PAGE, '/lib/libc.so.6');
  const thread = heap.map(BASE + THREAD_HEAP_BYTES, HEAP_BYTES);
  const arena = thread + HEAP_INFO_BYTES;
  putArena(heap, data, main, main + HEAP_BYTES, arena);
  heap.put(thread, arena, 0, HEAP_BYTES, HEAP_BYTES);
  putArena(heap, arena, arena + ARENA.bytes, thread + HEAP_BYTES, data);
  heap.put(heap.map(BASE + 3 * THREAD_HEAP_BYTES, 2 * PAGE), 0, 2 * PAGE + MMAPPED);
  return heap;
}

export async function setUp() {
  const seeds = ['[heap]', ''].map(heapOf);
  for (const seed of seeds) {
    const { arenaCount, unknownBytes, mmappedCount, freeBytes } = (await walkHeap(seed)).layout.malloc.summary;
    assert.deepEqual([arenaCount, unknownBytes, mmappedCount], [2, 0, 1]);
    assert.ok(freeBytes > 2 * FREE_BYTES);
  }
  return { seeds, mutate: mutateHeap, parse: walkHeap };
}
