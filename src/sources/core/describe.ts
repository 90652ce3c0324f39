/** Takes stock of an ELF core, as the kernel, gcore or QEMU writes it. */
import { sumOf } from '../../arithmetic.js';
import { formatSize } from '../../quantities.js';
import { MiB, PAGE_BYTES, WINDOW_BYTES } from '../../units.js';
import { optionalCapture } from '../capture.js';
import type { Image, Range } from '../image.js';
import type { InputFile } from '../input-file.js';
import { type Bank, describePhysical } from '../physical/physical-image.js';
import { processNameOf } from '../process-name.js';
import { appendRange, findRange, forEachPackedOverlap, type PackedRanges, pageCeiling, pageFloor } from '../ranges.js';
import { bigEndianCaveat, pageSizeCaveat } from './caveats.js';
import { type ElfCore, PT_LOAD, readElfCore } from './elf.js';
import { Auxiliary, type CoreNotes, readNotes } from './notes.js';
import type { CoreReaderSpec } from './reader.js';
import { layOut, type Segment } from './segments.js';

const MAX_PAGE_BYTES = MiB;
/** The kernel leaves out mappings that were never touched, and nearly every process has a few small ones. */
const NOTABLE_FILTERED_BYTES = MiB;

export async function describeCore(file: InputFile, warnings: string[]): Promise<Image> {
  const elf = readElfCore(file);
  const notes = readNotes(file, elf);
  if (!elf.encoding.littleEndian) warnings.push(bigEndianCaveat(file));
  if (isOfMachine(elf, notes)) return describePhysical(file, banksOf(elf), warnings);
  const { mappings, segments, files, filteredBytes } = layOut(file, elf.headers, notes);
  // Holes only save time: without the addon they are read, and found to be zero.
  const data = (await optionalCapture()?.findFileData(file.fd, file.sizeBytes)) ?? Float64Array.of(0, file.sizeBytes);
  const extents = extentsOf(segments, data);
  const storedBytes = sumOf(segments, (segment) => segment.storedEnd - segment.start);
  const missingBytes = sumOf(segments, (segment) => segment.end - segment.storedEnd);

  if (missingBytes > 0)
    warnings.push(`${file.path} is truncated: ${formatSize(missingBytes)} of its memory is missing.`);
  else if (notes.isCutShort) warnings.push(`${file.path} is truncated in its notes, but holds all of its memory.`);
  const pageSize = pageSizeOf(notes);
  if (pageSize !== PAGE_BYTES) warnings.push(pageSizeCaveat(file, pageSize));
  if (!notes.files) {
    warnings.push(`${file.path} does not list its mapped files, so their pages in it are analysed as private memory.`);
  }
  if (filteredBytes >= NOTABLE_FILTERED_BYTES) {
    warnings.push(
      `${file.path} leaves out ${formatSize(filteredBytes)} of writable memory, ` +
        'which was never touched or was excluded from the dump. It is not counted.',
    );
  }
  const reader: CoreReaderSpec = { kind: 'core', file, segments };
  const executablePath = findRange(files, notes.auxiliary.get(Auxiliary.EntryPoint) ?? -1)?.name;
  const name = notes.name && processNameOf(notes.name, executablePath);
  return {
    info: { kind: 'core', pageSize, pid: notes.pid, name, path: file.path },
    mappings,
    extents,
    unread: { uncertainZeroBytes: storedBytes - sumOf(extents, ({ start, end }) => end - start), missingBytes },
    stackPointers: notes.stackPointers,
    executablePath,
    reader,
  };
}

/** QEMU adds a note of its own only for x86. The kernel and gdb give a process no physical address. */
function isOfMachine({ headers }: ElfCore, notes: CoreNotes): boolean {
  if (notes.isOfMachine) return true;
  const isOfProcess = notes.auxiliary.size > 0 || notes.files !== undefined;
  return !isOfProcess && headers.some(({ type, physicalAddress }) => type === PT_LOAD && physicalAddress !== 0);
}

/** What lies between a segment's size in the file and in memory was filtered out, or is no RAM. */
function banksOf({ headers }: ElfCore): Bank[] {
  return headers
    .filter(({ type, fileBytes }) => type === PT_LOAD && fileBytes > 0)
    .map(({ physicalAddress, fileBytes, offset }) => ({ address: physicalAddress, sizeBytes: fileBytes, offset }));
}

/** The stored pages, but for long holes of the file. A window spans a shorter hole, which would then count twice. */
function extentsOf(segments: Segment[], data: PackedRanges): Range[] {
  const extents: Range[] = [];
  for (const { start, storedEnd, offset } of segments) {
    let maxGapBytes = 0;
    forEachPackedOverlap(data, { start: offset, end: offset + (storedEnd - start) }, (from, to) => {
      appendRange(extents, start + pageFloor(from - offset), start + pageCeiling(to - offset), maxGapBytes);
      maxGapBytes = WINDOW_BYTES;
    });
  }
  return extents;
}

function pageSizeOf({ auxiliary }: CoreNotes): number {
  const size = auxiliary.get(Auxiliary.PageSize) ?? 0;
  return size >= PAGE_BYTES && size <= MAX_PAGE_BYTES && (size & (size - 1)) === 0 ? size : PAGE_BYTES;
}
