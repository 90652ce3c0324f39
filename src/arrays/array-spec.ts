/** The arrays that a user names with `--array`. */
import { MemfoldError } from '../errors.js';

export interface ArraySpec {
  /** What messages call it. */
  label: string;
  start: number;
  elementBytes: 4 | 8;
  /** Row-major, so the last axis is contiguous. */
  shape: number[];
  /** A compressed sparse row matrix: its values are at `start`, and its two arrays of 32-bit indexes here. */
  csr?: { columnsStart: number; rowPointersStart: number; floatsPerEntry: 1 | 2 };
}

const ELEMENT_BYTES = new Map<string, 4 | 8>([
  ['f32', 4],
  ['float32', 4],
  ['f64', 8],
  ['float64', 8],
]);
const MAX_AXES = 4;
const FORMS =
  'Write ADDRESS:TYPE:SHAPE, such as 0x1000:f32:64x56x56, or VALUES:TYPE:ROWSxCOLUMNS:csr:COLUMN_INDEXES:ROW_POINTERS.';

export function parseArraySpec(text: string): ArraySpec {
  const label = `array "${text}"`;
  const refusal = (why: string): MemfoldError => new MemfoldError('usage', `Cannot use ${label}: ${why}`);
  const addressOf = (field: string): number => {
    if (/^(0x[\da-f]+|\d+)$/.test(field) && Number.isSafeInteger(Number(field))) return Number(field);
    throw refusal(`"${field}" is no address. Give a number below 2^53, in decimal or in hexadecimal after 0x.`);
  };

  const fields = String(text)
    .toLowerCase()
    .split(':')
    .map((field) => field.trim());
  const isCsr = fields.length === 6 && fields[3] === 'csr';
  if (fields.length !== 3 && !isCsr) throw refusal(`it has neither of the two forms. ${FORMS}`);
  const start = addressOf(fields[0]);
  const elementBytes = ELEMENT_BYTES.get(fields[1]);
  if (!elementBytes) throw refusal(`there is no type "${fields[1]}". Give f32 or f64.`);
  const shape = fields[2].split('x').map((axis) => (/^\d+$/.test(axis) ? Number(axis) : 0));
  if (shape.includes(0) || shape.length > MAX_AXES || !Number.isSafeInteger(elementCount(shape))) {
    throw refusal(`"${fields[2]}" is no shape. Give 1 to ${MAX_AXES} lengths above zero, such as 1000 or 64x56x56.`);
  }
  if (!isCsr) return { label, start, elementBytes, shape };
  if (shape.length !== 2) throw refusal('a CSR matrix has two axes. Give its shape as ROWSxCOLUMNS.');
  const [columnsStart, rowPointersStart] = fields.slice(4).map(addressOf);
  return { label, start, elementBytes, shape, csr: { columnsStart, rowPointersStart, floatsPerEntry: 1 } };
}

export function elementCount(shape: readonly number[]): number {
  return shape.reduce((product, axis) => product * axis, 1);
}
