import type { MemoryView } from '../regions/memory-view.js';
import { PageTable } from '../regions/page-table.js';
import { PageState } from '../sources/image.js';
import { PAGE_BYTES } from '../units.js';

/**
 * The bytes of one image that findings have counted as savings, so that none counts twice. It keeps a sum per page.
 * That is exact because claims are either whole pages or distinct objects, which do not overlap one another.
 */
export class Ledger {
  /** The bytes asked for so far that an earlier claim already had. */
  refusedBytes = 0;
  private readonly claimed = new PageTable();

  constructor(private readonly view: MemoryView) {}

  /** Claims `start` up to `end`, and returns how many of those bytes are private, resident and not claimed before. */
  claim(start: number, end: number): number {
    let grantedBytes = 0;
    this.view.forEachPage({ start, end }, (page, state) => {
      if (state !== PageState.Private) return;
      const wanted = Math.min(end, page + PAGE_BYTES) - Math.max(start, page);
      const before = this.claimed.get(page);
      const granted = Math.min(wanted, PAGE_BYTES - before);
      this.claimed.set(page, before + granted);
      this.refusedBytes += wanted - granted;
      grantedBytes += granted;
    });
    return grantedBytes;
  }

  /** The bytes of the private resident pages in a page-aligned range, claimed or not. */
  residentBytes(start: number, end: number): number {
    let bytes = 0;
    this.view.forEachPage({ start, end }, (_, state) => (bytes += state === PageState.Private ? PAGE_BYTES : 0));
    return bytes;
  }
}
