/** The pages of a TMCC memory within a budget: raw while they are in use, and compressed as far as room demands. */
import type { Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import type { ShadowMemory } from '../../trace/shadow-memory.js';
import { LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { classBytes, pageClass, RAW_CLASS, RAW_PAGE_BYTES, TABLE_BYTES } from './dylect-layout.js';
import { PageOrder } from './page-order.js';

const UNKNOWN = 0;
const RECENCY_PERIOD = 100;

export interface PoolOptions {
  /** The pages known so far, over the DRAM that they may fill. */
  ratio: number;
  /** So many of the newest pages stay raw, even if that breaks the budget. */
  leastRawPages: number;
  onCompress: (page: number) => void;
}

export class PagePool {
  expansions = 0;
  compressions = 0;
  compressedPages = 0;
  /** Of 64 bytes each, to expand and to compress pages. */
  accesses = 0;
  /** Pages and DyLeCT's tables. */
  usedBytes = 0;
  private requests = 0;
  private readonly recency: PageOrder;
  /** By page, its size class while it is compressed, or else 0. */
  private readonly stored: Growing<Uint8Array>;
  /** By page, the class that it had last. DEFLATE is slow, so it runs again only after a write. */
  private readonly known: Growing<Uint8Array>;
  private readonly words = new Int32Array(PAGE_BYTES / 4);

  constructor(
    private readonly memory: ShadowMemory,
    private readonly options: PoolOptions,
  ) {
    this.recency = new PageOrder(memory);
    this.stored = memory.perPage(Uint8Array);
    this.known = memory.perPage(Uint8Array);
  }

  get budgetBytes(): number {
    return (this.memory.pageCount * PAGE_BYTES) / this.options.ratio;
  }

  isCompressed(page: number): boolean {
    return this.stored.data[page] !== 0;
  }

  bytesOf(page: number): number {
    return (this.isCompressed(page) ? classBytes(this.stored.data[page]) : RAW_PAGE_BYTES) + TABLE_BYTES.dylect;
  }

  addPage(page: number): void {
    this.usedBytes += this.bytesOf(page);
    this.admit(page);
  }

  request(page: number, writes: boolean): void {
    if (writes) this.known.data[page] = UNKNOWN;
    const sampled = ++this.requests % RECENCY_PERIOD === 0;
    if (!this.isCompressed(page)) {
      if (sampled) this.recency.touch(page);
      return;
    }
    this.accesses += this.stored.data[page] + LINES_PER_PAGE;
    this.setClass(page, 0);
    this.expansions++;
    this.admit(page);
  }

  audit(): Usage[] {
    let [usedBytes, stale] = [0, 0];
    for (let page = 0; page < this.memory.pageCount; page++) {
      usedBytes += this.bytesOf(page);
      const recorded = [this.stored.data[page], this.known.data[page]].filter((sizeClass) => sizeClass !== UNKNOWN);
      const actual = recorded.length > 0 ? this.measure(page) : UNKNOWN;
      if (recorded.some((sizeClass) => sizeClass !== actual)) stale++;
    }
    return [
      { name: 'bytes of DRAM', used: usedBytes, limit: this.usedBytes },
      { name: 'pages recorded with another size than their contents have', used: stale, limit: 0 },
    ];
  }

  private measure(page: number): number {
    this.memory.copyLines(page * LINES_PER_PAGE, LINES_PER_PAGE, this.words);
    return pageClass(new Uint8Array(this.words.buffer), 0);
  }

  private admit(page: number): void {
    const { recency } = this;
    recency.touch(page);
    while (this.usedBytes > this.budgetBytes && recency.count > this.options.leastRawPages)
      this.compress(recency.oldest);
  }

  /** A page that does not shrink has been read in vain, and leaves the list until it is used again. */
  private compress(page: number): void {
    const sizeClass = (this.known.data[page] ||= this.measure(page));
    this.recency.remove(page);
    this.accesses += LINES_PER_PAGE;
    if (sizeClass === RAW_CLASS) return;
    this.accesses += sizeClass;
    this.setClass(page, sizeClass);
    this.compressions++;
    this.options.onCompress(page);
  }

  private setClass(page: number, sizeClass: number): void {
    this.usedBytes -= this.bytesOf(page);
    this.stored.data[page] = sizeClass;
    this.usedBytes += this.bytesOf(page);
    this.compressedPages += sizeClass === 0 ? -1 : 1;
  }
}
