/** A 64-bit hash of strings and buffers, in two 32-bit halves. It needs no addon, and allocates nothing. */
import type { Range } from '../sources/image.js';
import { forEachOverlap } from '../sources/ranges.js';
import { KiB } from '../units.js';
import type { MemoryView } from './memory-view.js';

const BLOCK_BYTES = 256 * KiB;

export class ContentHash {
  low = 0;
  high = 0;
  /** Whether every range that was added since `reset` is all zero. */
  isZero = true;
  private block: Int32Array | undefined;
  private zeros: Buffer | undefined;

  reset(seed: number): void {
    this.low = seed | 0;
    this.high = ~seed;
    this.isZero = true;
  }

  /** Adds `byteLength` bytes from `halves[from]` on. What follows them in the last 8 bytes is cleared in `halves`. */
  add(halves: Int32Array, from: number, byteLength: number): void {
    const whole = from + (byteLength >> 2);
    const end = from + (((byteLength + 7) >> 3) << 1);
    if (whole < end) halves[whole] &= (1 << (8 * (byteLength & 3))) - 1;
    if (whole + 1 < end) halves[whole + 1] = 0;
    let low = this.low | 0;
    let high = this.high | 0;
    // Each round permutes the 64 bits of state, so inputs that differ in one word never collide.
    for (let at = from; at < end; at += 2) {
      const a = Math.imul(low ^ halves[at], 0x85ebca6b);
      const b = Math.imul(high ^ halves[at + 1], 0xc2b2ae35);
      low = (Math.imul(a ^ (a >>> 15), 0x27d4eb2f) + ((b << 13) | (b >>> 19))) | 0;
      high = Math.imul(b ^ (b >>> 16), 0x165667b1) ^ ((low << 17) | (low >>> 15));
    }
    this.low = low;
    this.high = high;
  }

  /** Adds memory of an image. Blocks of zeros leave no trace but their position, so a vast reservation costs nothing. */
  addRange(view: MemoryView, range: Range): void {
    const block = (this.block ??= new Int32Array(BLOCK_BYTES / 4));
    const zeros = (this.zeros ??= Buffer.alloc(BLOCK_BYTES));
    let next = 0;
    forEachOverlap(view.image.extents, range, (start, end) => {
      next = Math.max(next, Math.floor((start - range.start) / BLOCK_BYTES));
      for (; range.start + next * BLOCK_BYTES < end; next++) {
        const address = range.start + next * BLOCK_BYTES;
        const byteLength = Math.min(BLOCK_BYTES, range.end - address);
        const bytes = new Uint8Array(block.buffer, 0, byteLength);
        view.read(address, bytes);
        if (zeros.compare(bytes, 0, byteLength, 0, byteLength) === 0) continue;
        this.isZero = false;
        this.low ^= next;
        this.add(block, 0, byteLength);
      }
    });
  }
}
