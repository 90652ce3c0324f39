import { pageFloor } from '../../sources/ranges.js';
import { createPageBuffer } from '../../sources/page-buffer.js';
import { KiB } from '../../units.js';
import type { MemoryView } from '../memory-view.js';

const WINDOW_BYTES = 64 * KiB;

/** Reads words at rising addresses, with one system call for many pages. */
export class ReadAhead {
  private readonly bytes = createPageBuffer(WINDOW_BYTES);
  private readonly words = new Uint32Array(this.bytes.buffer, this.bytes.byteOffset);
  private start = -WINDOW_BYTES;

  constructor(private readonly view: MemoryView) {}

  /** `address` is a multiple of 8. */
  u64(address: number): number {
    if (address < this.start || address >= this.start + WINDOW_BYTES) {
      this.start = pageFloor(address);
      this.view.read(this.start, this.bytes);
    }
    const at = (address - this.start) >> 2;
    return this.words[at] + this.words[at + 1] * 2 ** 32;
  }
}
