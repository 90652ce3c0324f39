import { wordsOf } from '../codecs/bits.js';
import { createPageBuffer } from '../sources/page-buffer.js';
import { LINES_PER_PAGE, PAGE_BYTES } from '../units.js';
import type { Kernels } from './kernels.js';

/** A value per line or per page of a batch. It is computed at most once, however many schemes ask for it. */
export type Column<T> = (batch: Batch) => T;

type ArrayType<T> = { new (buffer: ArrayBuffer, offset: number, length: number): T; BYTES_PER_ELEMENT: number };

/** Where a batch's pages came from. */
export interface Origin {
  /** Index of the image among those analysed together. */
  image: number;
  /** Set when no other image is analysed with it. */
  isOnlyImage?: boolean;
  /** Index of the mapping within the image, and its bounds. */
  mapping: number;
  mappingStart: number;
  mappingEnd: number;
}

/**
 * Analysed pages in address order, packed without gaps: neighbours in `bytes` need not be neighbours in memory.
 * The engine reuses a batch, so nothing taken from it, columns included, may be kept after the call that received it.
 */
export class Batch {
  pageCount = 0;
  /** In a scan, about how much all its batches hold; 0 where that is not known. */
  expectedBytes = 0;
  /** Another view of it needs its `byteOffset`, which is not 0. */
  bytes: Uint8Array;
  /** `bytes` as little-endian 32-bit words, 16 per line. */
  words: Int32Array;
  /** Each page's address. */
  readonly addresses: Float64Array;
  /** Each page's index into `REGION_KINDS`. */
  readonly regions: Uint8Array;
  /** Of the first page. Only a sampled run of pages can cross into another mapping or image. */
  origin: Origin = { image: 0, mapping: 0, mappingStart: 0, mappingEnd: 0 };
  /** Room for `capacityPages` pages, which the engine fills before it calls `seal`. */
  readonly buffer: Uint8Array;

  private readonly columns = new Map<Column<unknown>, unknown>();
  private lastColumn: unknown = undefined;
  private lastValue: unknown = undefined;
  private readonly stores = new Map<unknown, ArrayBuffer>();

  constructor(
    readonly kernels: Kernels,
    readonly capacityPages: number,
  ) {
    this.buffer = createPageBuffer(capacityPages * PAGE_BYTES);
    this.addresses = new Float64Array(capacityPages);
    this.regions = new Uint8Array(capacityPages);
    this.bytes = this.buffer.subarray(0, 0);
    this.words = wordsOf(this.bytes);
  }

  get lineCount(): number {
    return this.pageCount * LINES_PER_PAGE;
  }

  /** Declares the first `pageCount` pages of `buffer` to be the batch, and forgets the old columns. */
  seal(pageCount: number): this {
    this.pageCount = pageCount;
    this.bytes = this.buffer.subarray(0, pageCount * PAGE_BYTES);
    this.words = wordsOf(this.bytes);
    this.columns.clear();
    this.lastColumn = undefined;
    return this;
  }

  column<T>(column: Column<T>): T {
    // A probe asks for the same column page after page.
    return column === this.lastColumn ? (this.lastValue as T) : this.findColumn(column);
  }

  /** An array of `perPage` elements per page for the column `owner` to fill. It is reused, so it is not zeroed. */
  allocate<T>(owner: unknown, type: ArrayType<T>, perPage: number): T {
    let store = this.stores.get(owner);
    if (!store)
      this.stores.set(owner, (store = new ArrayBuffer(this.capacityPages * perPage * type.BYTES_PER_ELEMENT)));
    return new type(store, 0, this.pageCount * perPage);
  }

  private findColumn<T>(column: Column<T>): T {
    let value = this.columns.get(column) as T | undefined;
    if (value === undefined) this.columns.set(column, (value = column(this)));
    this.lastColumn = column;
    return (this.lastValue = value);
  }
}
