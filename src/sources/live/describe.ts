/** Takes stock of a live process: its mappings, and which of their pages hold anything. */
import { readFile } from 'node:fs/promises';
import { MemfoldError } from '../../errors.js';
import { formatSize } from '../../quantities.js';
import { KiB } from '../../units.js';
import { requireCapture } from '../capture.js';
import type { Image, Range } from '../image.js';
import { appendRange, type PackedRanges } from '../ranges.js';
import { addressSpaceIsGone, explainFailure, type ProcessHandle, readOptional, readStackPointers } from './process.js';
import type { LiveReaderSpec } from './reader.js';
import { type Area, fieldBytes, parseSmaps, parseTmpfsDevices } from './smaps.js';

export interface LiveOptions {
  pause?: boolean;
  /** Do without PAGEMAP_SCAN, as kernels before 6.7 must. */
  plainPagemap?: boolean;
}

export interface LiveImage extends Image {
  reader: LiveReaderSpec;
}

/** Extents are joined across gaps up to this size, which keeps them few in a fragmented heap. */
const MAX_GAP_BYTES = 256 * KiB;

export async function describeProcess(
  handle: ProcessHandle,
  options: LiveOptions,
  warnings: string[],
): Promise<LiveImage> {
  const { pid } = handle;
  const capture = requireCapture();
  const tryScan = !options.plainPagemap;
  const name = (await readOptional(pid, 'comm')).replace(/\n$/, '');
  const stackPointers = await readStackPointers(pid);
  const areas = await readAreas(pid);
  const readable = areas.filter((area) => !area.isDevice);
  // Skipping empty mappings spares plain pagemap from walking terabytes of reservations.
  const occupied = readable.filter((area) => area.occupiedBytes > 0);
  const bounds = Float64Array.from(occupied.flatMap(({ mapping }) => [mapping.start, mapping.end]));
  const announced = await capture.findOccupied(handle.pagemapFd, tryScan, bounds);
  const anonymousBytes = fieldBytes(await readOptional(pid, 'status'), 'RssAnon');
  if (addressSpaceIsGone(handle)) {
    throw new MemfoldError('not-found', `process ${pid} exited or started another program before it could be read`);
  }
  warnOfHugetlb(pid, areas, warnings);
  return {
    info: { kind: 'process', pageSize: capture.systemPageBytes, pid, name, paused: options.pause ?? false },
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
      readable: readable.map(({ mapping: { start, end }, backedState }) => ({ start, end, backedState })),
      announced: toShared(announced),
      sawMissing: new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)),
    },
  };
}

async function readAreas(pid: number): Promise<Area[]> {
  const tmpfsDevices = parseTmpfsDevices(await readOptional(pid, 'mountinfo'));
  const smaps = await readFile(`/proc/${pid}/smaps`, 'utf8').catch((error: unknown) => {
    throw explainFailure(pid, error);
  });
  return parseSmaps(smaps, tmpfsDevices);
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
