/**
 * The null-word page codec of Rizzo, "A Very Fast Algorithm for RAM Compression", as described by Dusser. A page keeps
 * its non-zero 32-bit words and a bitmap of them. The bitmap in turn keeps its non-zero bytes and a bitmap of those.
 * The stream can be longer than the page; keeping such a page raw is up to the container.
 */
import { PAGE_BYTES } from '../units.js';
import { type BitReader, type BitWriter, countOnes } from './bits.js';

/** The words that one byte of the bitmap covers. */
const CHUNK_WORDS = 8;
const PAGE_CHUNKS = PAGE_BYTES / (4 * CHUNK_WORDS);

function chunkBitmap(words: Int32Array, at: number): number {
  let bitmap = 0;
  for (let i = 0; i < CHUNK_WORDS; i++) if (words[at + i] !== 0) bitmap |= 1 << i;
  return bitmap;
}

/** The size of a page with that many non-zero 32-byte chunks and 32-bit words. */
export function rizzoBytesFromCounts(liveChunks: number, liveWords: number): number {
  return PAGE_CHUNKS / 8 + liveChunks + 4 * liveWords;
}

/** The size of the 4 KiB page that starts at `words[at]`. */
export function rizzoBytes(words: Int32Array, at: number): number {
  let liveChunks = 0;
  let liveWords = 0;
  for (let chunk = 0; chunk < PAGE_CHUNKS; chunk++) {
    const bitmap = chunkBitmap(words, at + chunk * CHUNK_WORDS);
    if (bitmap !== 0) liveChunks++;
    liveWords += countOnes(bitmap);
  }
  return rizzoBytesFromCounts(liveChunks, liveWords);
}

export function encodeRizzo(words: Int32Array, at: number, out: BitWriter): void {
  const bitmaps = Uint8Array.from({ length: PAGE_CHUNKS }, (_, chunk) => chunkBitmap(words, at + chunk * CHUNK_WORDS));
  for (const bitmap of bitmaps) out.write(bitmap === 0 ? 0 : 1, 1);
  for (const bitmap of bitmaps) if (bitmap !== 0) out.write(bitmap, CHUNK_WORDS);
  for (const word of words.subarray(at, at + PAGE_BYTES / 4)) if (word !== 0) out.write(word, 32);
}

export function decodeRizzo(input: BitReader, words: Int32Array, at: number): void {
  const live = Uint8Array.from({ length: PAGE_CHUNKS }, () => input.read(1));
  const bitmaps = live.map((isLive) => (isLive ? input.read(CHUNK_WORDS) : 0));
  bitmaps.forEach((bitmap, chunk) => {
    for (let i = 0; i < CHUNK_WORDS; i++) words[at + chunk * CHUNK_WORDS + i] = (bitmap >> i) & 1 ? input.read(32) : 0;
  });
}
