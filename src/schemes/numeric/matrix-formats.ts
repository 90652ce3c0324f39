/**
 * Five ways to lay a matrix out as arrays for a HICAMP store: Stevenson, "Fine-Grain In-Memory Deduplication for
 * Large-Scale Workloads", sections 5.2 to 5.6. No array of all rows x columns elements is ever made.
 */
import { sortByKey } from '../../sources/matrix/sort-by-key.js';
import type { SparseMatrix } from './sparse-matrix.js';

/** An array of `wordCount` 32-bit words that are zero but for those listed, by rising index. */
export interface Segment {
  wordCount: number;
  forEachWord(visit: (index: number, word: number) => void): void;
}

function dense(words: Int32Array): Segment {
  return { wordCount: words.length, forEachWord: (visit) => words.forEach((word, index) => visit(index, word)) };
}

/** The first value, then each difference less the step that is assumed. */
export function deltas(values: Int32Array, assumedStep: number): Int32Array {
  return values.map((value, index) => (index === 0 ? value : value - values[index - 1] - assumedStep));
}

/** The side of the square that QTS pads a matrix to. */
function quadTreeSide({ rowCount, columnCount }: SparseMatrix): number {
  return 2 ** Math.ceil(Math.log2(Math.max(rowCount, columnCount)));
}

/** A block on the diagonal is ordered 11, 22, 21, then 12 transposed. Any other is ordered 11, 12, 21, 22. */
export function quadTreeIndex(row: number, column: number, side: number): number {
  let index = 0;
  let isOnDiagonal = true;
  for (let half = side >> 1; half > 0; half >>= 1) {
    const lower = row & half ? 1 : 0;
    const right = column & half ? 1 : 0;
    if (!isOnDiagonal) index = 4 * index + 2 * lower + right;
    else if (lower === right) index = 4 * index + lower;
    else {
      index = 4 * index + 2 + right;
      isOnDiagonal = false;
      if (right) [row, column] = [column, row];
    }
  }
  return index;
}

/** The places that are taken, rising, and the entry at each. */
interface Placement {
  positions: Float64Array;
  order: Int32Array;
  elementCount: number;
}

function place(
  { rows, columns }: SparseMatrix,
  elementCount: number,
  at: (row: number, column: number) => number,
): Placement {
  const { keys, order } = sortByKey(new Float64Array(rows.length).map((_, entry) => at(rows[entry], columns[entry])));
  return { positions: keys, order, elementCount };
}

function placeByRows(matrix: SparseMatrix): Placement {
  const { rowCount, columnCount } = matrix;
  return place(matrix, rowCount * columnCount, (row, column) => row * columnCount + column);
}

function placeInQuadTree(matrix: SparseMatrix): Placement {
  const side = quadTreeSide(matrix);
  return place(matrix, side * side, (row, column) => quadTreeIndex(row, column, side));
}

function scattered({ values, valueWords }: SparseMatrix, { positions, order, elementCount }: Placement): Segment {
  return {
    wordCount: elementCount * valueWords,
    forEachWord(visit) {
      for (let at = 0; at < order.length; at++) {
        for (let word = 0; word < valueWords; word++) {
          visit(positions[at] * valueWords + word, values[order[at] * valueWords + word]);
        }
      }
    },
  };
}

/** A bit per element. A word is listed once for each of its bits. */
function pattern({ positions, elementCount }: Placement): Segment {
  return {
    wordCount: Math.ceil(elementCount / 32),
    forEachWord: (visit) => positions.forEach((position) => visit(Math.floor(position / 32), 1 << (position & 31))),
  };
}

export const MATRIX_FORMATS = {
  rma: (matrix) => [scattered(matrix, placeByRows(matrix))],
  qts: (matrix) => [scattered(matrix, placeInQuadTree(matrix))],
  hcsr({ rowCount, rows, columns, values }) {
    const pointers = new Int32Array(rowCount + 1);
    for (const row of rows) pointers[row + 1]++;
    for (let row = 0; row < rowCount; row++) pointers[row + 1] += pointers[row];
    return [values, deltas(columns, 1), deltas(pointers, 1)].map(dense);
  },
  hcoo({ rows, columns, values }) {
    const axes = [deltas(rows, 0), deltas(columns, 1)];
    return [values, new Int32Array(2 * rows.length).map((_, at) => axes[at & 1][at >> 1])].map(dense);
  },
  nzd(matrix) {
    const { values, valueWords } = matrix;
    const placement = placeInQuadTree(matrix);
    const packed = values.map(
      (_, at) => values[placement.order[Math.floor(at / valueWords)] * valueWords + (at % valueWords)],
    );
    return [dense(packed), pattern(placement)];
  },
} satisfies Record<string, (matrix: SparseMatrix) => Segment[]>;

/** Gathers a segment's words into leaves, as `DagStore.addSparse` takes them. One array is used for all. */
export function forEachLeaf(
  segment: Segment,
  leafWords: number,
  visit: (index: number, leaf: Int32Array) => void,
): void {
  const leaf = new Int32Array(leafWords);
  let current = -1;
  segment.forEachWord((index, word) => {
    const next = Math.floor(index / leafWords);
    if (next !== current && current >= 0) {
      visit(current, leaf);
      leaf.fill(0);
    }
    current = next;
    leaf[index - next * leafWords] |= word;
  });
  if (current >= 0) visit(current, leaf);
}
