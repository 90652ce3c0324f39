import { KeyIndex, NONE } from '../parts/key-index.js';

/** Gives each key an entry below `capacity`, under which its state is kept in arrays. */
export class AddressTable {
  /** By entry; `NONE` where it is unused. */
  readonly keys: Float64Array;
  private readonly index = new KeyIndex();
  /** The entries from `size` on are unused. */
  private readonly unused: Int32Array;

  constructor(capacity: number) {
    this.keys = new Float64Array(capacity).fill(NONE);
    this.unused = new Int32Array(capacity).map((_, entry) => entry);
  }

  get size(): number {
    return this.index.size;
  }

  find(key: number): number {
    return this.index.get(key);
  }

  add(key: number): number {
    const entry = this.unused[this.size];
    this.index.set(key, entry);
    this.keys[entry] = key;
    return entry;
  }

  remove(entry: number): void {
    this.index.delete(this.keys[entry]);
    this.keys[entry] = NONE;
    this.unused[this.size] = entry;
  }
}
