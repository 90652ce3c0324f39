/** The columns that the kernels compute, and a way to make more. */
import { Census } from '../engine/kernels.js';
import { LINE_BYTES, LINES_PER_PAGE } from '../units.js';
import type { ArrayType, NumberArray } from './growing.js';
import { LINE_WORDS } from './input/block.js';
import { CHUNK_LINES, type ValueColumn, type Values } from './values.js';

const bytesOf = (words: Int32Array): Uint8Array => new Uint8Array(words.buffer);

/** A column from a function of the line at `words[at]`. Name in `key` whatever the result depends on. */
export function valueColumn<T extends NumberArray>(
  key: string,
  type: ArrayType<T>,
  measureLine: (words: Int32Array, at: number) => number,
): ValueColumn<T> {
  return {
    key,
    type,
    measure(words, count, out) {
      for (let line = 0; line < count; line++) out[line] = measureLine(words, line * LINE_WORDS);
    },
  };
}

/** The 4-bit code of the smallest BDI encoding. */
export const valueBdiCodes: ValueColumn<Uint8Array> = {
  key: 'bdi',
  type: Uint8Array,
  measure: (words, _, out, kernels) => kernels.bdi(bytesOf(words), out),
};

/** FPC's size in bytes, at most 64. */
export const valueFpcSizes: ValueColumn<Uint8Array> = {
  key: 'fpc',
  type: Uint8Array,
  measure: (words, _, out, kernels) => kernels.fpc(bytesOf(words), out),
};

const unusedCensus = new Uint16Array((CHUNK_LINES / LINES_PER_PAGE) * Census.Width);

/** Bit i is set when 8-byte word i is not zero; so 0 marks a null line. */
export const valueLiveWords: ValueColumn<Uint8Array> = {
  key: 'live-words',
  type: Uint8Array,
  measure: (words, _, out, kernels) => kernels.zeros(bytesOf(words), out, unusedCensus),
};

const hashes = new Int32Array(2 * CHUNK_LINES);

/** The low 53 bits of XXH64, which stand for the contents. `fingerprint >>> 0` is a hash of 32 bits. */
export const valueFingerprints: ValueColumn<Float64Array> = {
  key: 'fingerprint',
  type: Float64Array,
  measure(words, count, out, kernels) {
    kernels.hash(bytesOf(words), LINE_BYTES, hashes);
    for (let line = 0; line < count; line++) {
      out[line] = (hashes[2 * line] >>> 0) + (hashes[2 * line + 1] & 0x1fffff) * 2 ** 32;
    }
  },
};

/** How a design reads its columns, where another design may want to show it other values than the trace's. */
export type ColumnReader = (column: ValueColumn<NumberArray>) => (value: number) => number;

export function columnReader(values: Values): ColumnReader {
  return (definition) => {
    const column = values.column(definition);
    return (value) => column.data[value];
  };
}
