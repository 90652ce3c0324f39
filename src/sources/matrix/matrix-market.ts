/** The Matrix Market exchange format: Boisvert, Pozo and Remington, "The Matrix Market Exchange Formats". */
import { MemfoldError } from '../../errors.js';

/** The graphs are built for real, and this many scattered entries take most of a GiB. */
export const MAX_MATRIX_ENTRIES = 2 ** 22;
export const MAX_MATRIX_SIDE = 2 ** 21;

/** Non-zero entries in the order of the file, counted from 0, with the mirror images that symmetry implies. */
export interface MatrixEntries {
  rowCount: number;
  columnCount: number;
  rows: number[];
  columns: number[];
  reals: number[];
  /** Of a complex matrix only. */
  imaginaries?: number[];
}

const FORMATS = ['coordinate', 'array'];
/** The numbers that make up one value. */
const FIELDS: Record<string, number> = { real: 1, double: 1, integer: 1, complex: 2, pattern: 0 };
/** The signs of the real and the imaginary part across the diagonal. */
const SYMMETRIES: Record<string, [number, number] | undefined> = {
  general: undefined,
  symmetric: [1, 1],
  'skew-symmetric': [-1, -1],
  hermitian: [1, -1],
};
/** Fortran writes D for E. */
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?$/i;

/** The lines of a file as fields, and errors that name the current line. Messages never quote a value. */
class Lines {
  private number = 0;
  private readonly pattern = /([^\r\n]*)(\r\n|\r|\n|$)/y;

  constructor(
    private readonly text: string,
    private readonly path: string,
  ) {}

  /** The next line that is neither blank nor, unless `withComments`, a comment. */
  next(withComments = false): string[] | undefined {
    while (this.pattern.lastIndex < this.text.length) {
      const line = (this.pattern.exec(this.text) as RegExpExecArray)[1].trim();
      this.number++;
      if (line !== '' && (withComments || !line.startsWith('%'))) return line.split(/\s+/);
    }
    return undefined;
  }

  refusal(why: string, code: 'bad-input' | 'limit' = 'bad-input'): MemfoldError {
    return new MemfoldError(code, `cannot read ${this.path}, line ${this.number}: ${why}`);
  }

  whole(field: string, name: string, min: number, max: number): number {
    if (/^\+?\d+$/.test(field) && Number(field) >= min && Number(field) <= max) return Number(field);
    throw this.refusal(`the ${name} must be a whole number from ${min} to ${max}`);
  }

  decimal(field: string): number {
    if (DECIMAL.test(field)) return Number(field) || Number(field.replace(/d/i, 'e'));
    if (/^[+-]?nan$/i.test(field)) return NaN;
    if (/^[+-]?inf(inity)?$/i.test(field)) return field.startsWith('-') ? -Infinity : Infinity;
    throw this.refusal('the value is no number; write it like -1.5e3, with a point and no other separator');
  }
}

interface Header {
  isDense: boolean;
  valueFields: number;
  mirrorSigns?: [number, number];
  rowCount: number;
  columnCount: number;
  /** The number of data lines. */
  lineCount: number;
}

function readHeader(lines: Lines): Header {
  const [, object, format, field, symmetry] = (lines.next(true) ?? []).map((word) => word.toLowerCase());
  const expect = (word: string, name: string, choices: string[]): void => {
    if (!choices.includes(word)) throw lines.refusal(`the banner's ${name} must be ${choices.join(' or ')}`);
  };
  expect(object, 'second word', ['matrix']);
  expect(format, 'third word', FORMATS);
  expect(field, 'fourth word', Object.keys(FIELDS));
  expect(symmetry, 'fifth word', Object.keys(SYMMETRIES));
  const isDense = format === 'array';
  if (isDense && field === 'pattern') throw lines.refusal('a pattern has no values, so its format must be coordinate');

  const size = lines.next();
  if (size?.length !== (isDense ? 2 : 3)) {
    throw lines.refusal(`expected the numbers of ${isDense ? 'rows and columns' : 'rows, columns and entries'}`);
  }
  const rowCount = lines.whole(size[0], 'number of rows', 1, MAX_MATRIX_SIDE);
  const columnCount = lines.whole(size[1], 'number of columns', 1, MAX_MATRIX_SIDE);
  const mirrorSigns = SYMMETRIES[symmetry];
  if (mirrorSigns && rowCount !== columnCount) throw lines.refusal(`a ${symmetry} matrix must be square`);
  // A skew-symmetric matrix has zeros on its diagonal, and the file leaves them out.
  const denseCount = mirrorSigns ? (rowCount * (rowCount + mirrorSigns[0])) / 2 : rowCount * columnCount;
  const lineCount = isDense ? denseCount : lines.whole(size[2], 'number of entries', 0, Number.MAX_SAFE_INTEGER);
  return { isDense, valueFields: FIELDS[field], mirrorSigns, rowCount, columnCount, lineCount };
}

/** The array format lists whole columns, or their part in the lower triangle. */
function* densePositions({ rowCount, columnCount, mirrorSigns }: Header): Generator<[number, number]> {
  for (let column = 0; column < columnCount; column++) {
    const firstRow = mirrorSigns ? column + Number(mirrorSigns[0] < 0) : 0;
    for (let row = firstRow; row < rowCount; row++) yield [row, column];
  }
}

export function parseMatrixMarket(text: string, path: string): MatrixEntries {
  const lines = new Lines(text, path);
  const header = readHeader(lines);
  const { isDense, valueFields, mirrorSigns, rowCount, columnCount, lineCount } = header;
  const imaginaries = valueFields === 2 ? [] : undefined;
  const entries: MatrixEntries = { rowCount, columnCount, rows: [], columns: [], reals: [], imaginaries };
  const add = (row: number, column: number, real: number, imaginary: number): void => {
    if (entries.rows.push(row) > MAX_MATRIX_ENTRIES) {
      throw lines.refusal(`the limit is ${MAX_MATRIX_ENTRIES} non-zero entries; cut out a part of the matrix`, 'limit');
    }
    entries.columns.push(column);
    entries.reals.push(real);
    entries.imaginaries?.push(imaginary);
  };

  const positions = densePositions(header);
  const valueAt = isDense ? 0 : 2;
  for (let done = 0; done < lineCount; done++) {
    const fields = lines.next();
    if (!fields) throw lines.refusal(`the file ends after ${done} of ${lineCount} entries; check that it is complete`);
    if (fields.length !== valueAt + valueFields) {
      throw lines.refusal(`expected ${valueAt + valueFields} fields separated by spaces, and found ${fields.length}`);
    }
    const [row, column] = isDense
      ? (positions.next().value as [number, number])
      : [lines.whole(fields[0], 'row', 1, rowCount) - 1, lines.whole(fields[1], 'column', 1, columnCount) - 1];
    const real = valueFields > 0 ? lines.decimal(fields[valueAt]) : 1;
    const imaginary = valueFields > 1 ? lines.decimal(fields[valueAt + 1]) : 0;
    if (real === 0 && imaginary === 0) continue;
    add(row, column, real, imaginary);
    if (mirrorSigns && row !== column) add(column, row, mirrorSigns[0] * real, mirrorSigns[1] * imaginary);
  }
  if (lines.next())
    throw lines.refusal(`there are more entries than the ${lineCount} announced; correct the size line`);
  return entries;
}
