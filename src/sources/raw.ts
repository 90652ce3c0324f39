/** Any file, taken as memory: one mapping at address 0, of which every page is analysed. */
import { PAGE_BYTES } from '../units.js';
import { type Image, type PageReader, PageState, type ReaderSpec } from './image.js';
import { type InputFile, readInto } from './input-file.js';
import { pageCeiling } from './ranges.js';

export interface RawReaderSpec extends ReaderSpec {
  kind: 'raw';
  file: InputFile;
}

export function describeRaw(file: InputFile, warnings: string[]): Image {
  const end = pageCeiling(file.sizeBytes);
  if (end > file.sizeBytes) {
    warnings.push(`${file.path} ends inside a page, which was filled up with ${end - file.sizeBytes} zero bytes.`);
  }
  const reader: RawReaderSpec = { kind: 'raw', file };
  return {
    info: { kind: 'raw', pageSize: PAGE_BYTES, path: file.path },
    mappings: [{ start: 0, end, permissions: 'rw-p', name: '', fileOffset: 0 }],
    extents: [{ start: 0, end }],
    reader,
  };
}

export function openRawReader({ file }: RawReaderSpec): PageReader {
  return {
    readPages(address, states, bytes) {
      const wantedBytes = Math.max(0, Math.min(states.length * PAGE_BYTES, file.sizeBytes - address));
      const wantedPages = Math.ceil(wantedBytes / PAGE_BYTES);
      const gotBytes = readInto(file, bytes.subarray(0, wantedBytes), address);
      // A short read means that the file shrank after it was opened.
      const gotPages = gotBytes === wantedBytes ? wantedPages : Math.floor(gotBytes / PAGE_BYTES);
      bytes.fill(0, gotBytes, gotPages * PAGE_BYTES);
      states.fill(PageState.Private, 0, gotPages);
      states.fill(PageState.Missing, gotPages, wantedPages);
      states.fill(PageState.Absent, wantedPages);
    },
    close() {
      // The source owns the descriptor.
    },
  };
}
