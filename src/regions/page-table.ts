import { PAGE_BYTES } from '../units.js';

const PAGES_PER_LEAF = 512;

/** A 16-bit number for every page of an address space, 0 at first. Only the stretches that are set take memory. */
export class PageTable {
  private readonly leaves = new Map<number, Uint16Array>();
  private lastKey = -1;
  private lastLeaf: Uint16Array | undefined;

  get(address: number): number {
    const page = Math.floor(address / PAGE_BYTES);
    const key = Math.floor(page / PAGES_PER_LEAF);
    return this.leaf(key)?.[page - key * PAGES_PER_LEAF] ?? 0;
  }

  set(address: number, value: number): void {
    const page = Math.floor(address / PAGE_BYTES);
    const key = Math.floor(page / PAGES_PER_LEAF);
    let leaf = this.leaf(key);
    if (!leaf) this.leaves.set(key, (leaf = this.lastLeaf = new Uint16Array(PAGES_PER_LEAF)));
    leaf[page - key * PAGES_PER_LEAF] = value;
  }

  private leaf(key: number): Uint16Array | undefined {
    if (key !== this.lastKey) {
      this.lastKey = key;
      this.lastLeaf = this.leaves.get(key);
    }
    return this.lastLeaf;
  }
}
