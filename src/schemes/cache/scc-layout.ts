/** The entries of the Skewed Compressed Cache: aligned neighbours of one size class share 64 bytes. */
import { countOnes } from '../../codecs/bits.js';
import { cpackZBytes } from '../../codecs/cpack.js';
import { LINE_BYTES } from '../../units.js';
import type { SuperBlock } from './replay.js';

const LINE_WORDS = LINE_BYTES / 4;

/** 0 to 3: an entry holds 2^factor lines of this size. */
export function compressionFactor(sizeBytes: number): number {
  return sizeBytes <= 8 ? 3 : sizeBytes <= 16 ? 2 : sizeBytes <= 32 ? 1 : 0;
}

/** Where in its entry a line starts. That follows from the address, so no pointer is stored. */
export function slotOffsetBytes(lineNumber: number, factor: number): number {
  return (lineNumber & ((1 << factor) - 1)) * (LINE_BYTES >> factor);
}

export class SccSuperBlock implements SuperBlock {
  /** By line, the factor of the slot that it is in. */
  readonly factors: Uint8Array;
  private readonly maxFactor: number;

  /** @param lineCount 8 or 4. */
  constructor(readonly lineCount: number) {
    this.factors = new Uint8Array(lineCount);
    this.maxFactor = Math.log2(lineCount);
  }

  /** Puts a line in the slot of its own class. */
  place(line: number, sizeBytes: number): void {
    this.factors[line] = Math.min(this.maxFactor, compressionFactor(sizeBytes));
  }

  fill(words: Int32Array, at: number): this {
    for (let line = 0; line < this.lineCount; line++) this.place(line, cpackZBytes(words, at + line * LINE_WORDS));
    return this;
  }

  /** A line that shrinks does not move. */
  write(words: Int32Array, at: number, line: number): boolean {
    const sizeBytes = cpackZBytes(words, at + line * LINE_WORDS);
    const fits = sizeBytes <= LINE_BYTES >> this.factors[line];
    if (!fits) this.place(line, sizeBytes);
    return fits;
  }

  entryCount(): number {
    // A byte for each factor, and in it a bit for each aligned group of lines.
    let entries = 0;
    for (let line = 0; line < this.lineCount; line++)
      entries |= 1 << (8 * this.factors[line] + (line >> this.factors[line]));
    return countOnes(entries);
  }
}
