/** Lines whose compressed size is known, to build pages from. */
import { bytesOf, joinLines, structuredLines, times } from './lines.js';

const POINTER = 0x00007f1234560101n;
const pointers = (step) =>
  bytesOf(
    8,
    times(8, (i) => POINTER + BigInt(i * step)),
  );

/** Named after their BDI encoding. */
export const LINES = {
  /** BDI 1 byte, FPC 2. */
  zero: new Uint8Array(64),
  /** BDI 16 bytes and 8 mask bits, FPC 54. */
  b8d1: pointers(8),
  /** BDI 20 bytes and 16 mask bits, FPC 18: the words 0 to 15. */
  b4d1: bytesOf(4, times(16, Number)),
  /** BDI 24 bytes and 8 mask bits, FPC 54. */
  b8d2: pointers(1000),
  /** BDI 34 bytes and 32 mask bits, FPC raw. */
  b2d1: bytesOf(
    2,
    times(32, (i) => 0x1000 + 3 * i),
  ),
  /** Raw under both. */
  raw: structuredLines(1, 1, { kinds: ['random'] }),
};

/** `linesOf({ zero: 58, raw: 6 })` is that many of each, in that order. */
export function linesOf(counts) {
  return joinLines(...Object.entries(counts).map(([name, count]) => Array(count).fill(LINES[name])));
}

/** That many lines of random bytes, which no codec shrinks. */
export const randomLines = (seed, count) => structuredLines(seed, count, { kinds: ['random'] });

/** `count` copies of `bytes` in a row. */
export const repeated = (count, bytes) => joinLines(Array(count).fill(bytes));
