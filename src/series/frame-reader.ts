import { WINDOW_PAGES } from '../engine/windows.js';
import { type Image, imageKey, type PageReader, PageState } from '../sources/image.js';
import { openReader } from '../sources/readers.js';
import { createPageBuffer } from '../sources/page-buffer.js';
import { PAGE_BYTES, WINDOW_BYTES } from '../units.js';

/** Finds the pages that an earlier frame held in the present one. */
export class FrameReader {
  private readonly states = new Uint8Array(WINDOW_PAGES);
  private readonly bytes = createPageBuffer(WINDOW_BYTES);
  private readonly readers = new Map<string, PageReader>();
  private images = new Map<string, Image>();

  open(images: readonly Image[]): void {
    this.images = new Map(images.map((image, index) => [imageKey(image, index), image]));
  }

  /** Copies the page at each of the sorted `addresses` of one MiB to its place in `into`, if it is still analysed. */
  read(key: string, addresses: Float64Array, into: Uint8Array): void {
    const image = this.images.get(key);
    if (!image) return;
    let reader = this.readers.get(key);
    if (!reader) this.readers.set(key, (reader = openReader(image.reader)));
    const start = addresses[0];
    const pages = (addresses[addresses.length - 1] - start) / PAGE_BYTES + 1;
    reader.readPages(start, this.states.subarray(0, pages), this.bytes.subarray(0, pages * PAGE_BYTES));
    addresses.forEach((address, page) => {
      const offset = address - start;
      if (this.states[offset / PAGE_BYTES] !== PageState.Private) return;
      into.set(this.bytes.subarray(offset, offset + PAGE_BYTES), page * PAGE_BYTES);
    });
  }

  close(): void {
    for (const reader of this.readers.values()) reader.close();
    this.readers.clear();
    this.images.clear();
  }
}
