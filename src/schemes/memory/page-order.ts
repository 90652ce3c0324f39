import type { Growing } from '../../trace/growing.js';
import { NONE } from '../../trace/parts/key-index.js';
import type { ShadowMemory } from '../../trace/shadow-memory.js';

const Link = { Older: 0, Newer: 1, Listed: 2, Width: 3 } as const;

/** Some of a trace's pages, from the least recently used on. Unlike `RecencyLists`, it grows with the footprint. */
export class PageOrder {
  count = 0;
  /** `NONE` while the list is empty. */
  oldest = NONE;
  private newest = NONE;
  private readonly links: Growing<Int32Array>;

  constructor(memory: ShadowMemory) {
    this.links = memory.perPage(Int32Array, Link.Width);
  }

  has(page: number): boolean {
    return this.links.data[page * Link.Width + Link.Listed] === 1;
  }

  /** `NONE` after the newest. */
  newerThan(page: number): number {
    return this.links.data[page * Link.Width + Link.Newer];
  }

  /** Makes a page the newest, whether or not it is listed. */
  touch(page: number): void {
    if (page === this.newest) return;
    this.remove(page);
    this.join(this.newest, page);
    this.join(page, NONE);
    this.links.data[page * Link.Width + Link.Listed] = 1;
    this.count++;
  }

  remove(page: number): void {
    if (!this.has(page)) return;
    this.join(this.links.data[page * Link.Width + Link.Older], this.newerThan(page));
    this.links.data[page * Link.Width + Link.Listed] = 0;
    this.count--;
  }

  private join(older: number, newer: number): void {
    if (older === NONE) this.oldest = newer;
    else this.links.data[older * Link.Width + Link.Newer] = newer;
    if (newer === NONE) this.newest = older;
    else this.links.data[newer * Link.Width + Link.Older] = older;
  }
}
