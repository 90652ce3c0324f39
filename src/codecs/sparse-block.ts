/**
 * Procrustes's compressed sparse blocks: Ghasemazar, "Efficient in-hardware compression of on-chip data", section 6.5.2.
 * The stream is a pointer per block, a mask per block, and the values that are not zero. Elements come in block order.
 */
import type { BitReader, BitWriter } from './bits.js';

export interface SparseBlockFormat {
  blockLength: number;
  elementBytes: number;
  pointerBits: number;
}

/** Zero means that every bit is clear, so -0.0 is a value. */
export function isZeroElement(words: Int32Array, elementBytes: number, index: number): boolean {
  return (elementBytes === 4 ? words[index] : words[2 * index] | words[2 * index + 1]) === 0;
}

/** Of the elements from `first` up to `end`. */
export function countNonZero(words: Int32Array, elementBytes: number, first: number, end: number): number {
  let count = 0;
  for (let index = first; index < end; index++) if (!isZeroElement(words, elementBytes, index)) count++;
  return count;
}

export function sparseBlockBits(format: SparseBlockFormat, blockCount: number, nonZeroCount: number): number {
  return 8 * format.elementBytes * nonZeroCount + blockCount * (format.blockLength + format.pointerBits);
}

export function encodeSparseBlocks(format: SparseBlockFormat, words: Int32Array, out: BitWriter): void {
  const { blockLength, elementBytes, pointerBits } = format;
  const stride = elementBytes / 4;
  const length = words.length / stride;
  const isStored = (index: number): boolean => index < length && !isZeroElement(words, elementBytes, index);
  for (let first = 0, pointer = 0; first < length; first += blockLength) {
    out.write(pointer, pointerBits);
    pointer += countNonZero(words, elementBytes, first, Math.min(length, first + blockLength));
  }
  const paddedLength = Math.ceil(length / blockLength) * blockLength;
  for (let index = 0; index < paddedLength; index++) out.write(Number(isStored(index)), 1);
  for (let at = 0; at < words.length; at++) if (isStored(Math.floor(at / stride))) out.write(words[at], 32);
}

/** Fills `words`. Each block is found through its pointer, as it would be when blocks are read in any order. */
export function decodeSparseBlocks(format: SparseBlockFormat, input: BitReader, words: Int32Array): void {
  const { blockLength, elementBytes, pointerBits } = format;
  const blockWords = (blockLength * elementBytes) / 4;
  const blockCount = Math.ceil(words.length / blockWords);
  const masks = input.fork();
  masks.positionBits += blockCount * pointerBits;
  const values = masks.fork();
  const valuesStartBits = masks.positionBits + blockCount * blockLength;
  for (let start = 0; start < words.length; start += blockWords) {
    values.positionBits = valuesStartBits + 8 * elementBytes * input.read(pointerBits);
    for (let at = start; at < Math.min(words.length, start + blockWords);) {
      const isStored = masks.read(1) === 1;
      for (let word = 0; word < elementBytes / 4; word++) words[at++] = isStored ? values.read(32) : 0;
    }
  }
}
