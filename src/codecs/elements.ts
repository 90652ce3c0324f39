/**
 * A line of 32-bit words seen as little-endian elements of 2, 4 or 8 bytes, for the base-and-delta codecs. An element
 * is named by its index, so that 64-bit values need no BigInt. Arithmetic wraps at the element's width.
 */
import { type BitReader, type BitWriter, fitsSigned, signExtend } from './bits.js';

/** In place of a base's index: the implicit base of zero. */
export const ZERO_BASE = -1;

export interface DeltaShape {
  elementBytes: number;
  deltaBytes: number;
}

/** The element sign-extended to 32 bits, or the low word of an 8-byte one. */
function lowWord(words: Int32Array, at: number, elementBytes: number, index: number): number {
  if (index === ZERO_BASE) return 0;
  if (elementBytes === 8) return words[at + 2 * index];
  if (elementBytes === 4) return words[at + index];
  return signExtend(words[at + (index >> 1)] >> (16 * (index & 1)), 16);
}

function highWord(words: Int32Array, at: number, index: number): number {
  return index === ZERO_BASE ? 0 : words[at + 2 * index + 1];
}

/** The low 32 bits of element `index` minus element `base`. */
export function deltaOf(words: Int32Array, at: number, elementBytes: number, index: number, base: number): number {
  const delta = (lowWord(words, at, elementBytes, index) - lowWord(words, at, elementBytes, base)) | 0;
  return elementBytes === 2 ? signExtend(delta, 16) : delta;
}

/** Whether one 64-bit value minus another fits `deltaBits`. */
export function isNear64(low: number, high: number, baseLow: number, baseHigh: number, deltaBits: number): boolean {
  const delta = (low - baseLow) | 0;
  const borrow = ((~low & baseLow) | (~(low ^ baseLow) & delta)) >>> 31;
  return ((high - baseHigh - borrow) | 0) === delta >> 31 && fitsSigned(delta, deltaBits);
}

/** Whether element `index` can be stored as a delta from element `base`. */
export function isNear(words: Int32Array, at: number, shape: DeltaShape, index: number, base: number): boolean {
  const deltaBits = 8 * shape.deltaBytes;
  if (shape.elementBytes < 8) return fitsSigned(deltaOf(words, at, shape.elementBytes, index, base), deltaBits);
  const low = words[at + 2 * index];
  const high = words[at + 2 * index + 1];
  if (base === ZERO_BASE) return high === low >> 31 && fitsSigned(low, deltaBits);
  return isNear64(low, high, words[at + 2 * base], words[at + 2 * base + 1], deltaBits);
}

export function writeElement(words: Int32Array, at: number, elementBytes: number, index: number, out: BitWriter): void {
  if (elementBytes === 8) out.write(highWord(words, at, index), 32);
  out.write(lowWord(words, at, elementBytes, index), Math.min(32, 8 * elementBytes));
}

export interface Base {
  high: number;
  low: number;
}

export function readBase(input: BitReader, elementBytes: number): Base {
  const high = elementBytes === 8 ? input.read(32) : 0;
  return { high, low: input.read(Math.min(32, 8 * elementBytes)) };
}

/** Reads a delta and sets element `index` to `base` plus that. Elements must be set in rising order. */
export function readElement(
  input: BitReader,
  shape: DeltaShape,
  base: Base,
  words: Int32Array,
  at: number,
  index: number,
): void {
  const sum = base.low + input.readSigned(8 * shape.deltaBytes);
  if (shape.elementBytes === 8) {
    words[at + 2 * index] = sum;
    words[at + 2 * index + 1] = base.high + Math.floor(sum / 2 ** 32);
  } else if (shape.elementBytes === 4) words[at + index] = sum;
  else if (index % 2 === 0) words[at + (index >> 1)] = sum & 0xffff;
  else words[at + (index >> 1)] |= sum << 16;
}

/** Whether the line is one 8-byte value over and over. */
export function repeatsEightBytes(words: Int32Array, at: number, wordCount: number): boolean {
  for (let i = at + 2; i < at + wordCount; i++) if (words[i] !== words[i - 2]) return false;
  return true;
}
