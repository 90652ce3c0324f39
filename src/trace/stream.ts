/** The accesses of one block at one level of the hierarchy, as columns. */
import type { Listener } from './design.js';
import type { Growing } from './growing.js';
import { NONE } from './parts/key-index.js';
import { PAGE_LINE_BITS, type ShadowMemory } from './shadow-memory.js';

export class Stream {
  length = 0;
  /** The access being fed. */
  position = 0;
  readonly lines: Int32Array;
  readonly values: Int32Array;
  /** The value that a write replaces; `NONE` for a read. */
  readonly previous: Int32Array;
  /** The block's record that caused the access. */
  readonly records: Int32Array;
  readonly pcs: Float64Array;
  /** The positions of the writes. */
  private readonly writes: Int32Array;
  private writeCount = 0;

  /** @param view The value of each line at this level. */
  constructor(
    capacity: number,
    private readonly view: Growing<Int32Array>,
  ) {
    this.lines = new Int32Array(capacity);
    this.values = new Int32Array(capacity);
    this.previous = new Int32Array(capacity);
    this.records = new Int32Array(capacity);
    this.pcs = new Float64Array(capacity);
    this.writes = new Int32Array(capacity);
  }

  /** Returns the access's position. */
  push(line: number, value: number, previous: number, record: number): number {
    const at = this.length++;
    this.lines[at] = line;
    this.values[at] = value;
    this.previous[at] = previous;
    this.records[at] = record;
    return at;
  }

  /** Call once the block is complete, so that `feed` can undo its writes. */
  listWrites(): void {
    const { previous, writes } = this;
    let count = 0;
    for (let at = 0; at < this.length; at++) {
      writes[count] = at;
      count += Number(previous[at] !== NONE);
    }
    this.writeCount = count;
  }

  /**
   * One listener hears the whole block before the next does, which keeps its state in the processor's cache. So memory
   * is first wound back to the start of the block, when it had `earlierPages` pages.
   */
  feed(listener: Listener, memory: ShadowMemory, earlierPages: number): void {
    const { lines, values, previous, writes, length } = this;
    const view = (memory.view = this.view.data);
    const { pageCount } = memory;
    for (let write = this.writeCount - 1; write >= 0; write--) view[lines[writes[write]]] = previous[writes[write]];
    memory.pageCount = earlierPages;
    for (let at = 0; at < length; at++) {
      const line = lines[at];
      this.position = at;
      if (line >> PAGE_LINE_BITS >= memory.pageCount) reveal(listener, memory, (line >> PAGE_LINE_BITS) + 1);
      if (previous[at] === NONE) {
        listener.read(line, values[at]);
      } else {
        view[line] = values[at];
        listener.write(line, values[at], previous[at]);
      }
    }
    reveal(listener, memory, pageCount);
  }
}

function reveal(listener: Listener, memory: ShadowMemory, pageCount: number): void {
  while (memory.pageCount < pageCount) {
    const page = memory.pageCount++;
    listener.addPage?.(page);
  }
}
