/** Memory for the tests of the cache schemes. */
import { assertNear } from './near.js';
import { bytesOf, joinLines, seededRandom, times } from './lines.js';

export const ZERO = new Uint8Array(64);

/** A line from a function of the word's index. */
export const lineOf = (word) => bytesOf(4, times(16, word));

/** `count` lines that no codec shrinks, all different, and without a zero byte. */
export function noise(count, seed = 1) {
  const random = seededRandom(seed);
  return new Uint8Array(new Int32Array(16 * count).map(() => random() | 0x01010101).buffer);
}

/** `count` lines in all, going round those given. */
export function cycle(count, ...lines) {
  const round = joinLines(...lines);
  return new Uint8Array(Buffer.alloc(64 * count, round));
}

/** A line that C-Pack and PBPM code in 4 + 4 x `literals` bytes. */
export const literalLine = (literals) => lineOf((i) => (i < literals ? 0x01010101 * (i + 1) : 0));

export function assertRatio({ capacity }, expected, relativeError = 1e-3) {
  assertNear(capacity.inputBytes / capacity.storedBytes, expected, relativeError);
}
