/** Finds the chunks of V8 heaps: aligned blocks whose header points back into the block itself. */
import type { Range } from '../../sources/image.js';
import { findRange, pageCeiling } from '../../sources/ranges.js';
import { GiB, KiB, PAGE_BYTES } from '../../units.js';
import type { Scene } from '../layout.js';
import type { MemoryView } from '../memory-view.js';
import { CHUNK_FORMATS, type ChunkFormat, type SpaceName } from './versions.js';

/** The alignment of every chunk, and the size of all but those that hold one large object. */
export const CHUNK_BYTES = 256 * KiB;
/** Room for a header and a guard page where pages are 64 KiB. */
const MAX_HEADER_BYTES = 132 * KiB;
const MAX_CHUNK_BYTES = 16 * GiB;

export interface Chunk extends Range {
  format: ChunkFormat;
  /** Where its fields lie. Spaces and neighbours point here. */
  record: number;
  flags: number;
  /** The part that holds objects. */
  areaStart: number;
  areaEnd: number;
  /** The addresses of the isolate's heap, and of the space; 0 where there is none. */
  heap: number;
  owner: number;
  space: SpaceName;
}

/** Sorted and disjoint, with every `space` still unknown. */
export async function findChunks({ image, view, pace }: Scene): Promise<Chunk[]> {
  const chunks: Chunk[] = [];
  let next = 0;
  for (const extent of image.extents) {
    for (let at = alignUp(Math.max(next, extent.start)); at < extent.end; at = next) {
      const chunk = readChunk(view, at);
      if (chunk) chunks.push(chunk);
      next = alignUp(chunk?.end ?? at + 1);
      // Beyond 2^53 an address no longer grows by being added to.
      if (next <= at) return chunks;
      await pace();
    }
  }
  return chunks;
}

function alignUp(address: number): number {
  return Math.ceil(address / CHUNK_BYTES) * CHUNK_BYTES;
}

function readChunk(view: MemoryView, start: number): Chunk | undefined {
  for (const format of CHUNK_FORMATS) {
    const record = format.indirect ? view.u64(start + 8) : start;
    const areaStart = view.u64(record + format.areaStart);
    if (areaStart <= start || areaStart > start + MAX_HEADER_BYTES || areaStart % 8 !== 0) continue;
    const size = view.u64(record + format.size);
    const areaEnd = view.u64(record + format.areaEnd);
    if (size % PAGE_BYTES !== 0 || size > MAX_CHUNK_BYTES || areaEnd <= areaStart || areaEnd > start + size) continue;
    // V8 cuts a chunk's size down to its area, give or take a guard page.
    if (start + size - areaEnd > CHUNK_BYTES) continue;
    const heap = view.u64(record + format.heap);
    // A read-only chunk has no heap, and may be mapped shorter than it says.
    const limit = heap === 0 ? (findRange(view.image.mappings, start)?.end ?? Infinity) : Infinity;
    const end = Math.min(start + size, pageCeiling(limit));
    const flags = view.u32(start + format.flags);
    const owner = view.u64(record + format.owner);
    return { start, end, format, record, flags, areaStart, areaEnd, heap, owner, space: 'unknown' };
  }
  return undefined;
}
