export type NumberArray = Uint8Array | Int8Array | Uint16Array | Int16Array | Int32Array | Uint32Array | Float64Array;
export type ArrayType<T extends NumberArray> = new (length: number) => T;

/** An array with `width` numbers per row. `data` is replaced between blocks of records: never keep it across calls. */
export interface Growing<T extends NumberArray> {
  data: T;
}

/** Arrays that have the same rows, and grow together. New rows are zero. */
export class Rows {
  private capacity = 0;
  private readonly members: { array: Growing<NumberArray>; type: ArrayType<NumberArray>; width: number }[] = [];

  add<T extends NumberArray>(type: ArrayType<T>, width = 1): Growing<T> {
    const array = { data: new type(this.capacity * width) };
    this.members.push({ array, type, width });
    return array;
  }

  reserve(rowCount: number): void {
    if (rowCount <= this.capacity) return;
    this.capacity = Math.max(rowCount, Math.ceil(1.5 * this.capacity));
    for (const { array, type, width } of this.members) {
      const grown = new type(this.capacity * width);
      grown.set(array.data);
      array.data = grown;
    }
  }
}

/** A stack of integers that keeps its room when it is emptied, which an Array does not. */
export class IntStack {
  items = new Int32Array(1024);
  length = 0;

  push(item: number): void {
    if (this.length === this.items.length) {
      const grown = new Int32Array(2 * this.length);
      grown.set(this.items);
      this.items = grown;
    }
    this.items[this.length++] = item;
  }
}
