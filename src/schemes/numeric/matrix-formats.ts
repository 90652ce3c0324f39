/**
 * Five ways to lay a matrix out as arrays for a HICAMP store: Stevenson, "Fine-Grain In-Memory Deduplication for
 * Large-Scale Workloads", sections 5.2 to 5.6. No array of all rows x columns elements is ever made.
 */
import type { SparseMatrix } from './sparse-matrix.js';

/** An array of `wordCount` 32-bit words that are zero but for those listed, by rising index. */
export interface Segment {
  wordCount: number;
  words: Iterable<[index: number, word: number]>;
}

function dense(words: Int32Array): Segment {
  return { wordCount: words.length, words: words.entries() };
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

/** Where each entry goes, and the entries in that order. */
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
  const positions = new Float64Array(rows.length).map((_, entry) => at(rows[entry], columns[entry]));
  const order = rows.map((_, entry) => entry).sort((a, b) => positions[a] - positions[b]);
  return { positions, order, elementCount };
}

function placeInQuadTree(matrix: SparseMatrix): Placement {
  const side = quadTreeSide(matrix);
  return place(matrix, side * side, (row, column) => quadTreeIndex(row, column, side));
}

function scattered({ values, valueWords }: SparseMatrix, { positions, order, elementCount }: Placement): Segment {
  function* words(): Segment['words'] {
    for (const entry of order) {
      for (let word = 0; word < valueWords; word++) {
        yield [positions[entry] * valueWords + word, values[entry * valueWords + word]];
      }
    }
  }
  return { wordCount: elementCount * valueWords, words: words() };
}

/** A bit per element. A word is listed once for each of its bits. */
function pattern({ positions, order, elementCount }: Placement): Segment {
  function* words(): Segment['words'] {
    for (const entry of order) yield [Math.floor(positions[entry] / 32), 1 << (positions[entry] % 32)];
  }
  return { wordCount: Math.ceil(elementCount / 32), words: words() };
}

export const MATRIX_FORMATS = {
  rma(matrix) {
    const { rowCount, columnCount } = matrix;
    return [
      scattered(
        matrix,
        place(matrix, rowCount * columnCount, (row, column) => row * columnCount + column),
      ),
    ];
  },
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

/** The leaves of `leafWords` that a segment lists, as `DagStore.addSparse` takes them. One array is used for all. */
export function* leavesOf({ words }: Segment, leafWords: number): Generator<[number, Int32Array]> {
  const leaf = new Int32Array(leafWords);
  let current = -1;
  for (const [index, word] of words) {
    const next = Math.floor(index / leafWords);
    if (next !== current && current >= 0) {
      yield [current, leaf];
      leaf.fill(0);
    }
    current = next;
    leaf[index % leafWords] |= word;
  }
  if (current >= 0) yield [current, leaf];
}
