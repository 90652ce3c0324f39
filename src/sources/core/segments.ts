/** Turns a core's program headers and notes into checked, named ranges of memory. */
import { PAGE_BYTES } from '../../units.js';
import { type Mapping, PageState, type Range } from '../image.js';
import type { InputFile } from '../input-file.js';
import { findRange, forEachOverlap, pageCeiling, pageFloor } from '../ranges.js';
import { namesSharedMemory } from '../shared-memory.js';
import { damagedCore, type ProgramHeader, PT_LOAD } from './elf.js';
import { Auxiliary, type CoreNotes, type MappedFile } from './notes.js';

const PF_X = 1;
const PF_W = 2;
const PF_R = 4;
/** The kernel lends every x86-64 process this page, and dumps it. */
const VSYSCALL_ADDRESS = Number(0xffffffffff600000n);

/** The start of a mapping, as far as it was meant to be dumped. The rest was filtered out, and is not zeros. */
export interface Segment extends Range {
  /** Where `start` lies in the file. gcore does not align it. */
  offset: number;
  /** The pages from here to `end` are cut off. */
  storedEnd: number;
  /** The state of each page that is not all zero. */
  state: PageState;
}

export interface CoreLayout {
  mappings: Mapping[];
  segments: Segment[];
  /** The entries of NT_FILE that make sense, sorted. */
  files: MappedFile[];
  /** Writable anonymous memory that was left out of the dump. */
  filteredBytes: number;
}

export function layOut(file: InputFile, headers: ProgramHeader[], notes: CoreNotes): CoreLayout {
  const layout: CoreLayout = { mappings: [], segments: [], files: soundFiles(notes.files ?? []), filteredBytes: 0 };
  for (const header of checkedLoads(file, headers)) {
    const mapping = toMapping(header, layout.files, notes);
    const segment = toSegment(file, header, stateOf(mapping));
    layout.mappings.push(mapping);
    if (segment.end > segment.start) layout.segments.push(segment);
    if (mapping.name === '' && header.flags & PF_W) layout.filteredBytes += mapping.end - segment.end;
  }
  // Segments that share bytes of the file would let a small file pose as terabytes.
  const storedBytes = layout.segments.reduce((sum, segment) => sum + segment.storedEnd - segment.start, 0);
  if (storedBytes > file.sizeBytes) throw damagedCore(file, 'its segments hold more bytes than the file does');
  layout.mappings = layout.mappings.concat(undumpedFiles(layout)).sort(byStart);
  return layout;
}

function byStart(a: Range, b: Range): number {
  return a.start - b.start;
}

function checkedLoads(file: InputFile, headers: ProgramHeader[]): ProgramHeader[] {
  const loads = headers
    .filter(({ type, address, memoryBytes }) => type === PT_LOAD && memoryBytes > 0 && address !== VSYSCALL_ADDRESS)
    .sort((a, b) => a.address - b.address);
  if (loads.length === 0) throw damagedCore(file, 'it holds no memory');
  let previousEnd = 0;
  for (const load of loads) {
    const problem = problemWith(load, previousEnd);
    if (problem) throw damagedCore(file, `the segment at 0x${load.address.toString(16)} ${problem}`);
    previousEnd = pageCeiling(load.address + load.memoryBytes);
  }
  return loads;
}

function problemWith({ address, memoryBytes, fileBytes }: ProgramHeader, previousEnd: number): string | undefined {
  if (!Number.isSafeInteger(pageCeiling(address + memoryBytes))) return 'lies outside the memory of a process';
  if (address % PAGE_BYTES !== 0) return 'does not start on a page';
  if (address < previousEnd) return 'overlaps the one before it';
  if (fileBytes > memoryBytes) return 'is larger in the file than in memory';
  return undefined;
}

function soundFiles(files: MappedFile[]): MappedFile[] {
  const sound: MappedFile[] = [];
  for (const file of files.toSorted(byStart)) {
    const aligned = Number.isSafeInteger(file.end) && file.start % PAGE_BYTES === 0 && file.end % PAGE_BYTES === 0;
    if (aligned && file.start < file.end && file.start >= (sound.at(-1)?.end ?? 0)) sound.push(file);
  }
  return sound;
}

function toMapping({ address, memoryBytes, flags }: ProgramHeader, files: MappedFile[], notes: CoreNotes): Mapping {
  const range: Range = { start: address, end: pageCeiling(address + memoryBytes) };
  const file = findRange(files, address);
  const name = file?.name ?? kernelName(range, notes);
  // A core does not record whether a mapping was shared; only the name can show it.
  const sharing = namesSharedMemory(name) ? 's' : 'p';
  const permissions = `${flags & PF_R ? 'r' : '-'}${flags & PF_W ? 'w' : '-'}${flags & PF_X ? 'x' : '-'}${sharing}`;
  return { ...range, permissions, name, fileOffset: file ? file.fileOffset + address - file.start : 0 };
}

function kernelName({ start, end }: Range, { auxiliary }: CoreNotes): string {
  const holds = (address = -1): boolean => start <= address && address < end;
  if (holds(auxiliary.get(Auxiliary.Vdso))) return '[vdso]';
  return holds(auxiliary.get(Auxiliary.RandomBytesOnStack)) ? '[stack]' : '';
}

function stateOf({ name, permissions }: Mapping): PageState {
  if (namesSharedMemory(name)) return PageState.Shared;
  return name === '' || name === '[stack]' || permissions.includes('w') ? PageState.Private : PageState.File;
}

function toSegment(file: InputFile, { address, offset, fileBytes }: ProgramHeader, state: PageState): Segment {
  const storedBytes = Math.max(0, Math.min(fileBytes, file.sizeBytes - offset));
  const storedEnd = address + pageFloor(storedBytes);
  return { start: address, end: address + pageCeiling(fileBytes), offset, storedEnd, state };
}

/** gcore writes no segment for an unchanged part of a file. Its permissions are unknown, and taken as read-only. */
function undumpedFiles({ files, mappings }: CoreLayout): Mapping[] {
  const undumped = files.filter((file) => {
    let dumped = false;
    forEachOverlap(mappings, file, () => (dumped = true));
    return !dumped;
  });
  return undumped.map((file) => ({ ...file, permissions: 'r--p' }));
}
