/** Finds glibc's arenas and their heaps by their shape, so that no symbol and no binary is needed. */
import type { Image, Mapping, Range } from '../../sources/image.js';
import { appendRange, findRange } from '../../sources/ranges.js';
import { KiB, PAGE_BYTES } from '../../units.js';
import type { MemoryView } from '../memory-view.js';
import { alignUp, Chunk, CHUNK_ALIGNMENT, sizeOf, THREAD_HEAP_BYTES, WORD_BYTES } from './chunk.js';

export interface Heap extends Range {
  firstChunk: number;
}

export interface Arena {
  isMain: boolean;
  heaps: Heap[];
  /** The first chunk of each fast bin that has any. */
  fastChunks: number[];
}

/** Offsets in `struct malloc_state` from its `top`. They have stood since glibc 2.23, while the fields before moved. */
const FromTop = { LastBin: 2032, BinMap: 2048, SystemBytes: 2088, MaxSystemBytes: 2096, End: 2104 } as const;
const MAX_TOP_OFFSET = 96;
const FAST_BIN_COUNT = 10;
const BIN_BYTES = 2 * WORD_BYTES;
/** Offsets in `heap_info`, which has 32 bytes up to glibc 2.34 and 48 since. */
const HeapInfo = { Arena: 0, Size: 16, MappedSize: 24 } as const;
const HEAP_INFO_SIZES = [32, 48];

/** glibc's data takes 8 KiB, and a few times that inside a static program. */
const MAX_DATA_BYTES = 128 * KiB;
const MAX_DATA_MAPPINGS = 256;
const LIBC = /\/libc[.-][^/]*$/;

/** An empty bin links to itself, taken as a chunk. */
function isEmptyBin(view: MemoryView, bin: number): boolean {
  return view.u64(bin) === bin - Chunk.Forward && view.u64(bin + WORD_BYTES) === bin - Chunk.Forward;
}

/** The last bin is never used, and the map that follows it looks like no bin. */
function isTopField(view: MemoryView, at: number): boolean {
  if (!isEmptyBin(view, at + FromTop.LastBin) || isEmptyBin(view, at + FromTop.BinMap)) return false;
  const systemBytes = view.u64(at + FromTop.SystemBytes);
  if (systemBytes === 0 || systemBytes > view.u64(at + FromTop.MaxSystemBytes)) return false;
  // An empty bin in the middle of the array has come this far if those after it are in use, but their links are
  // addresses of chunks, and the arena's link to the next arena is not.
  const nextArena = view.u64(at + FromTop.BinMap + BIN_BYTES);
  const isAlone = nextArena < at && at - nextArena <= MAX_TOP_OFFSET;
  const isThreadArena = HEAP_INFO_SIZES.includes(nextArena % THREAD_HEAP_BYTES);
  return (isAlone || isThreadArena) && view.u64(at) % CHUNK_ALIGNMENT === 0;
}

function fastChunksBefore(view: MemoryView, topField: number): number[] {
  const heads = Array.from({ length: FAST_BIN_COUNT }, (_, bin) => view.u64(topField - (bin + 1) * WORD_BYTES));
  return heads.filter((chunk) => chunk !== 0);
}

/** The address of `main_arena.top`, which lies in the data of libc or of a static program. */
function findMainTopField({ mappings }: Image, view: MemoryView): number | undefined {
  const small = mappings.filter(
    ({ start, end, permissions }) => permissions[1] === 'w' && end - start <= MAX_DATA_BYTES,
  );
  const libc = small.filter(({ name }) => LIBC.test(name));
  for (const { start, end } of (libc.length > 0 ? libc : small).slice(0, MAX_DATA_MAPPINGS)) {
    for (let at = start; at + FromTop.End <= end; at += WORD_BYTES) if (isTopField(view, at)) return at;
  }
  return undefined;
}

/** A core does not name the heap, but the arena says where it ends and how much it has. */
function heapBelowTop({ mappings }: Image, view: MemoryView, topField: number): Range[] {
  const top = view.u64(topField);
  const end = top + sizeOf(view.u64(top + Chunk.Size));
  const start = end - view.u64(topField + FromTop.SystemBytes);
  const isMapped = findRange(mappings, start) && findRange(mappings, end - 1);
  return isMapped && start <= top && end % PAGE_BYTES === 0 ? [{ start, end }] : [];
}

/** Undefined when glibc's malloc is absent, or was never called. */
export function findMainArena(image: Image, view: MemoryView): Arena | undefined {
  const topField = findMainTopField(image, view);
  if (topField === undefined) return undefined;
  const ranges = heapBelowTop(image, view, topField);
  // A running process may just have moved its top.
  if (ranges.length === 0)
    for (const { start, end } of image.mappings.filter(isBrkHeap)) appendRange(ranges, start, end);
  const heaps = ranges.map((range) => ({ ...range, firstChunk: alignUp(range.start, CHUNK_ALIGNMENT) }));
  return { isMain: true, heaps, fastChunks: fastChunksBefore(view, topField) };
}

function isBrkHeap({ name }: Mapping): boolean {
  return name === '[heap]';
}

/** Looks at each aligned address, and not along the ring of arenas, of which one bad link would hide the rest. */
export function findThreadArenas({ extents }: Image, view: MemoryView): Arena[] {
  const arenas = new Map<number, Arena>();
  for (const extent of extents) {
    for (let start = alignUp(extent.start, THREAD_HEAP_BYTES); start < extent.end; start += THREAD_HEAP_BYTES) {
      const address = view.u64(start + HeapInfo.Arena);
      const infoBytes = address % THREAD_HEAP_BYTES;
      const sizeBytes = view.u64(start + HeapInfo.Size);
      const mappedBytes = view.u64(start + HeapInfo.MappedSize);
      const isSized = sizeBytes > 0 && sizeBytes % PAGE_BYTES === 0 && sizeBytes <= mappedBytes;
      if (!HEAP_INFO_SIZES.includes(infoBytes) || !isSized || mappedBytes > THREAD_HEAP_BYTES) continue;
      const topField = findThreadTopField(view, address);
      if (topField === undefined) continue;
      const hasFastBins = topField - address > FAST_BIN_COUNT * WORD_BYTES;
      const arena = arenas.get(address) ?? {
        isMain: false,
        heaps: [],
        fastChunks: hasFastBins ? fastChunksBefore(view, topField) : [],
      };
      arenas.set(address, arena);
      // The arena itself lies in its first heap.
      const firstChunk =
        address === start + infoBytes ? alignUp(topField + FromTop.End, CHUNK_ALIGNMENT) : start + infoBytes;
      arena.heaps.push({ start, end: start + sizeBytes, firstChunk });
    }
  }
  return [...arenas.values()];
}

function findThreadTopField(view: MemoryView, arena: number): number | undefined {
  // Beyond 2^53 an address no longer falls by being subtracted from.
  if (!Number.isSafeInteger(arena + MAX_TOP_OFFSET)) return undefined;
  for (let at = arena + MAX_TOP_OFFSET; at > arena; at -= WORD_BYTES) {
    if (isEmptyBin(view, at + FromTop.LastBin)) return at;
  }
  return undefined;
}
