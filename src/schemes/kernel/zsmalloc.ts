/** The allocator under zram and zswap: Linux, mm/zsmalloc.c. */
import { PAGE_BYTES } from '../../units.js';

export const HANDLE_BYTES = 8;
const MIN_CLASS_BYTES = 32;
const CLASS_STEP_BYTES = 16;
export const CLASS_COUNT = (PAGE_BYTES - MIN_CLASS_BYTES) / CLASS_STEP_BYTES + 1;

interface SizeClass {
  objectBytes: number;
  pagesPerZspage: number;
  objectsPerZspage: number;
}

export class Zsmalloc {
  /** By class index. Merged classes are one object. */
  private readonly classes: SizeClass[] = [];
  /** From this size on an object takes a page of its own, so compressing it gains nothing. */
  readonly hugeBytes: number = 0;

  /** A zspage has up to `chainPages` pages: 4 before Linux 6.3, since then 8 by default. */
  constructor(chainPages: number) {
    for (let index = CLASS_COUNT - 1; index >= 0; index--) {
      const objectBytes = MIN_CLASS_BYTES + index * CLASS_STEP_BYTES;
      const pagesPerZspage = chainPages === 4 ? fullestChain(objectBytes) : tightestChain(objectBytes, chainPages);
      const objectsPerZspage = Math.floor((pagesPerZspage * PAGE_BYTES) / objectBytes);
      if (pagesPerZspage > 1 && objectsPerZspage > 1) this.hugeBytes ||= objectBytes - (HANDLE_BYTES - 1);
      const above = this.classes[index + 1];
      const merges = above?.pagesPerZspage === pagesPerZspage && above.objectsPerZspage === objectsPerZspage;
      this.classes[index] = merges ? above : { objectBytes, pagesPerZspage, objectsPerZspage };
    }
  }

  classIndex(sizeBytes: number): number {
    const index = Math.ceil((sizeBytes + HANDLE_BYTES - MIN_CLASS_BYTES) / CLASS_STEP_BYTES);
    return Math.max(0, Math.min(CLASS_COUNT - 1, index));
  }

  /** One object's part of a full zspage of its class. */
  objectShareBytes(sizeBytes: number): number {
    const { pagesPerZspage, objectsPerZspage } = this.classes[this.classIndex(sizeBytes)];
    return (pagesPerZspage * PAGE_BYTES) / objectsPerZspage;
  }

  /** The whole zspages that hold `objects[i]` objects of each class i. */
  poolBytes(objects: ArrayLike<number>): number {
    const merged = new Map<SizeClass, number>();
    this.classes.forEach((sizeClass, index) => merged.set(sizeClass, (merged.get(sizeClass) ?? 0) + objects[index]));
    let pages = 0;
    for (const [{ pagesPerZspage, objectsPerZspage }, count] of merged) {
      pages += Math.ceil(count / objectsPerZspage) * pagesPerZspage;
    }
    return pages * PAGE_BYTES;
  }

  /** As `poolBytes`, but with the last zspage of each class counted only as far as it is filled. */
  filledBytes(objects: ArrayLike<number>): number {
    return this.classes.reduce(
      (sum, { pagesPerZspage, objectsPerZspage }, index) =>
        sum + (objects[index] * pagesPerZspage * PAGE_BYTES) / objectsPerZspage,
      0,
    );
  }
}

/** The first chain length with the best `score`. */
function bestChain(maxPages: number, score: (zspageBytes: number) => number): number {
  let best = 1;
  for (let pages = 2; pages <= maxPages; pages++)
    if (score(pages * PAGE_BYTES) > score(best * PAGE_BYTES)) best = pages;
  return best;
}

function tightestChain(objectBytes: number, maxPages: number): number {
  return bestChain(maxPages, (bytes) => -(bytes % objectBytes));
}

/** The rule before Linux 6.3: the highest whole percentage in use. */
function fullestChain(objectBytes: number): number {
  return bestChain(4, (bytes) => Math.floor((100 * (bytes - (bytes % objectBytes))) / bytes));
}
