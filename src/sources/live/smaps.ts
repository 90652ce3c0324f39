/** Parses /proc/PID/smaps. */
import { KiB } from '../../units.js';
import { type Mapping, PageState } from '../image.js';
import { namesSharedMemory } from '../shared-memory.js';

/** A mapping, and what reading it needs to know. */
export interface Area {
  mapping: Mapping;
  /** The state of a resident page in it that is not anonymous. */
  backedState: PageState;
  /** Device memory is not RAM of the process, and reading it may have effects. */
  isDevice: boolean;
  /** Resident or swapped. */
  occupiedBytes: number;
  /** Private pages from the hugetlb pool, which RssAnon leaves out. */
  hugetlbBytes: number;
  /** Whether it has both anonymous pages and pages that are mapped more than once. */
  mayShareFrames: boolean;
  /** Whether KSM may merge its pages. */
  isMergeable: boolean;
}

const HEADER = /^([0-9a-f]+)-([0-9a-f]+) (\S{4}) ([0-9a-f]+) ([0-9a-f]+):([0-9a-f]+) (\d+) *([^\n]*)/;
const BEFORE_HEADER = /\n(?=[0-9a-f]+-)/g;
const DEVICE_FLAG = /\nVmFlags:[^\n]* (io|pf)\b/;
const MERGEABLE_FLAG = /\nVmFlags:[^\n]* mg\b/;
const ANONYMOUS_NAME = /^($|\[heap\]|\[stack|\[anon:)/;

/**
 * Parses as it is asked, so that a caller can let other work in between. `tmpfsDevices` holds `major:minor` in decimal,
 * as `parseTmpfsDevices` gives them.
 */
export function* areasOf(text: string, tmpfsDevices: ReadonlySet<string>): Generator<Area> {
  let reached = 0;
  for (const entry of entriesOf(text)) {
    const area = parseEntry(entry, tmpfsDevices);
    // [vsyscall] lies in the kernel's half of the address space.
    if (!area || area.mapping.end > Number.MAX_SAFE_INTEGER) continue;
    // The file is read in pieces, and a mapping that grew between two of them is listed again.
    const { mapping } = area;
    const overlapEnd = Math.max(mapping.start, reached);
    if (area.backedState !== PageState.Absent) mapping.fileOffset += overlapEnd - mapping.start;
    mapping.start = overlapEnd;
    if (mapping.start >= mapping.end) continue;
    reached = mapping.end;
    yield area;
  }
}

function* entriesOf(text: string): Generator<string> {
  let start = 0;
  for (const { index } of text.matchAll(BEFORE_HEADER)) {
    yield text.slice(start, index);
    start = index + 1;
  }
  yield text.slice(start);
}

function parseEntry(entry: string, tmpfsDevices: ReadonlySet<string>): Area | undefined {
  const header = HEADER.exec(entry);
  if (!header) return undefined;
  const [, start, end, permissions, offset, major, minor, , name] = header;
  const mapping: Mapping = { start: hex(start), end: hex(end), permissions, name, fileOffset: hex(offset) };
  const hugeBytes = fieldBytes(entry, 'AnonHugePages');
  if (hugeBytes) mapping.hugeBytes = hugeBytes;
  const sizeOf = (field: string): number => fieldBytes(entry, field) ?? 0;
  return {
    mapping,
    backedState: backedStateOf(name, tmpfsDevices.has(`${hex(major)}:${hex(minor)}`)),
    isDevice: DEVICE_FLAG.test(entry),
    occupiedBytes: sizeOf('Rss') + sizeOf('Swap') + sizeOf('Private_Hugetlb') + sizeOf('Shared_Hugetlb'),
    hugetlbBytes: permissions.endsWith('p') ? sizeOf('Private_Hugetlb') : 0,
    mayShareFrames: sizeOf('Anonymous') > 0 && sizeOf('Shared_Clean') + sizeOf('Shared_Dirty') > 0,
    isMergeable: MERGEABLE_FLAG.test(entry),
  };
}

function backedStateOf(name: string, onTmpfs: boolean): PageState {
  // In an anonymous mapping, the one page that pagemap may call a file's is the huge zero page.
  if (ANONYMOUS_NAME.test(name)) return PageState.Absent;
  return onTmpfs || namesSharedMemory(name) ? PageState.Shared : PageState.File;
}

function hex(digits: string): number {
  return parseInt(digits, 16);
}

/** The size on a line such as `Rss:   12 kB`, of smaps or status. */
export function fieldBytes(text: string, field: string): number | undefined {
  const label = `\n${field}:`;
  const at = text.indexOf(label);
  return at < 0 ? undefined : parseInt(text.slice(at + label.length), 10) * KiB;
}

/** The devices in /proc/PID/mountinfo whose files are shared memory. */
export function parseTmpfsDevices(mountinfo: string): Set<string> {
  const mounts = mountinfo.split('\n').filter((line) => line.includes(' - tmpfs '));
  return new Set(mounts.map((line) => line.split(' ')[2]));
}
