/** A Matrix Market file, taken as the memory that a program would load it into: the three arrays of CSR. */
import { decodeText } from '../../decode-text.js';
import { MemfoldError } from '../../errors.js';
import { formatSize } from '../../quantities.js';
import { LINE_BYTES, MiB, PAGE_BYTES } from '../../units.js';
import { type Image, type PageReader, PageState, type ReaderSpec } from '../image.js';
import { type InputFile, readBytes } from '../input-file.js';
import { pageCeiling } from '../ranges.js';
import { type MatrixEntries, parseMatrixMarket } from './matrix-market.js';
import { sortByKey } from './sort-by-key.js';

export interface MatrixReaderSpec extends ReaderSpec {
  kind: 'matrix';
  memory: SharedArrayBuffer;
}

const MAX_FILE_BYTES = 256 * MiB;
const BANNER_SEARCH_BYTES = 256;

export function isMatrixMarket(file: InputFile): boolean {
  return /^\s*%%?MatrixMarket/i.test(decodeText(readBytes(file, 0, BANNER_SEARCH_BYTES)));
}

export function describeMatrix(file: InputFile, warnings: string[]): Image {
  const { path, sizeBytes } = file;
  if (sizeBytes > MAX_FILE_BYTES) {
    const limit = formatSize(MAX_FILE_BYTES);
    throw new MemfoldError('limit', `cannot read ${path}: the limit for a matrix is ${limit}; cut out a part of it`);
  }
  const entries = parseMatrixMarket(decodeText(readBytes(file, 0, sizeBytes)), path);
  const { values, columns, rowPointers } = compressRows(entries);
  const repeats = entries.rows.length - columns.length;
  if (repeats > 0) warnings.push(`${path} gives a position again ${repeats} times. Such values were added up.`);

  const lineCeiling = (bytes: number): number => Math.ceil(bytes / LINE_BYTES) * LINE_BYTES;
  const columnsStart = lineCeiling(8 * values.length);
  const rowPointersStart = lineCeiling(columnsStart + 4 * columns.length);
  const end = pageCeiling(rowPointersStart + rowPointers.byteLength);
  const reader: MatrixReaderSpec = { kind: 'matrix', memory: new SharedArrayBuffer(end) };
  new Float64Array(reader.memory).set(values);
  new Int32Array(reader.memory, columnsStart).set(columns);
  new Int32Array(reader.memory, rowPointersStart).set(rowPointers);
  const csr = { columnsStart, rowPointersStart, floatsPerEntry: entries.imaginaries ? 2 : 1 } as const;
  return {
    info: { kind: 'matrix', pageSize: PAGE_BYTES, path },
    mappings: [{ start: 0, end, permissions: 'rw-p', name: '', fileOffset: 0 }],
    extents: [{ start: 0, end }],
    arrays: [{ label: path, start: 0, elementBytes: 8, shape: [entries.rowCount, entries.columnCount], csr }],
    reader,
  };
}

/** Sorts by row and column, and adds up entries at the same position. */
function compressRows(entries: MatrixEntries): { values: Float64Array; columns: Int32Array; rowPointers: Int32Array } {
  const { rows, reals, imaginaries, columnCount } = entries;
  const { keys, order } = sortByKey(
    new Float64Array(rows.length).map((_, entry) => rows[entry] * columnCount + entries.columns[entry]),
  );
  const parts = imaginaries ? 2 : 1;
  const values = new Float64Array(parts * rows.length);
  const columns = new Int32Array(rows.length);
  const rowPointers = new Int32Array(entries.rowCount + 1);
  let count = 0;
  order.forEach((entry, index) => {
    if (index === 0 || keys[index] !== keys[index - 1]) {
      columns[count++] = entries.columns[entry];
      rowPointers[rows[entry] + 1]++;
    }
    values[parts * (count - 1)] += reals[entry];
    if (imaginaries) values[parts * count - 1] += imaginaries[entry];
  });
  for (let row = 0; row < entries.rowCount; row++) rowPointers[row + 1] += rowPointers[row];
  return { values: values.subarray(0, parts * count), columns: columns.subarray(0, count), rowPointers };
}

export function openMatrixReader({ memory }: MatrixReaderSpec): PageReader {
  return {
    readPages(address, states, bytes) {
      const held = new Uint8Array(memory).subarray(address, address + states.length * PAGE_BYTES);
      bytes.set(held);
      states.fill(PageState.Absent).fill(PageState.Private, 0, held.length / PAGE_BYTES);
    },
    close() {
      // Nothing is open.
    },
  };
}
