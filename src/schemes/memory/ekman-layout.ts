/** The three levels of size classes in Ekman and Stenström, "A Robust Main-Memory Compression Scheme". */
import { FPC_ZERO_LINE_BYTES } from '../../codecs/fpc.js';
import { LINE_BYTES } from '../../units.js';

export const PAPER_PAGE_BYTES = 8192;
export const SUBPAGE_BLOCKS = 16;
export const SUBPAGE_BYTES = SUBPAGE_BLOCKS * LINE_BYTES;
export const CLASS_COUNT = 4;
const CLASS_BITS = 2;
/** A page starts at a multiple of this, which lengthens its frame pointer. */
export const FRAME_STEP_BYTES = 512;

export const LEVELS = ['block', 'subpage', 'page'] as const;
export type Thresholds = Record<(typeof LEVELS)[number], readonly number[]>;

/** Table 5, for pages of 8 KiB. */
export const THRESHOLD_SETS: Record<string, Thresholds> = {
  'system-global': { block: [0, 22, 44, 64], subpage: [22, 400, 710, 1024], page: [1024, 4096, 6144, 8192] },
  equi: { block: [16, 32, 48, 64], subpage: [256, 512, 768, 1024], page: [2048, 4096, 6144, 8192] },
  'equi-zero': { block: [0, 22, 44, 64], subpage: [256, 512, 768, 1024], page: [2048, 4096, 6144, 8192] },
};

export function thresholdsOf(set: string, pageBytes: number): Thresholds {
  const thresholds = THRESHOLD_SETS[set];
  return { ...thresholds, page: thresholds.page.map((bytes) => (bytes * pageBytes) / PAPER_PAGE_BYTES) };
}

/** A class code for each block, each sub-page and the page. */
export function sizeVectorBits(pageBytes: number): number {
  return CLASS_BITS * (pageBytes / LINE_BYTES + pageBytes / SUBPAGE_BYTES + 1);
}

export function metadataBytes(pageBytes: number): number {
  return (sizeVectorBits(pageBytes) + Math.log2(pageBytes / FRAME_STEP_BYTES)) / 8;
}

/** A null block takes no room at all. */
export function blockBytes(fpcSizeBytes: number): number {
  return fpcSizeBytes === FPC_ZERO_LINE_BYTES ? 0 : fpcSizeBytes;
}

/** The least class that holds `sizeBytes`. */
export function classOf(thresholds: readonly number[], sizeBytes: number): number {
  // Sign bits, because sizes are too irregular for branches to be predicted.
  return (
    ((thresholds[0] - sizeBytes) >>> 31) + ((thresholds[1] - sizeBytes) >>> 31) + ((thresholds[2] - sizeBytes) >>> 31)
  );
}

/** The classes of one page. */
export class EkmanPage {
  readonly blocks: Uint8Array;
  readonly subpages: Uint8Array;
  page = 0;
  /** What each sub-page must hold: the sum of its block classes. */
  readonly subpageContentBytes: Uint16Array;
  /** What the page must hold: the sum of its sub-page classes. */
  contentBytes = 0;
  /** By FPC size, the block's class in the low byte and the bytes of that class above it. */
  private readonly classBySize: Uint16Array;

  constructor(
    readonly thresholds: Thresholds,
    pageBytes: number,
  ) {
    this.blocks = new Uint8Array(pageBytes / LINE_BYTES);
    this.subpages = new Uint8Array(pageBytes / SUBPAGE_BYTES);
    this.subpageContentBytes = new Uint16Array(this.subpages.length);
    this.classBySize = new Uint16Array(LINE_BYTES + 1).map((_, size) => {
      const index = classOf(thresholds.block, blockBytes(size));
      return (thresholds.block[index] << 8) | index;
    });
  }

  /** Lays out the blocks whose FPC sizes start at `sizes[at]`. */
  place(sizes: Uint8Array, at: number): this {
    const { blocks, subpages, classBySize } = this;
    const subpageClasses = this.thresholds.subpage;
    this.contentBytes = 0;
    for (let subpage = 0, block = 0; subpage < subpages.length; subpage++) {
      let sum = 0;
      for (const end = block + SUBPAGE_BLOCKS; block < end; block++) {
        const entry = classBySize[sizes[at + block]];
        blocks[block] = entry;
        sum = (sum + (entry >> 8)) | 0;
      }
      this.subpageContentBytes[subpage] = sum;
      subpages[subpage] = classOf(subpageClasses, sum);
      this.contentBytes += subpageClasses[subpages[subpage]];
    }
    this.page = classOf(this.thresholds.page, this.contentBytes);
    return this;
  }

  /** Where a block starts: after the earlier sub-pages, and the earlier blocks of its own. */
  offsetOf(block: number): number {
    const subpage = Math.floor(block / SUBPAGE_BLOCKS);
    let offset = 0;
    for (let i = 0; i < subpage; i++) offset += this.thresholds.subpage[this.subpages[i]];
    for (let i = subpage * SUBPAGE_BLOCKS; i < block; i++) offset += this.thresholds.block[this.blocks[i]];
    return offset;
  }
}

/**
 * The four thresholds that waste the least on items of `sizes`, by dynamic programming. They are multiples of
 * `stepBytes`, and the last is `topBytes`.
 */
export function bestThresholds(sizes: Iterable<number>, topBytes: number, stepBytes = 1): number[] {
  const counts = new Float64Array(topBytes / stepBytes + 1);
  for (const size of sizes) counts[Math.ceil(size / stepBytes)]++;
  // A threshold is only ever worth putting at a size that occurs.
  const candidates: { bytes: number; itemsWithin: number }[] = [];
  let itemsWithin = 0;
  counts.forEach((count, step) => {
    itemsWithin += count;
    if (count > 0 || step === counts.length - 1) candidates.push({ bytes: step * stepBytes, itemsWithin });
  });
  // For each candidate, the cheapest classes that end with it.
  let best = candidates.map((top) => ({ cost: top.bytes * top.itemsWithin, thresholds: [top.bytes] }));
  for (let classes = 2; classes <= CLASS_COUNT; classes++) {
    const fewer = best;
    best = candidates.map((top, last) => {
      let cost = Infinity;
      let chosen = last;
      for (let below = 0; below <= last; below++) {
        const total = fewer[below].cost + top.bytes * (top.itemsWithin - candidates[below].itemsWithin);
        if (total < cost) [cost, chosen] = [total, below];
      }
      return { cost, thresholds: [...fewer[chosen].thresholds, top.bytes] };
    });
  }
  return best[best.length - 1].thresholds;
}
