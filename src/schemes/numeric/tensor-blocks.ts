/** How Procrustes cuts a tensor into blocks for storage, and into tiles of work. */
import { sumOf } from '../../arithmetic.js';
import type { FloatArray } from '../../arrays/array-reader.js';
import { elementCount } from '../../arrays/array-spec.js';
import { countNonZero } from '../../codecs/sparse-block.js';

/** The tensor as rows of `rowLength`, covered by blocks of `blockRows` by `blockColumns`. */
export interface Blocking {
  rowLength: number;
  blockRows: number;
  blockColumns: number;
  blockCount: number;
  /** Whether the rows are output channels. Otherwise the shape is unknown and each row is one block. */
  isShaped: boolean;
}

export function runsOf({ length }: FloatArray, runLength: number): Blocking {
  const blockCount = Math.ceil(length / runLength);
  return { rowLength: runLength, blockRows: 1, blockColumns: runLength, blockCount, isShaped: false };
}

/** One kernel per block for convolution weights, square tiles for a matrix or 1 x 1 kernels, and else runs. */
export function blockingOf(array: FloatArray, tileSide: number, runLength: number): Blocking {
  const shape = array.spec && !array.spec.csr ? array.spec.shape : [];
  if (shape.length !== 2 && shape.length !== 4) return runsOf(array, runLength);
  const rowLength = elementCount(shape.slice(1));
  const kernelLength = elementCount(shape.slice(2));
  const [blockRows, blockColumns] = kernelLength > 1 ? [1, kernelLength] : [tileSide, tileSide];
  const blockCount = Math.ceil(shape[0] / blockRows) * Math.ceil(rowLength / blockColumns);
  return { rowLength, blockRows, blockColumns, blockCount, isShaped: true };
}

export interface BlockCensus {
  nonZeros: number;
  blocks: number;
  emptyBlocks: number;
  /** Of a shaped tensor: the non-zeros in the two halves of each row. */
  halves: number[];
}

/** `words` start at the first row of a block. */
export function countBlocks(words: Int32Array, elementBytes: number, blocking: Blocking): BlockCensus {
  const { rowLength, blockRows, blockColumns, isShaped } = blocking;
  const length = (4 * words.length) / elementBytes;
  const count = (first: number, end: number): number => countNonZero(words, elementBytes, first, Math.min(length, end));
  const census: BlockCensus = { nonZeros: 0, blocks: 0, emptyBlocks: 0, halves: [] };
  for (let band = 0; band < length; band += blockRows * rowLength) {
    for (let column = 0; column < rowLength; column += blockColumns) {
      const width = Math.min(blockColumns, rowLength - column);
      let nonZeros = 0;
      for (let row = 0, first = band + column; row < blockRows; row++, first += rowLength) {
        nonZeros += count(first, first + width);
      }
      census.nonZeros += nonZeros;
      census.blocks++;
      if (nonZeros === 0) census.emptyBlocks++;
    }
  }
  for (let first = 0; isShaped && first < length; first += rowLength) {
    const middle = first + Math.ceil(rowLength / 2);
    census.halves.push(count(first, middle), count(middle, first + rowLength));
  }
  return census;
}

/** Section 6.5.3: how far the densest tile is above the mean, as it is and once sparse halves are paired with dense. */
export function imbalanceOf(halves: readonly number[]): { before: number; after: number } {
  const tiles = halves.length / 2;
  const mean = sumOf(halves, Number) / tiles;
  const sorted = halves.toSorted((a, b) => a - b);
  let before = 0;
  let after = 0;
  for (let tile = 0; tile < tiles; tile++) {
    before = Math.max(before, halves[2 * tile] + halves[2 * tile + 1]);
    after = Math.max(after, sorted[tile] + sorted[halves.length - 1 - tile]);
  }
  return mean > 0 ? { before: before / mean - 1, after: after / mean - 1 } : { before: 0, after: 0 };
}
