/** The pages that a trace has touched. It grows with the footprint, and not with the length of the trace. */
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../units.js';
import { type ArrayType, type Growing, type NumberArray, Rows } from './growing.js';
import { LINE_WORDS } from './input/block.js';
import { KeyIndex, NONE } from './parts/key-index.js';
import type { Values } from './values.js';

export const PAGE_LINE_BITS = 6;
const LINE_IN_PAGE = LINES_PER_PAGE - 1;
/** Keeps a line's number a small integer. */
const LOW_PAGE_MASK = (1 << (30 - PAGE_LINE_BITS)) - 1;

export class ShadowMemory {
  private readonly rows = new Rows();
  private readonly pageNumbers = this.rows.add(Float64Array);
  private readonly lowLineNumbers = this.rows.add(Int32Array);
  private readonly pagesByNumber = new KeyIndex();
  /** For the replay: by line, the newest value, and the value in the memory behind the plain cache. */
  readonly newest = this.perLine(Int32Array);
  readonly stored = this.perLine(Int32Array);
  /** For the replay: the one of those two that belongs to the listener being fed. */
  view: Int32Array = this.newest.data;
  /** The pages known at this moment. */
  pageCount = 0;

  constructor(private readonly values: Values) {}

  /** The value of any line of a known page: the newest for an `llc` listener, memory's own for a `dram` listener. */
  valueOf(line: number): number {
    return this.view[line];
  }

  /** Copies the words of `count` lines from `firstLine` on. */
  copyLines(firstLine: number, count: number, target: Int32Array): void {
    const { words } = this.values;
    for (let line = 0; line < count; line++) {
      const at = this.view[firstLine + line] * LINE_WORDS;
      for (let word = 0; word < LINE_WORDS; word++) target[line * LINE_WORDS + word] = words[at + word];
    }
  }

  /** The low 30 bits of the line's address over 64, from which a cache takes its set. */
  indexBitsOf(line: number): number {
    return this.lowLineNumbers.data[line >> PAGE_LINE_BITS] | (line & LINE_IN_PAGE);
  }

  addressOf(line: number): number {
    return this.pageNumberOf(line >> PAGE_LINE_BITS) * PAGE_BYTES + (line & LINE_IN_PAGE) * LINE_BYTES;
  }

  /** The page's address over 4096. */
  pageNumberOf(page: number): number {
    return this.pageNumbers.data[page];
  }

  /** The page at address `pageNumber * 4096`, or `NONE` while it is untouched and its contents unknown. */
  pageAt(pageNumber: number): number {
    const page = this.pagesByNumber.get(pageNumber);
    return page < this.pageCount ? page : NONE;
  }

  /** A design's own state for every line, zero at first: `array.data[line * width]`. */
  perLine<T extends NumberArray>(type: ArrayType<T>, width = 1): Growing<T> {
    return this.rows.add(type, width * LINES_PER_PAGE);
  }

  perPage<T extends NumberArray>(type: ArrayType<T>, width = 1): Growing<T> {
    return this.rows.add(type, width);
  }

  /** For the replay: numbers a new page. */
  addPage(pageNumber: number): number {
    const page = this.pageCount++;
    this.rows.reserve(this.pageCount);
    this.pageNumbers.data[page] = pageNumber;
    this.lowLineNumbers.data[page] = (pageNumber & LOW_PAGE_MASK) << PAGE_LINE_BITS;
    this.pagesByNumber.set(pageNumber, page);
    return page;
  }

  /** For the replay: gives a new page the words that start at `images[at]`. */
  fillPage(page: number, images: Int32Array, at: number): void {
    for (let line = 0; line < LINES_PER_PAGE; line++) {
      const value = this.values.add(images, at + line * LINE_WORDS);
      this.values.retain(value);
      this.newest.data[page * LINES_PER_PAGE + line] = this.stored.data[page * LINES_PER_PAGE + line] = value;
    }
  }
}
