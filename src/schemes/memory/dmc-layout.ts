/** The two formats of Kim, Lee, Kim and Huh, "Transparent Dual Memory Compression Architecture". */
import { BdiCode } from '../../codecs/bdi.js';
import { DMC_LZSS, LZSS_BLOCK_BYTES } from '../../codecs/lzss.js';
import { KiB, LINE_BYTES, PAGE_BYTES } from '../../units.js';

export const REGION_BYTES = 32 * KiB;
export const REGION_PAGES = REGION_BYTES / PAGE_BYTES;
export const SUPER_REGION_PAGES = (512 * KiB) / PAGE_BYTES;
/** Per page: an entry of 4 bytes for each block, and its part of the accessed bit of a super-region. */
export const PAGE_METADATA_BYTES = (4 * PAGE_BYTES) / LZSS_BLOCK_BYTES + 1 / 8 / SUPER_REGION_PAGES;

export const HOT_CONTAINERS_BYTES = [0, 2, 4, 8, 16, 32].map((size) => size * KiB);
export const COLD_CONTAINERS_BYTES = [0, 64, 256, 512, 768, 1024];
const BLOCK_WORDS = LZSS_BLOCK_BYTES / 4;

/** The largest of `sizeByCode` among the lines from `start` to `end`; 0 when all are zero. */
export function worstLineBytes(codes: Uint8Array, start: number, end: number, sizeByCode: Uint16Array): number {
  let worst = 0;
  for (let line = start; line < end && worst < LINE_BYTES; line++)
    if (codes[line] !== BdiCode.Zeros) worst = Math.max(worst, sizeByCode[codes[line]]);
  return worst;
}

/** An index into `HOT_CONTAINERS_BYTES`. Every line of a hot region takes the slot of the worst. */
export function hotClass(worstBytes: number): number {
  return HOT_CONTAINERS_BYTES.findIndex((bytes) => bytes >= (worstBytes * REGION_BYTES) / LINE_BYTES);
}

/** The compressed size of the block at `words[at]`: 0 if it is zero, and at most its own. */
export function coldBlockBytes(words: Int32Array, at: number): number {
  let first = at;
  while (first < at + BLOCK_WORDS && words[first] === 0) first++;
  return first === at + BLOCK_WORDS ? 0 : Math.min(LZSS_BLOCK_BYTES, Math.ceil(DMC_LZSS.sizeBits(words, at) / 8));
}

/** An index into `COLD_CONTAINERS_BYTES`. */
export function coldClass(sizeBytes: number): number {
  return COLD_CONTAINERS_BYTES.findIndex((bytes) => bytes >= sizeBytes);
}

/** The containers of all blocks from `words[start]` to `words[end]`. */
export function coldBytes(words: Int32Array, start: number, end: number): number {
  let bytes = 0;
  for (let at = start; at < end; at += BLOCK_WORDS)
    bytes += COLD_CONTAINERS_BYTES[coldClass(coldBlockBytes(words, at))];
  return bytes;
}
