/** Describes a live process as an image. */
import { readlink } from 'node:fs/promises';
import { MemfoldError } from '../../errors.js';
import { formatSize } from '../../quantities.js';
import { KiB } from '../../units.js';
import { type RepeatFinder, requireCapture } from '../capture.js';
import { type Image, PageState, type Range } from '../image.js';
import { processNameOf } from '../process-name.js';
import { appendRange, type PackedRanges } from '../ranges.js';
import { completeInventory, isOpaque, type OwnInventory, pack, takeInventory } from './inventory.js';
import { readKsmStat } from './ksm-stat.js';
import { addressSpaceIsGone, hasPagemap, type ProcessHandle, readOptional } from './process.js';
import type { LiveReaderSpec, ReadableRange } from './reader.js';
import type { Area } from './smaps.js';

export interface LiveOptions {
  pause?: boolean;
  /** Do without PAGEMAP_SCAN, as kernels before 6.7 must. */
  plainPagemap?: boolean;
  /** Do without frame numbers, as a reader without CAP_SYS_ADMIN must. */
  withoutFrames?: boolean;
  /** Stands for this process, if it is a target; see `takeOwnInventory`. */
  ownInventory?: OwnInventory;
}

export interface LiveImage extends Image {
  reader: LiveReaderSpec;
}

/** Extents are joined across gaps up to this size, which keeps them few in a fragmented heap. */
const MAX_GAP_BYTES = 256 * KiB;

const NOT_DUMPABLE =
  'This process is not dumpable, so it may not open its own pagemap. Zero pages and swapped pages are left out, and ' +
  'pages that fork or KSM shares count as private.';

export async function describeProcess(
  handle: ProcessHandle,
  options: LiveOptions,
  findRepeats: RepeatFinder,
  warnings: string[],
): Promise<LiveImage> {
  const { pid } = handle;
  const capture = requireCapture();
  const tryScan = !options.plainPagemap;
  const threadName = (await readOptional(pid, 'comm')).replace(/\n$/, '');
  const name = processNameOf(threadName, await readlink(`/proc/${pid}/exe`).catch(() => undefined));
  const isSelf = pid === process.pid;
  const own = isSelf ? options.ownInventory : undefined;
  const inventory = await (own ? completeInventory(own) : takeInventory(handle, tryScan));
  const { areas, announced, anonymousBytes, stackPointers } = inventory;
  const readable = areas.filter((area) => !area.isDevice);
  const sharing = readable.filter((area) => area.mayShareFrames).map((area) => area.mapping);
  const repeats = await findRepeats(handle.pagemapFd, handle.memoryFd, pack(sharing));
  const ksm = await readKsmStat(pid, areas, capture.systemPageBytes);
  if (addressSpaceIsGone(handle)) {
    throw new MemfoldError('not-found', `process ${pid} exited or started another program before it could be read`);
  }
  warnOfHugetlb(pid, areas, warnings);
  if (!hasPagemap(handle)) warnings.push(NOT_DUMPABLE);
  return {
    info: {
      kind: 'process',
      pageSize: capture.systemPageBytes,
      pid,
      name,
      paused: options.pause ?? false,
      ...(ksm && { ksm }),
    },
    mappings: areas.map((area) => area.mapping),
    extents: toExtents(announced),
    anonymousBytes,
    stackPointers,
    // This link also reaches a binary that was deleted or lies in a container.
    executablePath: `/proc/${pid}/exe`,
    reader: {
      kind: 'process',
      ...handle,
      tryScan,
      readable: readable.map((area) => toReadable(area, handle)),
      announced: toShared(announced),
      repeats: toShared(repeats),
      announcedOnly: isSelf,
      sawMissing: new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)),
    },
  };
}

function toReadable(area: Area, handle: ProcessHandle): ReadableRange {
  const { start, end, name, permissions } = area.mapping;
  const range = { start, end, backedState: area.backedState, opaque: isOpaque(area, handle) };
  if (area.backedState !== PageState.File || !name.startsWith('/')) return range;
  return { ...range, file: permissions.includes('w') ? 'writable' : 'read-only' };
}

function toExtents(bounds: PackedRanges): Range[] {
  const extents: Range[] = [];
  for (let i = 0; i < bounds.length; i += 2) appendRange(extents, bounds[i], bounds[i + 1], MAX_GAP_BYTES);
  return extents;
}

/** Shared memory is not copied for each thread. */
function toShared(bounds: PackedRanges): PackedRanges {
  const shared = new Float64Array(new SharedArrayBuffer(bounds.byteLength));
  shared.set(bounds);
  return shared;
}

function warnOfHugetlb(pid: number, areas: Area[], warnings: string[]): void {
  const hugetlbBytes = areas.reduce((sum, area) => sum + area.hugetlbBytes, 0);
  if (hugetlbBytes === 0) return;
  warnings.push(
    `Process ${pid} holds ${formatSize(hugetlbBytes)} of hugetlb pages. They are analysed, ` +
      'but RssAnon leaves them out, and neither KSM nor swap can take them.',
  );
}
