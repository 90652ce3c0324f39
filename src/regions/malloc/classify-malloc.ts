/** The memory of glibc's malloc: the main heap, thread arenas and mmapped chunks, and how much of it is free. */
import { formatSize } from '../../quantities.js';
import type { MallocSummary } from '../../report/report.js';
import type { Image, Range } from '../../sources/image.js';
import { pageCeiling, pageFloor } from '../../sources/ranges.js';
import type { Classified, Scene } from '../layout.js';
import { subjectOf } from '../warnings.js';
import { findMainArena, findThreadArenas } from './arenas.js';
import { THREAD_HEAP_BYTES } from './chunk.js';
import { findMmappedChunks } from './mmapped.js';
import { type ArenaUse, MAX_RECOVERY_TRIES, walkArena } from './walk.js';

export interface MallocFacts {
  summary: MallocSummary;
  arenas: ArenaUse[];
}

const OTHER_ALLOCATOR = /\/(?:lib|ld-)(jemalloc|tcmalloc|mimalloc|musl)[^/]*$/;
/** A running process tears a few chunks in most walks, which is not worth a warning. */
const NOTABLE_UNKNOWN_SHARE = 0.05;

export async function classifyMalloc(scene: Scene): Promise<Classified> {
  const { image, view } = scene;
  const arenas = [findMainArena(image, view) ?? [], findThreadArenas(image, view)].flat();
  const allocator = image.mappings.map(({ name }) => OTHER_ALLOCATOR.exec(name)?.[1]).find(Boolean);
  if (arenas.length === 0) return { ranges: [], warnings: [otherAllocatorWarning(image, allocator)] };

  const budget = { recoveryTries: MAX_RECOVERY_TRIES };
  const uses: ArenaUse[] = [];
  // The walk reads the whole of each heap, and regions do not need it.
  if (scene.forFindings) for (const arena of arenas) uses.push(await walkArena(arena, scene, budget));
  // A thread's heap keeps its whole reservation.
  const heaps = arenas
    .flatMap(({ isMain, heaps }) =>
      heaps.map(({ start, end }) => ({
        start: pageFloor(start),
        end: isMain ? pageCeiling(end) : start + THREAD_HEAP_BYTES,
      })),
    )
    .sort((a, b) => a.start - b.start);
  const mmapped = await findMmappedChunks(scene, heaps);
  const summary = summarize(uses, mmapped);
  return {
    ranges: heaps.concat(mmapped).map((range) => ({ ...range, kind: 'malloc' })),
    malloc: scene.forFindings ? { summary, arenas: uses } : undefined,
    warnings: [...(allocator ? [otherAllocatorWarning(image, allocator)] : []), ...unknownWarning(image, summary)],
  };
}

function summarize(uses: readonly ArenaUse[], mmapped: readonly Range[]): MallocSummary {
  const total = (field: 'inUseBytes' | 'freeBytes' | 'unknownBytes'): number =>
    uses.reduce((sum, use) => sum + use[field], 0);
  return {
    arenaCount: uses.length,
    inUseBytes: total('inUseBytes'),
    freeBytes: total('freeBytes'),
    unknownBytes: total('unknownBytes'),
    mmappedCount: mmapped.length,
    mmappedBytes: mmapped.reduce((sum, { start, end }) => sum + end - start, 0),
  };
}

function otherAllocatorWarning(image: Image, allocator: string | undefined): string {
  const cause = allocator ? `allocates with ${allocator}` : 'shows no heap of 64-bit glibc';
  return `${subjectOf(image)} ${cause}, so memory from its allocator may count as "other", and freed memory is not found.`;
}

function unknownWarning(image: Image, { inUseBytes, freeBytes, unknownBytes }: MallocSummary): string[] {
  // In this process the engine allocates among the heaps, on pages that it leaves unread.
  if (image.info.kind === 'process' && image.info.pid === process.pid) return [];
  if (unknownBytes <= NOTABLE_UNKNOWN_SHARE * (inUseBytes + freeBytes)) return [];
  const cause =
    image.info.kind !== 'core' ? 'is swapped out, or changed while it was read (try --pause)' : 'is missing or damaged';
  return [`${subjectOf(image)}: ${formatSize(unknownBytes)} of the malloc heap ${cause}, so more may be free.`];
}
