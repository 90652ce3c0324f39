/** Reads the bytes of arrays, which need not start on a page or lie in one mapping. */
import { WINDOW_PAGES } from '../engine/windows.js';
import { MemfoldError } from '../errors.js';
import type { RegionKind } from '../regions/kinds.js';
import { type Image, type PageReader, PageState } from '../sources/image.js';
import { firstEndingAfter } from '../sources/ranges.js';
import { openReader } from '../sources/readers.js';
import { PAGE_BYTES, WINDOW_BYTES } from '../units.js';
import type { ArraySpec } from './array-spec.js';

export interface FloatArray {
  /** Index of the image among those analysed together. */
  image: number;
  start: number;
  elementBytes: 4 | 8;
  length: number;
  region: RegionKind;
  /** Present when the array was named. One that was found in a heap has no known shape. */
  spec?: ArraySpec;
}

export class ArrayReader {
  /** Whether a page that may use no RAM was read as zeros. */
  sawUnbacked = false;

  private readonly readers = new Map<number, PageReader>();
  private readonly states = new Uint8Array(WINDOW_PAGES);
  private readonly pages = new Uint8Array(WINDOW_BYTES);

  constructor(private readonly images: readonly Image[]) {}

  /** A copy of some bytes of the array's image; undefined if any of them cannot be read. */
  tryRead(array: FloatArray, start: number, sizeBytes: number): Uint8Array | undefined {
    const bytes = new Uint8Array(sizeBytes);
    const end = start + sizeBytes;
    for (let from = start - (start % PAGE_BYTES); from < end; from += WINDOW_BYTES) {
      if (!this.load(array, from, Math.min(WINDOW_PAGES, Math.ceil((end - from) / PAGE_BYTES)))) return undefined;
      const skipped = Math.max(0, start - from);
      bytes.set(this.pages.subarray(skipped, Math.min(WINDOW_BYTES, end - from)), from + skipped - start);
    }
    return bytes;
  }

  /** For an array that the user named, and so expects an answer about. */
  read(array: FloatArray, start: number, sizeBytes: number): Uint8Array {
    const bytes = this.tryRead(array, start, sizeBytes);
    if (bytes) return bytes;
    throw new MemfoldError(
      'bad-input',
      `Cannot read ${array.spec?.label ?? 'an array'} near 0x${start.toString(16)}: a page there is swapped, shared, ` +
        'backed by a file or missing from the dump. Name private memory, or read the file itself with --format raw.',
    );
  }

  close(): void {
    for (const reader of this.readers.values()) reader.close();
    this.readers.clear();
  }

  private load(array: FloatArray, address: number, pageCount: number): boolean {
    const image = this.images[array.image];
    const reader = this.readers.get(array.image) ?? openReader(image.reader);
    this.readers.set(array.image, reader);
    reader.readPages(address, this.states.subarray(0, pageCount), this.pages.subarray(0, pageCount * PAGE_BYTES));
    for (let page = 0; page < pageCount; page++) {
      const state = this.states[page];
      if (state === PageState.Private || state === PageState.Repeat) continue;
      const isUntouched = state === PageState.Absent && isAnonymous(image, address + page * PAGE_BYTES);
      if (state !== PageState.UncertainZero && !isUntouched) return false;
      this.pages.fill(0, page * PAGE_BYTES, (page + 1) * PAGE_BYTES);
      this.sawUnbacked = true;
    }
    return true;
  }
}

/** An absent page holds zeros only where no file lies behind it. */
function isAnonymous({ mappings }: Image, address: number): boolean {
  const mapping = mappings[firstEndingAfter(mappings, address)];
  return mapping?.start <= address && !mapping.name.startsWith('/') && !mapping.permissions.endsWith('s');
}

export function floatsOf(bytes: Uint8Array, elementBytes: number): Float32Array | Float64Array {
  const type = elementBytes === 4 ? Float32Array : Float64Array;
  return new type(bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length / elementBytes);
}
