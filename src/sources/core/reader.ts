/** Reads the pages of a core, on any thread. */
import { PAGE_BYTES } from '../../units.js';
import { type PageReader, PageState, type Range, type ReaderSpec } from '../image.js';
import { type InputFile, readInto } from '../input-file.js';
import { forEachOverlap } from '../ranges.js';
import { isZeroPage } from '../zero-page.js';
import type { Segment } from './segments.js';

export interface CoreReaderSpec extends ReaderSpec {
  kind: 'core';
  file: InputFile;
  segments: Segment[];
  /** True of physical memory. */
  zerosAreResident?: boolean;
}

export function openCoreReader({ file, segments, zerosAreResident }: CoreReaderSpec): PageReader {
  return {
    readPages(address, states, bytes) {
      const wanted: Range = { start: address, end: address + states.length * PAGE_BYTES };
      states.fill(PageState.Absent);
      forEachOverlap(segments, wanted, (start, end, segment) => {
        const firstPage = (start - address) / PAGE_BYTES;
        const storedBytes = Math.max(0, Math.min(end, segment.storedEnd) - start);
        const target = bytes.subarray(start - address, start - address + storedBytes);
        const gotPages = Math.floor(readInto(file, target, segment.offset + (start - segment.start)) / PAGE_BYTES);
        for (let page = 0; page < gotPages; page++) {
          const isUncertain = !zerosAreResident && isZeroPage(target, page * PAGE_BYTES);
          states[firstPage + page] = isUncertain ? PageState.UncertainZero : segment.state;
        }
        states.fill(PageState.Missing, firstPage + gotPages, (end - address) / PAGE_BYTES);
      });
    },
    close() {
      // The source owns the descriptor.
    },
  };
}
