import type { RegionRange } from '../regions/classify.js';
import { regionIndex } from '../regions/kinds.js';
import { type Image, type PageReader, PageState } from '../sources/image.js';
import { firstEndingAfter } from '../sources/ranges.js';
import { openReader } from '../sources/readers.js';
import { createPageBuffer } from '../sources/page-buffer.js';
import { PAGE_BYTES, WINDOW_BYTES } from '../units.js';
import type { Batch } from '../engine/batch.js';
import { type Window, WINDOW_PAGES } from '../engine/windows.js';

/** An image with the kind of each of its addresses. */
export interface Target {
  image: Image;
  ranges: RegionRange[];
}

/** Reads pages into batches, on one thread. */
export class BatchLoader {
  /** The state and region of each page of the last window read, analysed or not. */
  readonly states = new Uint8Array(WINDOW_PAGES);
  readonly regions = new Uint8Array(WINDOW_PAGES);

  private readonly readers: PageReader[] = [];
  private readonly spill = createPageBuffer(WINDOW_BYTES);

  constructor(private readonly targets: readonly Target[]) {}

  /** Puts the analysed pages of `window` into the batch after its first `filled` pages, and returns the new count. */
  append(batch: Batch, filled: number, window: Window): number {
    const { image } = this.targets[window.image];
    const pages = (window.end - window.start) / PAGE_BYTES;
    // A reader leaves gaps, so it writes straight into the batch only when they fit too.
    const inPlace = filled + pages <= batch.capacityPages;
    const bytes = (inPlace ? batch.buffer.subarray(filled * PAGE_BYTES) : this.spill).subarray(0, pages * PAGE_BYTES);
    const reader = (this.readers[window.image] ??= openReader(image.reader));
    reader.readPages(window.start, this.states.subarray(0, pages), bytes);
    this.findRegions(window, pages);

    if (filled === 0) {
      const { start, end } = image.mappings[window.mapping];
      batch.origin = {
        image: window.image,
        isOnlyImage: this.targets.length === 1,
        mapping: window.mapping,
        mappingStart: start,
        mappingEnd: end,
      };
    }
    let count = filled;
    for (let page = 0; page < pages && count < batch.capacityPages; page++) {
      if (this.states[page] !== PageState.Private) continue;
      if (!inPlace || count !== filled + page) {
        batch.buffer.set(bytes.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES), count * PAGE_BYTES);
      }
      batch.addresses[count] = window.start + page * PAGE_BYTES;
      batch.regions[count++] = this.regions[page];
    }
    return count;
  }

  close(): void {
    for (const reader of this.readers.splice(0)) reader?.close();
  }

  private findRegions({ image, start, end }: Window, pages: number): void {
    const { ranges } = this.targets[image];
    this.regions.fill(regionIndex('other'), 0, pages);
    for (let at = firstEndingAfter(ranges, start); ranges[at]?.start < end; at++) {
      const range = ranges[at];
      const first = Math.max(0, (range.start - start) / PAGE_BYTES);
      this.regions.fill(regionIndex(range.kind), first, Math.min(pages, (range.end - start) / PAGE_BYTES));
    }
  }
}
