/** Reads a named matrix, dense or CSR, into its entries. */
import type { ArrayReader, FloatArray } from '../../arrays/array-reader.js';
import { wordsOf } from '../../codecs/bits.js';
import type { ArrayTools } from '../../arrays/array-set.js';
import type { ArraySpec } from '../../arrays/array-spec.js';
import { INDEX_BYTES } from '../../arrays/locate.js';
import { isZeroElement } from '../../codecs/sparse-block.js';
import { Unavailable } from '../../engine/tally.js';
import { MemfoldError } from '../../errors.js';
import { MAX_MATRIX_ENTRIES, MAX_MATRIX_SIDE } from '../../sources/matrix/matrix-market.js';

/** Entries sorted by row, then column. */
export interface SparseMatrix {
  rowCount: number;
  columnCount: number;
  rows: Int32Array;
  columns: Int32Array;
  /** `valueWords` for each entry. */
  values: Int32Array;
  valueWords: number;
}

export type MatrixArray = FloatArray & { spec: ArraySpec };

const READ_ELEMENTS = 2 ** 17;
const TOO_LARGE = `matrices of at most ${MAX_MATRIX_ENTRIES} non-zero entries and ${MAX_MATRIX_SIDE} rows and columns`;

/** Equation 5.3. */
export function csrBytes({ rows, values, rowCount }: SparseMatrix): number {
  return values.byteLength + INDEX_BYTES * (rows.length + rowCount + 1);
}

export async function readMatrix(array: MatrixArray, tools: ArrayTools): Promise<SparseMatrix> {
  const { shape, csr } = array.spec;
  if (Math.max(...shape) > MAX_MATRIX_SIDE) throw new Unavailable(TOO_LARGE);
  return csr ? readCsr(array, csr, tools.reader) : readDense(array, tools);
}

async function readDense(array: MatrixArray, { reader, pace }: ArrayTools): Promise<SparseMatrix> {
  const { start, length, elementBytes } = array;
  const [rowCount, columnCount] = array.spec.shape;
  const valueWords = elementBytes / 4;
  const positions: number[] = [];
  const values: number[] = [];
  for (let first = 0; first < length; first += READ_ELEMENTS) {
    await pace();
    const count = Math.min(READ_ELEMENTS, length - first);
    const words = wordsOf(reader.read(array, start + first * elementBytes, count * elementBytes));
    for (let index = 0; index < count; index++) {
      if (isZeroElement(words, elementBytes, index)) continue;
      if (positions.push(first + index) > MAX_MATRIX_ENTRIES) throw new Unavailable(TOO_LARGE);
      for (let word = 0; word < valueWords; word++) values.push(words[index * valueWords + word]);
    }
  }
  const rows = Int32Array.from(positions, (position) => Math.floor(position / columnCount));
  const columns = Int32Array.from(positions, (position) => position % columnCount);
  return { rowCount, columnCount, rows, columns, values: new Int32Array(values), valueWords };
}

function readCsr(array: MatrixArray, csr: NonNullable<ArraySpec['csr']>, reader: ArrayReader): SparseMatrix {
  const refusal = (why: string): MemfoldError =>
    new MemfoldError('bad-input', `Cannot use ${array.spec.label}: ${why}. Indexes are 32 bits wide and count from 0.`);
  const read = (start: number, sizeBytes: number): Int32Array => wordsOf(reader.read(array, start, sizeBytes));
  const [rowCount, columnCount] = array.spec.shape;
  const entryCount = array.length / csr.floatsPerEntry;
  if (entryCount > MAX_MATRIX_ENTRIES) throw new Unavailable(TOO_LARGE);
  const pointers = read(csr.rowPointersStart, (rowCount + 1) * INDEX_BYTES);
  const columns = read(csr.columnsStart, entryCount * INDEX_BYTES);
  const values = read(array.start, array.length * array.elementBytes);
  if (pointers[0] !== 0) throw refusal('its first row pointer is not 0');

  const rows = new Int32Array(entryCount);
  for (let row = 0; row < rowCount; row++) {
    const [first, end] = [pointers[row], pointers[row + 1]];
    if (end < first || end > entryCount) throw refusal(`its row pointers are out of order at row ${row}`);
    rows.fill(row, first, end);
    for (let entry = first, least = 0; entry < end; least = columns[entry++] + 1) {
      if (columns[entry] >= least && columns[entry] < columnCount) continue;
      throw refusal(`the columns of row ${row} do not rise within 0 to ${columnCount - 1}`);
    }
  }
  return { rowCount, columnCount, rows, columns, values, valueWords: (csr.floatsPerEntry * array.elementBytes) / 4 };
}
