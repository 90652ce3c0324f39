/** Takes stock of a live process: its mappings, and which of their pages hold anything. */
import { readFile } from 'node:fs/promises';
import { setImmediate } from 'node:timers/promises';
import { requireCapture } from '../capture.js';
import { PageState, type Range } from '../image.js';
import type { PackedRanges } from '../ranges.js';
import {
  closeProcess,
  explainFailure,
  hasPagemap,
  openProcess,
  type ProcessHandle,
  readOptional,
  readStackPointers,
} from './process.js';
import { type Area, areasOf, fieldBytes, parseTmpfsDevices } from './smaps.js';

const AREAS_PER_SLICE = 64;

interface Listing {
  smaps: string;
  tmpfsDevices: Set<string>;
}

export interface Inventory {
  listing: Listing;
  areas: Area[];
  /** The pages that are resident or swapped. */
  announced: PackedRanges;
  anonymousBytes?: number;
  stackPointers: number[];
}

/** For another thread, which parses the areas again: one string is sent much sooner than thousands of objects. */
export type OwnInventory = Omit<Inventory, 'areas'>;

export async function takeInventory(handle: ProcessHandle, tryScan: boolean): Promise<Inventory> {
  const { pid, pagemapFd } = handle;
  const stackPointers = await readStackPointers(pid);
  const listing = await readListing(pid);
  const areas = await parseListing(listing);
  // Skipping empty mappings spares plain pagemap from walking terabytes of reservations.
  const occupied = areas.filter((area) => !area.isDevice && area.occupiedBytes > 0);
  const bounds = pack(occupied.filter((area) => !isOpaque(area, handle)).map((area) => area.mapping));
  const found = await requireCapture().findOccupied(pagemapFd, tryScan, bounds);
  const announced = withOpaque(
    found,
    occupied.filter((area) => isOpaque(area, handle)),
  );
  const anonymousBytes = fieldBytes(await readOptional(pid, 'status'), 'RssAnon');
  return { listing, areas, announced, anonymousBytes, stackPointers };
}

/**
 * Without pagemap, nothing says which pages of a file this process has mapped. Those that it may have changed are
 * read, as in a core; of the others only the number is known.
 */
export function isOpaque({ backedState, mapping: { permissions } }: Area, handle: ProcessHandle): boolean {
  return !hasPagemap(handle) && backedState !== PageState.Absent && !/^.w.p$/.test(permissions);
}

/** The first pages of an opaque mapping stand for those that are resident. */
function withOpaque(found: PackedRanges, opaque: Area[]): PackedRanges {
  if (opaque.length === 0) return found;
  const bounds = pack(
    opaque.map(({ mapping: { start, end }, occupiedBytes }) => ({ start, end: Math.min(end, start + occupiedBytes) })),
  );
  const all = new Float64Array(found.length + bounds.length);
  all.set(found);
  all.set(bounds, found.length);
  // The ranges are disjoint, so their bounds sort in pairs.
  return all.sort();
}

/** Taken before the engine starts a thread or allocates a table, it keeps those out of an analysis of this process. */
export async function takeOwnInventory(): Promise<OwnInventory> {
  requireCapture();
  const handle = openProcess(process.pid);
  try {
    const { listing, announced, anonymousBytes, stackPointers } = await takeInventory(handle, true);
    return { listing, announced, anonymousBytes, stackPointers };
  } finally {
    closeProcess(handle);
  }
}

export async function completeInventory(own: OwnInventory): Promise<Inventory> {
  return { ...own, areas: await parseListing(own.listing) };
}

export function pack(ranges: readonly Range[]): PackedRanges {
  return Float64Array.from(ranges.flatMap(({ start, end }) => [start, end]));
}

async function readListing(pid: number): Promise<Listing> {
  const tmpfsDevices = parseTmpfsDevices(await readOptional(pid, 'mountinfo'));
  const smaps = await readFile(`/proc/${pid}/smaps`, 'utf8').catch((error: unknown) => {
    throw explainFailure(pid, error);
  });
  return { smaps, tmpfsDevices };
}

/** In slices, because a process that analyses itself does this on the thread that serves its requests. */
async function parseListing({ smaps, tmpfsDevices }: Listing): Promise<Area[]> {
  const areas: Area[] = [];
  for (const area of areasOf(smaps, tmpfsDevices)) {
    if (areas.push(area) % AREAS_PER_SLICE === 0) await setImmediate();
  }
  return areas;
}
