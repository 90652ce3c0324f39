import { firstEndingAfter } from '../sources/ranges.js';
import { PAGE_BYTES } from '../units.js';
import type { SampleUnit } from '../engine/probes.js';
import { type Window, WINDOW_PAGES } from '../engine/windows.js';
import type { Range } from '../sources/image.js';

const WORDS_PER_WINDOW = WINDOW_PAGES / 32;

/** A bit per page of each window, which the threads of a scan set for the pages that they analysed. */
export function createPageBits(windowCount: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * WORDS_PER_WINDOW * windowCount));
}

export function setPageBit(bits: Int32Array, window: number, page: number): void {
  bits[window * WORDS_PER_WINDOW + (page >> 5)] |= 1 << page;
}

export function hasPageBit(bits: Int32Array, window: number, page: number): boolean {
  return (bits[window * WORDS_PER_WINDOW + (page >> 5)] & (1 << page)) !== 0;
}

/** Numbers the pages that a scan analysed from 0, in address order, so that samples can be drawn from them. */
export class PageIndex {
  readonly pageCount: number;
  /** Per window, the numbers of its pages. */
  private readonly numbers: Range[];

  constructor(
    private readonly windows: readonly Window[],
    private readonly bits: Int32Array,
  ) {
    let count = 0;
    this.numbers = windows.map((_, window) => {
      const start = count;
      for (let at = window * WORDS_PER_WINDOW; at < (window + 1) * WORDS_PER_WINDOW; at++) {
        if (bits[at] === -1) count += 32;
        else for (let word = bits[at]; word !== 0; word &= word - 1) count++;
      }
      return { start, end: count };
    });
    this.pageCount = count;
  }

  /** How many units there are, and the page numbers of each. */
  units(unit: SampleUnit): { count: number; at(index: number): Range } {
    const runPages = 'runPages' in unit ? unit.runPages : 1;
    if ('runPages' in unit || unit.alignedPages === 1) {
      return {
        count: Math.ceil(this.pageCount / runPages),
        at: (index) => ({ start: index * runPages, end: Math.min(this.pageCount, (index + 1) * runPages) }),
      };
    }
    const starts = this.blockStarts(unit.alignedPages);
    return {
      count: starts.length,
      at: (index) => ({ start: starts[index], end: starts[index + 1] ?? this.pageCount }),
    };
  }

  /** The smallest parts of windows that hold the pages with these numbers. */
  *locate({ start, end }: Range): Generator<Window> {
    for (let index = firstEndingAfter(this.numbers, start); this.numbers[index]?.start < end; index++) {
      const window = this.windows[index];
      let number = this.numbers[index].start;
      let first = -1;
      let last = -1;
      for (let page = 0; page < WINDOW_PAGES && number < end; page++) {
        if (!this.has(index, page) || number++ < start) continue;
        if (first < 0) first = page;
        last = page;
      }
      if (first < 0) continue;
      yield { ...window, start: window.start + first * PAGE_BYTES, end: window.start + (last + 1) * PAGE_BYTES };
    }
  }

  private has(window: number, page: number): boolean {
    return hasPageBit(this.bits, window, page);
  }

  private blockStarts(alignedPages: number): number[] {
    const starts: number[] = [];
    this.windows.forEach((window, index) => {
      const offset = (window.start / PAGE_BYTES) % alignedPages;
      let number = this.numbers[index].start;
      let lastBlock = -1;
      for (let page = 0; number < this.numbers[index].end; page++) {
        if (!this.has(index, page)) continue;
        const block = Math.floor((offset + page) / alignedPages);
        if (block !== lastBlock) starts.push(number);
        lastBlock = block;
        number++;
      }
    });
    return starts;
  }
}
