import { LINE_BYTES } from '../units.js';

export interface ByteCounter {
  bytes: number;
}

/** The bytes that one design moves to and from memory, by cause. */
export class Traffic {
  misses = 0;
  writeBacks = 0;
  private readonly causes = new Map<string, ByteCounter>();
  readonly reads = this.cause('reads');
  readonly writes = this.cause('writes');

  /** The counter of a further cause, such as `metadata`. Ask once, and keep it. */
  cause(name: string): ByteCounter {
    const counter = this.causes.get(name) ?? { bytes: 0 };
    this.causes.set(name, counter);
    return counter;
  }

  /** A cache did not have a line that was read. */
  miss(bytes = LINE_BYTES): void {
    this.misses++;
    this.reads.bytes += bytes;
  }

  /** A cache sends a line's newest value to memory. Tests follow `line` to see that no write is lost. */
  writeBack(_line: number, bytes = LINE_BYTES): void {
    this.writeBacks++;
    this.writes.bytes += bytes;
  }

  bytesByCause(): Record<string, number> {
    return Object.fromEntries([...this.causes].map(([name, { bytes }]) => [name, bytes]));
  }
}
