/** The RAM of a whole machine or guest, by physical address. */
import { MemfoldError } from '../../errors.js';
import { formatSize } from '../../quantities.js';
import { PAGE_BYTES } from '../../units.js';
import type { CoreReaderSpec } from '../core/reader.js';
import type { Segment } from '../core/segments.js';
import { type Image, PageState } from '../image.js';
import type { InputFile } from '../input-file.js';
import { pageCeiling, pageFloor } from '../ranges.js';

/** A stretch of RAM, and where it lies in the file. */
export interface Bank {
  address: number;
  sizeBytes: number;
  offset: number;
}

export function describePhysical(file: InputFile, banks: readonly Bank[], warnings: string[]): Image {
  const damaged = (reason: string): MemfoldError =>
    new MemfoldError('bad-input', `${file.path} is a damaged memory image: ${reason}; copy or take it again`);
  if (!banks.every(({ address, sizeBytes }) => Number.isSafeInteger(address + sizeBytes))) {
    throw damaged('one of its ranges lies beyond any physical address');
  }
  const segments = wholePagesOnce(file, banks);
  if (segments.length === 0) throw damaged('it holds no whole page');
  const storedBytes = segments.reduce((sum, { start, storedEnd }) => sum + storedEnd - start, 0);
  if (storedBytes > file.sizeBytes) throw damaged('its ranges hold more bytes than the file does');
  const missingBytes = segments.reduce((sum, { storedEnd, end }) => sum + end - storedEnd, 0);
  if (missingBytes > 0) {
    warnings.push(`${file.path} is truncated: at least ${formatSize(missingBytes)} of its memory is missing.`);
  }
  warnings.push(
    `${file.path} is the RAM of a whole machine. All of it is analysed, free pages and the page cache too. ` +
      "A guest's zero pages may never have used its host's memory.",
  );
  const reader: CoreReaderSpec = { kind: 'core', file, segments, zerosAreResident: true };
  return {
    info: { kind: 'physical', pageSize: PAGE_BYTES, path: file.path },
    mappings: segments.map(({ start, end }) => ({ start, end, permissions: 'rw-p', name: '', fileOffset: 0 })),
    extents: segments.flatMap(({ start, storedEnd }) => (storedEnd > start ? [{ start, end: storedEnd }] : [])),
    unread: { missingBytes },
    reader,
  };
}

/** Firmware ends banks inside a page, and a dump that follows page tables lists a page once for each of its mappings. */
function wholePagesOnce(file: InputFile, banks: readonly Bank[]): Segment[] {
  const segments: Segment[] = [];
  for (const bank of banks.toSorted((a, b) => a.address - b.address)) {
    const start = Math.max(pageCeiling(bank.address), segments.at(-1)?.end ?? 0);
    const end = pageFloor(bank.address + bank.sizeBytes);
    if (start >= end) continue;
    const offset = bank.offset + (start - bank.address);
    const storedEnd = Math.min(end, start + pageFloor(Math.max(0, file.sizeBytes - offset)));
    segments.push({ start, end, offset, storedEnd, state: PageState.Private });
  }
  return segments;
}
