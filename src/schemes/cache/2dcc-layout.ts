/** The arrays of 2DCC, sized to the area of a plain 1 MB cache (table 3.2 of the thesis). */
import { BDI_MASKED_BYTES, BDI_SHAPES, BDI_SIZE_BYTES, BdiCode } from '../../codecs/bdi.js';
import { isNear } from '../../codecs/elements.js';
import { LINE_BYTES } from '../../units.js';
import { SEGMENT_BYTES } from './fills.js';

export const PLAIN_LINES = 16384;
export const TAGS = 36864;
export const DATA_SETS = 1152;
export const HASH_SETS = 64;
export const HASH_WAYS = 16;
export const HASH_TAG_BITS = 10;

export const BITS = {
  plainLine: 39 + 512,
  tag: 92,
  segment: 77,
  hashArray: HASH_SETS * HASH_WAYS * (HASH_TAG_BITS + 17),
};
/** Each set has 64 segments and a bit in the free list. */
export const TOTAL_BITS = TAGS * BITS.tag + DATA_SETS * (64 * BITS.segment + 1) + BITS.hashArray;

/**
 * The segments of a line whose BDI code is `code`. The tag has no room for BDI's mask. Its 4 bits can say that every
 * element takes the first as its base; any other line keeps the mask with its data, unless `chargeMask` is off.
 */
export function blockSegments(words: Int32Array, at: number, code: number, chargeMask: boolean): number {
  if (code === BdiCode.Zeros) return 0;
  const shape = chargeMask ? BDI_SHAPES.get(code) : undefined;
  let needsMask = false;
  for (let index = 1; shape && !needsMask && index < LINE_BYTES / shape.elementBytes; index++)
    needsMask = !isNear(words, at, shape, index, 0);
  return Math.ceil((needsMask ? BDI_MASKED_BYTES : BDI_SIZE_BYTES)[code] / SEGMENT_BYTES);
}

/** Remembers the last 1024 contents, in 16-way LRU sets. A content is named by its hash, as a low and a high word. */
export class HashArray {
  private readonly tags = new Int32Array(HASH_SETS * HASH_WAYS).fill(-1);
  /** Stands for the block that the entry points at, which the cache would compare with the line. */
  private readonly contents = new Float64Array(HASH_SETS * HASH_WAYS);
  private readonly lastUses = new Int32Array(HASH_SETS * HASH_WAYS);
  private clock = 0;

  /** Whether the content is found. If not, it is entered. */
  lookUp(low: number, high: number): boolean {
    const { tags, lastUses } = this;
    const first = (low & (HASH_SETS - 1)) * HASH_WAYS;
    const tag = high >>> (32 - HASH_TAG_BITS);
    let entry = first;
    while (entry < first + HASH_WAYS && tags[entry] !== tag) entry++;
    const content = (high & 0x1fffff) * 2 ** 32 + low;
    const found = entry < first + HASH_WAYS && this.contents[entry] === content;
    if (entry === first + HASH_WAYS) {
      entry = first;
      for (let way = first + 1; way < first + HASH_WAYS; way++) if (lastUses[way] < lastUses[entry]) entry = way;
    }
    tags[entry] = tag;
    this.contents[entry] = content;
    lastUses[entry] = ++this.clock;
    return found;
  }
}
