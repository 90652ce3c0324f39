/** The line values in use, each under a handle, with columns that are computed once per value for all designs. */
import type { Kernels } from '../engine/kernels.js';
import { LINES_PER_PAGE } from '../units.js';
import { type ArrayType, type Growing, IntStack, type NumberArray, Rows } from './growing.js';
import { LINE_WORDS } from './input/block.js';

/** The lines that a column measures at a time: few enough to stay in the processor's cache. */
export const CHUNK_LINES = 8 * LINES_PER_PAGE;
const FREE = -1;

/** One number per value. Designs share a column by sharing its `key`. */
export interface ValueColumn<T extends NumberArray> {
  key: string;
  type: ArrayType<T>;
  /** Measures the first `count` lines of `words`, which is padded to whole pages. */
  measure(words: Int32Array, count: number, out: T, kernels: Kernels): void;
}

interface ActiveColumn {
  definition: ValueColumn<NumberArray>;
  array: Growing<NumberArray>;
  chunk: NumberArray;
}

/**
 * A handle is valid during the call that got it, and while it is its line's value at the listener's level. To keep one
 * for longer, `retain` it. Equal contents can have different handles: compare their `fingerprints`.
 */
export class Values {
  private readonly rows = new Rows();
  private readonly contents = this.rows.add(Int32Array, LINE_WORDS);
  private readonly references = this.rows.add(Int32Array);
  private readonly columns = new Map<string, ActiveColumn>();
  private readonly chunk = new Int32Array(CHUNK_LINES * LINE_WORDS);
  private readonly free = new IntStack();
  private readonly released = new IntStack();
  private readonly unmeasured = new IntStack();
  /** The most handles that were in use at once. */
  count = 0;

  constructor(private readonly kernels: Kernels) {}

  /** A value's words start at `16 * value`. Read this anew in each call. */
  get words(): Int32Array {
    return this.contents.data;
  }

  /** Ask when the design is made, then read `column.data[value]`. */
  column<T extends NumberArray>(definition: ValueColumn<T>): Growing<T> {
    let column = this.columns.get(definition.key);
    if (!column) {
      if (this.count > 0) throw new Error(`the column ${definition.key} was asked for after the replay began`);
      column = { definition, array: this.rows.add(definition.type), chunk: new definition.type(CHUNK_LINES) };
      this.columns.set(definition.key, column);
    }
    return column.array as Growing<T>;
  }

  retain(value: number): void {
    this.references.data[value]++;
  }

  release(value: number): void {
    if (--this.references.data[value] === 0) this.released.push(value);
  }

  /** For the replay, between blocks: takes back released handles, and makes room for `count` new ones. */
  reserve(count: number): void {
    const references = this.references.data;
    for (let at = 0; at < this.released.length; at++) {
      const value = this.released.items[at];
      if (references[value] !== 0) continue;
      references[value] = FREE;
      this.free.push(value);
    }
    this.released.length = 0;
    this.rows.reserve(this.count + count);
  }

  /** For the replay: a retained copy of the line at `source[at]`. */
  add(source: Int32Array, at: number): number {
    const value = this.free.length > 0 ? this.free.items[--this.free.length] : this.count++;
    const words = this.contents.data;
    for (let word = 0; word < LINE_WORDS; word++) words[value * LINE_WORDS + word] = source[at + word];
    this.references.data[value] = 1;
    if (this.columns.size > 0) this.unmeasured.push(value);
    return value;
  }

  /** For the replay: fills in the columns of the new values. */
  measure(): void {
    const { unmeasured, chunk, words } = this;
    for (let start = 0; start < unmeasured.length; start += CHUNK_LINES) {
      const count = Math.min(CHUNK_LINES, unmeasured.length - start);
      for (let line = 0; line < count; line++) {
        const at = unmeasured.items[start + line] * LINE_WORDS;
        for (let word = 0; word < LINE_WORDS; word++) chunk[line * LINE_WORDS + word] = words[at + word];
      }
      for (const { definition, array, chunk: out } of this.columns.values()) {
        definition.measure(chunk, count, out, this.kernels);
        for (let line = 0; line < count; line++) array.data[unmeasured.items[start + line]] = out[line];
      }
    }
    unmeasured.length = 0;
  }
}
