/** Random access to an image, for code that follows pointers. Any address is safe to ask for, however wild. */
import { hasContents, type Image, type PageReader, PageState, type Range } from '../sources/image.js';
import { findRange, forEachOverlap, pageCeiling, pageFloor } from '../sources/ranges.js';
import { openReader } from '../sources/readers.js';
import { isZeroPage } from '../sources/zero-page.js';
import { createPageBuffer } from '../sources/page-buffer.js';
import { PAGE_BYTES } from '../units.js';
import { PageTable } from './page-table.js';

/** A prime, so that the first pages of aligned chunks do not all want the same few slots. */
const CACHE_PAGES = 509;
const BULK_PAGES = 64;
const BULK_BYTES = BULK_PAGES * PAGE_BYTES;

/** What is remembered of each page that was read: its state, and two flags. */
const STATE_MASK = 0xff;
const SEEN = 0x100;
const ALL_ZERO = 0x200;

/** A page without contents (untouched, swapped, file-backed, missing) reads as zeros; `state` tells them apart. */
export class MemoryView {
  /** How much of the image has been read at least once. */
  seenBytes = 0;
  private readonly cache = createPageBuffer(CACHE_PAGES * PAGE_BYTES);
  private readonly cacheWords = new Uint32Array(this.cache.buffer, this.cache.byteOffset);
  private readonly cachedPages = new Float64Array(CACHE_PAGES).fill(-1);
  private readonly bulk = createPageBuffer(BULK_BYTES);
  private readonly states = new Uint8Array(BULK_PAGES);
  private readonly seen = new PageTable();

  constructor(
    readonly image: Image,
    private readonly reader: PageReader = openReader(image.reader),
  ) {}

  u8(address: number): number {
    const at = this.locate(address);
    return at < 0 ? 0 : this.cache[at];
  }

  /** `address` is a multiple of 4. */
  u32(address: number): number {
    const at = this.locate(address);
    return at < 0 ? 0 : this.cacheWords[at >> 2];
  }

  /** `address` is a multiple of 8. Values of 2^53 and more, which no pointer or size has, lose their low bits. */
  u64(address: number): number {
    const at = this.locate(address);
    return at < 0 ? 0 : this.cacheWords[(at >> 3) * 2] + this.cacheWords[(at >> 3) * 2 + 1] * 2 ** 32;
  }

  /** Fills `target` from any address. Whole pages bypass the cache, so a long read evicts nothing. */
  read(address: number, target: Uint8Array): void {
    const first = pageFloor(address);
    const spanBytes = pageCeiling(address + target.length) - first;
    if (first !== address && spanBytes > 2 * PAGE_BYTES && spanBytes <= BULK_BYTES) {
      // One system call and a copy cost less than three calls.
      this.load(first, this.bulk.subarray(0, spanBytes));
      target.set(this.bulk.subarray(address - first, address - first + target.length));
      return;
    }
    for (let done = 0; done < target.length;) {
      const from = address + done;
      const offset = from - pageFloor(from);
      const wholeBytes = offset === 0 ? Math.min(BULK_BYTES, pageFloor(target.length - done)) : 0;
      const length = wholeBytes || Math.min(PAGE_BYTES - offset, target.length - done);
      if (wholeBytes > 0) {
        this.load(from, target.subarray(done, done + length));
      } else {
        const at = this.locate(from);
        if (at < 0) target.fill(0, done, done + length);
        else target.set(this.cache.subarray(at, at + length), done);
      }
      done += length;
    }
  }

  /** The state of the page around `address`, when it was last read. */
  state(address: number): PageState {
    if (this.seen.get(address) === 0) this.locate(address);
    return (this.seen.get(address) & STATE_MASK) as PageState;
  }

  /**
   * Visits the pages that overlap `range`, but for those outside the image's extents. Only pages that were never read
   * are read now. `isZero` is set for a page that has contents, all zero.
   */
  forEachPage(range: Range, visit: (address: number, state: PageState, isZero: boolean) => void): void {
    if (!(range.start < range.end)) return;
    forEachOverlap(this.image.extents, { start: pageFloor(range.start), end: pageCeiling(range.end) }, (start, end) => {
      for (let address = start; address < end; address += PAGE_BYTES) {
        if (this.seen.get(address) === 0) this.loadUnseen(address, Math.min(end, address + BULK_BYTES));
        const facts = this.seen.get(address);
        visit(address, (facts & STATE_MASK) as PageState, (facts & ALL_ZERO) !== 0);
      }
    });
  }

  /** Takes note of an analysed page that was read elsewhere, so that `forEachPage` need not read it. */
  remember(address: number, isZero: boolean): void {
    this.note(address, PageState.Private, isZero);
  }

  close(): void {
    this.reader.close();
  }

  /** The index in `cache` of the byte at `address`, or -1 where the image has nothing. */
  private locate(address: number): number {
    const page = Math.floor(address / PAGE_BYTES);
    const slot = (page - Math.floor(page / CACHE_PAGES) * CACHE_PAGES) | 0;
    if (this.cachedPages[slot] !== page || page < 0) {
      if (!findRange(this.image.extents, address)) return -1;
      this.load(page * PAGE_BYTES, this.cache.subarray(slot * PAGE_BYTES, (slot + 1) * PAGE_BYTES));
      this.cachedPages[slot] = page;
    }
    return slot * PAGE_BYTES + ((address - page * PAGE_BYTES) | 0);
  }

  private loadUnseen(start: number, limit: number): void {
    let end = start + PAGE_BYTES;
    while (end < limit && this.seen.get(end) === 0) end += PAGE_BYTES;
    this.load(start, this.bulk.subarray(0, end - start));
  }

  private load(address: number, bytes: Uint8Array): void {
    const states = this.states.subarray(0, bytes.length / PAGE_BYTES);
    if (!(address >= 0 && Number.isSafeInteger(address + bytes.length))) return void bytes.fill(0);
    this.reader.readPages(address, states, bytes);
    for (let page = 0, at = 0; page < states.length; page++, at += PAGE_BYTES) {
      const filled = hasContents(states[page]);
      if (!filled) bytes.fill(0, at, at + PAGE_BYTES);
      this.note(address + at, states[page], filled && isZeroPage(bytes, at));
    }
  }

  private note(address: number, state: number, isZero: boolean): void {
    if (this.seen.get(address) === 0) this.seenBytes += PAGE_BYTES;
    this.seen.set(address, SEEN | state | (isZero ? ALL_ZERO : 0));
  }
}
