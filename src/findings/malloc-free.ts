/** Memory that the program freed and glibc keeps resident: the pages that malloc_trim(0) would give back. */
import { formatSize } from '../quantities.js';
import { alignUp, Chunk } from '../regions/malloc/chunk.js';
import type { FindingItem } from '../report/report.js';
import { PageState, type Range } from '../sources/image.js';
import { PAGE_BYTES } from '../units.js';
import type { Finder, Subject } from './finder.js';

/** Every process has some free pages that it is about to use again. */
const MIN_BYTES = 64 * PAGE_BYTES;

/** The whole pages of a free chunk that lie behind its links. */
function releasable({ start, end }: Range, { image }: Subject): Range {
  const { pageSize } = image.info;
  return { start: alignUp(start + Chunk.StructBytes, pageSize), end: end - (end % pageSize) };
}

function residentBytes(ranges: readonly Range[], { view }: Subject): number {
  let bytes = 0;
  for (const range of ranges) {
    view.forEachPage(range, (_, state) => (bytes += state === PageState.Private ? PAGE_BYTES : 0));
  }
  return bytes;
}

/** malloc_trim shrinks the top of the main arena only. */
function partsOf(subject: Subject): { label: string; ranges: Range[]; isTrimmed: boolean }[] {
  const arenas = subject.layout.malloc?.arenas ?? [];
  const main = arenas.filter((arena) => arena.isMain);
  const threads = arenas.filter((arena) => !arena.isMain);
  const part = (label: string, runs: Range[], isTrimmed: boolean): ReturnType<typeof partsOf>[number] => ({
    label,
    ranges: runs.map((run) => releasable(run, subject)).filter(({ start, end }) => start < end),
    isTrimmed,
  });
  return [
    part(
      'free chunks in the main heap',
      main.flatMap(({ freeRuns, top }) => freeRuns.concat(top ?? [])),
      true,
    ),
    part(
      'free chunks in thread arenas',
      threads.flatMap(({ freeRuns }) => freeRuns),
      true,
    ),
    part(
      'tops of thread arenas',
      threads.flatMap(({ top }) => top ?? []),
      false,
    ),
  ];
}

export const mallocFree: Finder = {
  id: 'malloc-free',
  canSee: ({ layout }) => layout.malloc !== undefined,
  async find({ subjects, pace }) {
    const items: FindingItem[] = [];
    let threadTopBytes = 0;
    for (const [source, subject] of subjects.entries()) {
      await pace();
      const parts = partsOf(subject);
      const trimmed = parts.filter((part) => part.isTrimmed);
      threadTopBytes += residentBytes(
        parts.flatMap((part) => (part.isTrimmed ? [] : part.ranges)),
        subject,
      );
      if (
        residentBytes(
          trimmed.flatMap((part) => part.ranges),
          subject,
        ) < MIN_BYTES
      )
        continue;
      for (const { label, ranges } of trimmed) {
        const claims = ranges.map(({ start, end }) => subject.ledger.claim(start, end)).filter((bytes) => bytes > 0);
        const bytes = claims.reduce((sum, claim) => sum + claim, 0);
        if (bytes > 0) items.push({ count: claims.length, bytes, label, source });
      }
    }
    const total = (field: 'inUseBytes' | 'freeBytes' | 'arenaCount'): number =>
      subjects.reduce((sum, { layout }) => sum + (layout.malloc?.summary[field] ?? 0), 0);
    const bytes = items.reduce((sum, item) => sum + item.bytes, 0);
    return {
      bytes,
      evidence:
        `glibc's heaps hold ${formatSize(total('inUseBytes'))} in use and ${formatSize(total('freeBytes'))} free, ` +
        `of which ${formatSize(bytes)} is whole resident pages that malloc_trim would release.`,
      advice: 'Freed, but kept by glibc: call malloc_trim(0) from an addon, or preload jemalloc.',
      items,
      details: {
        arenaCount: total('arenaCount'),
        inUseBytes: total('inUseBytes'),
        freeBytes: total('freeBytes'),
        threadTopBytes,
      },
    };
  },
};
