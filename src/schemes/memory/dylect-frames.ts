/** DyLeCT's level 0: the raw pages that sit in one of the three frames of their group, and so have a short entry. */
import type { Growing } from '../../trace/growing.js';
import { KeyIndex, NONE } from '../../trace/parts/key-index.js';
import type { ShadowMemory } from '../../trace/shadow-memory.js';
import { MiB, PAGE_BYTES } from '../../units.js';
import { COUNTER_BITS, frameOf, GROUP_FRAMES } from './dylect-layout.js';

const HUGE_PAGE_PAGES = (2 * MiB) / PAGE_BYTES;
const COUNTER_PERIOD = 20;
const COUNTER_MAX = (1 << COUNTER_BITS) - 1;
/** The DRAM grows with the footprint. Groups are redrawn when it has grown by this factor. */
const REGROUP_GROWTH = 1.125;

/** Physical page numbers as under huge pages: the 2 MiB ranges of a trace, one after another. */
export class PhysicalPages {
  private readonly rangeByNumber = new KeyIndex();
  private readonly firstPageNumbers: number[] = [];
  private readonly numbers: Growing<Int32Array>;

  constructor(private readonly memory: ShadowMemory) {
    this.numbers = memory.perPage(Int32Array);
  }

  /** One more than the highest number. */
  get end(): number {
    return this.firstPageNumbers.length * HUGE_PAGE_PAGES;
  }

  add(page: number): void {
    const offset = this.memory.pageNumberOf(page) % HUGE_PAGE_PAGES;
    const first = this.memory.pageNumberOf(page) - offset;
    if (this.rangeByNumber.get(first) === NONE) this.rangeByNumber.set(first, this.firstPageNumbers.push(first) - 1);
    this.numbers.data[page] = this.rangeByNumber.get(first) * HUGE_PAGE_PAGES + offset;
  }

  numberOf(page: number): number {
    return this.numbers.data[page];
  }

  /** `NONE` for a page that is untouched. */
  pageAt(number: number): number {
    return this.memory.pageAt(this.firstPageNumbers[Math.floor(number / HUGE_PAGE_PAGES)] + (number % HUGE_PAGE_PAGES));
  }
}

export class ShortFrames {
  pageCount = 0;
  promotions = 0;
  /** Promotions that pushed another page out of level 0. */
  demotions = 0;
  /** By frame, the page of level 0 in it, or `NONE`. */
  private pages = new Int32Array(GROUP_FRAMES).fill(NONE);
  /** By page, its frame plus one, or 0. */
  private readonly frames: Growing<Int32Array>;
  private readonly counters: Growing<Uint8Array>;
  private requests = 0;

  constructor(
    memory: ShadowMemory,
    private readonly physical: PhysicalPages,
    private readonly promotionLead: number,
  ) {
    this.frames = memory.perPage(Int32Array);
    this.counters = memory.perPage(Uint8Array);
  }

  has(page: number): boolean {
    return this.frames.data[page] !== 0;
  }

  /** Whether the page is where its short entry can name it. */
  isInItsGroup(page: number): boolean {
    const frame = this.frames.data[page] - 1;
    return this.pages[frame] === page && frame === this.frameOf(page, frame % GROUP_FRAMES);
  }

  /** Pages keep their level where their new group has room. No real memory grows, so this is free. */
  growTo(frameCount: number): void {
    if (frameCount < REGROUP_GROWTH * this.pages.length) return;
    const placed = this.pages.filter((page) => page !== NONE);
    for (const page of placed) this.remove(page);
    this.pages = new Int32Array(GROUP_FRAMES * Math.floor(frameCount / GROUP_FRAMES)).fill(NONE);
    for (const page of placed)
      if (this.pages[this.coldestFrame(page)] === NONE) this.put(page, this.coldestFrame(page));
  }

  /** Counts a request to a raw page, which may promote it. */
  request(page: number): void {
    if (++this.requests % COUNTER_PERIOD !== 0) return;
    if (++this.counters.data[page] === COUNTER_MAX) this.halveGroup(page);
    if (this.has(page)) return;
    const frame = this.coldestFrame(page);
    const rival = this.pages[frame];
    if (this.counters.data[page] < this.promotionLead + (rival === NONE ? 0 : this.counters.data[rival])) return;
    if (rival !== NONE) {
      this.remove(rival);
      this.demotions++;
    }
    this.put(page, frame);
    this.promotions++;
  }

  remove(page: number): void {
    this.pages[this.frames.data[page] - 1] = NONE;
    this.frames.data[page] = 0;
    this.pageCount--;
  }

  private frameOf(page: number, shortEntry: number): number {
    return frameOf(this.physical.numberOf(page), shortEntry, this.pages.length);
  }

  private put(page: number, frame: number): void {
    this.pages[frame] = page;
    this.frames.data[page] = frame + 1;
    this.pageCount++;
  }

  /** The first frame of the page's group that is not of level 0, or else the one whose page has the lowest count. */
  private coldestFrame(page: number): number {
    const first = this.frameOf(page, 0);
    let coldest = first;
    for (let frame = first; frame < first + GROUP_FRAMES; frame++) {
      if (this.pages[frame] === NONE) return frame;
      if (this.counters.data[this.pages[frame]] < this.counters.data[this.pages[coldest]]) coldest = frame;
    }
    return coldest;
  }

  private halveGroup(page: number): void {
    const groups = this.pages.length / GROUP_FRAMES;
    for (let number = this.physical.numberOf(page) % groups; number < this.physical.end; number += groups) {
      const member = this.physical.pageAt(number);
      if (member !== NONE) this.counters.data[member] >>= 1;
    }
  }
}
