/** Finds the large chunks that glibc maps one by one. No list holds them, and the kernel merges their mappings. */
import type { Range } from '../../sources/image.js';
import { appendRange, findRange, forEachOverlap } from '../../sources/ranges.js';
import { PAGE_BYTES } from '../../units.js';
import { isWritableAnonymous } from '../anonymous.js';
import type { Scene } from '../layout.js';
import { Chunk, Flag } from './chunk.js';
import { ReadAhead } from './read-ahead.js';

const PAGES_PER_PACE = 1024;
/** The newest glibc (`mmap_set_chunk`) leaves the header out of the size, and marks a chunk that is on huge pages. */
const HEADER_BYTES = Chunk.Forward;
const HUGE_PAGE_MARK = 1;

/** `heaps` are sorted, and are not searched. */
export async function findMmappedChunks(
  { image, view, pace, known }: Scene,
  heaps: readonly Range[],
): Promise<Range[]> {
  const writable: Range[] = [];
  for (const { start, end } of image.mappings.filter(isWritableAnonymous)) appendRange(writable, start, end);
  // An array buffer may well be such a chunk.
  const taken = known.ranges.filter(({ kind }) => kind !== 'array-buffers');
  const ahead = new ReadAhead(view);
  const chunks: Range[] = [];
  let reached = 0;
  for (const area of writable) {
    const occupied: Range[] = [];
    forEachOverlap(image.extents, area, (start, end) => occupied.push({ start, end }));
    for (const { start, end } of occupied) {
      for (let page = Math.max(start, reached); page < end; page = reached) {
        if ((page / PAGE_BYTES) % PAGES_PER_PACE === 0) await pace();
        const other = findRange(taken, page) ?? findRange(heaps, page);
        const sizeBytes = other ? 0 : chunkSizeAt(ahead, page, area.end);
        if (sizeBytes > 0) chunks.push({ start: page, end: page + sizeBytes });
        reached = other?.end ?? page + (sizeBytes || PAGE_BYTES);
      }
    }
  }
  return chunks;
}

/** 0 where none starts. An aligned allocation has a second header further in, and leaves this one as it was. */
function chunkSizeAt(ahead: ReadAhead, page: number, limit: number): number {
  const stated = ahead.u64(page + Chunk.Size) - Flag.Mmapped;
  const leavesOutHeader = stated % PAGE_BYTES === PAGE_BYTES - HEADER_BYTES;
  const sizeBytes = leavesOutHeader ? stated + HEADER_BYTES : stated;
  const fits = sizeBytes > 0 && sizeBytes % PAGE_BYTES === 0 && page + sizeBytes <= limit;
  return fits && ahead.u64(page + Chunk.PreviousSize) <= (leavesOutHeader ? HUGE_PAGE_MARK : 0) ? sizeBytes : 0;
}
