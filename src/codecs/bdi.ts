/**
 * Base-Delta-Immediate: Pekhimenko, "Practical Data Compression for Modern Memory Hierarchies", chapter 3.
 * A line is any power of two from 32 bytes up. Its stream is the 4-bit code, the mask, and the payload: the base and
 * a delta per element. The paper's sizes count the payload alone.
 */
import { LINE_BYTES } from '../units.js';
import { type BitReader, type BitWriter, fitsSigned } from './bits.js';
import {
  type Base,
  deltaOf,
  type DeltaShape,
  isNear,
  isNear64,
  readBase,
  readElement,
  repeatsEightBytes,
  writeElement,
  ZERO_BASE,
} from './elements.js';

export const BDI_CODE_BITS = 4;
/** The length of a table indexed by code. */
export const BDI_CODE_COUNT = 1 << BDI_CODE_BITS;

/** The paper's codes, from the smallest encoding to the largest. `B8D1` has 8-byte elements and 1-byte deltas. */
export const BdiCode = {
  Zeros: 0b0000,
  Repeated: 0b0001,
  B8D1: 0b0010,
  B4D1: 0b0101,
  B8D2: 0b0011,
  B2D1: 0b0111,
  B4D2: 0b0110,
  B8D4: 0b0100,
  Raw: 0b1111,
} as const;

/** The base-and-delta encodings, by code. */
export const BDI_SHAPES: ReadonlyMap<number, DeltaShape> = new Map([
  [BdiCode.B8D1, { elementBytes: 8, deltaBytes: 1 }],
  [BdiCode.B4D1, { elementBytes: 4, deltaBytes: 1 }],
  [BdiCode.B8D2, { elementBytes: 8, deltaBytes: 2 }],
  [BdiCode.B2D1, { elementBytes: 2, deltaBytes: 1 }],
  [BdiCode.B4D2, { elementBytes: 4, deltaBytes: 2 }],
  [BdiCode.B8D4, { elementBytes: 8, deltaBytes: 4 }],
]);

export interface BdiTables {
  /** The paper's size: the payload alone. */
  sizeBytes: Uint16Array;
  maskBits: Uint16Array;
  /** Code, mask and payload: the length of the stream. */
  netBits: Uint16Array;
}

/** Sizes by code for lines of `lineBytes`. Unused codes count as raw. */
export function bdiTables(lineBytes: number): BdiTables {
  const sizeBytes = new Uint16Array(BDI_CODE_COUNT).fill(lineBytes);
  const maskBits = new Uint16Array(BDI_CODE_COUNT);
  sizeBytes[BdiCode.Zeros] = 1;
  sizeBytes[BdiCode.Repeated] = 8;
  for (const [code, { elementBytes, deltaBytes }] of BDI_SHAPES) {
    maskBits[code] = lineBytes / elementBytes;
    sizeBytes[code] = elementBytes + maskBits[code] * deltaBytes;
  }
  return { sizeBytes, maskBits, netBits: sizeBytes.map((size, code) => BDI_CODE_BITS + maskBits[code] + 8 * size) };
}

/** The tables for 64-byte lines. */
export const { sizeBytes: BDI_SIZE_BYTES, maskBits: BDI_MASK_BITS, netBits: BDI_NET_BITS } = bdiTables(LINE_BYTES);
/** By code, the bytes of a 64-byte line's mask and payload, for layouts that keep only the code elsewhere. */
export const BDI_MASKED_BYTES = BDI_SIZE_BYTES.map((size, code) => size + BDI_MASK_BITS[code] / 8);

// One loop per element width: `isNear` says the same, but is several times slower.

function fitsBase8(words: Int32Array, at: number, end: number, deltaBits: number): boolean {
  let base = ZERO_BASE;
  for (let i = at; i < end; i += 2) {
    const low = words[i];
    const high = words[i + 1];
    if (high === low >> 31 && fitsSigned(low, deltaBits)) continue;
    if (base === ZERO_BASE) base = i;
    else if (!isNear64(low, high, words[base], words[base + 1], deltaBits)) return false;
  }
  return true;
}

function fitsBase4(words: Int32Array, at: number, end: number, deltaBits: number): boolean {
  let base = 0; // Zero is an immediate, so it can stand for "no base yet".
  for (let i = at; i < end; i++) {
    const value = words[i];
    if (fitsSigned(value, deltaBits)) continue;
    if (base === 0) base = value;
    else if (!fitsSigned((value - base) | 0, deltaBits)) return false;
  }
  return true;
}

function fitsBase2(words: Int32Array, at: number, end: number): boolean {
  let base = 0;
  for (let half = 2 * at; half < 2 * end; half++) {
    const value = (words[half >> 1] << (half & 1 ? 0 : 16)) >> 16;
    if (fitsSigned(value, 8)) continue;
    if (base === 0) base = value;
    else if (!fitsSigned(((value - base) << 16) >> 16, 8)) return false;
  }
  return true;
}

/** The code of the smallest encoding of the line that starts at `words[at]`; on a tie, the lower code. */
export function bdiCode(words: Int32Array, at: number, lineBytes: number = LINE_BYTES): number {
  const end = at + (lineBytes >> 2);
  if (repeatsEightBytes(words, at, end - at)) return words[at] | words[at + 1] ? BdiCode.Repeated : BdiCode.Zeros;
  // A wider delta can pick another base, so a failure with it does not rule out a narrower one.
  if (fitsBase8(words, at, end, 8)) return BdiCode.B8D1;
  if (fitsBase4(words, at, end, 8)) return BdiCode.B4D1;
  if (fitsBase8(words, at, end, 16)) return BdiCode.B8D2;
  if (fitsBase2(words, at, end)) return BdiCode.B2D1;
  if (fitsBase4(words, at, end, 16)) return BdiCode.B4D2;
  if (fitsBase8(words, at, end, 32)) return BdiCode.B8D4;
  return BdiCode.Raw;
}

export function encodeBdi(words: Int32Array, at: number, out: BitWriter, lineBytes: number = LINE_BYTES): void {
  const code = bdiCode(words, at, lineBytes);
  out.write(code, BDI_CODE_BITS);
  encodeBdiBody(code, words, at, out, lineBytes);
}

export function decodeBdi(input: BitReader, words: Int32Array, at: number, lineBytes: number = LINE_BYTES): void {
  decodeBdiBody(input.read(BDI_CODE_BITS), input, words, at, lineBytes);
}

/** Writes the mask and payload of a line whose `bdiCode` is `code`. */
export function encodeBdiBody(
  code: number,
  words: Int32Array,
  at: number,
  out: BitWriter,
  lineBytes: number = LINE_BYTES,
): void {
  const shape = BDI_SHAPES.get(code);
  if (shape) encodeDeltas(shape, words, at, out, lineBytes / shape.elementBytes);
  else if (code === BdiCode.Zeros) out.write(0, 8);
  else for (let i = 0; i < storedWords(code, lineBytes); i++) out.write(words[at + i], 32);
}

export function decodeBdiBody(
  code: number,
  input: BitReader,
  words: Int32Array,
  at: number,
  lineBytes: number = LINE_BYTES,
): void {
  const shape = BDI_SHAPES.get(code);
  if (shape) decodeDeltas(shape, input, words, at, lineBytes / shape.elementBytes);
  else if (code === BdiCode.Zeros) words.fill(input.read(8), at, at + lineBytes / 4);
  else {
    const stored = storedWords(code, lineBytes);
    for (let i = 0; i < lineBytes / 4; i++) words[at + i] = i < stored ? input.read(32) : words[at + i - stored];
  }
}

function storedWords(code: number, lineBytes: number): number {
  return code === BdiCode.Repeated ? 2 : lineBytes / 4;
}

function encodeDeltas(shape: DeltaShape, words: Int32Array, at: number, out: BitWriter, count: number): void {
  let base = ZERO_BASE;
  for (let i = 0; i < count; i++) {
    const immediate = isNear(words, at, shape, i, ZERO_BASE);
    if (!immediate && base === ZERO_BASE) base = i;
    out.write(immediate ? 0 : 1, 1);
  }
  writeElement(words, at, shape.elementBytes, base, out);
  for (let i = 0; i < count; i++) {
    const from = isNear(words, at, shape, i, ZERO_BASE) ? ZERO_BASE : base;
    out.write(deltaOf(words, at, shape.elementBytes, i, from), 8 * shape.deltaBytes);
  }
}

const ZERO: Base = { high: 0, low: 0 };

function decodeDeltas(shape: DeltaShape, input: BitReader, words: Int32Array, at: number, count: number): void {
  const mask = input.fork();
  input.positionBits += count;
  const base = readBase(input, shape.elementBytes);
  for (let i = 0; i < count; i++) readElement(input, shape, mask.read(1) ? base : ZERO, words, at, i);
}
