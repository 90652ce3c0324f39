/**
 * The tags of a MORC log: Nguyen and Wentzlaff, "MORC: A Manycore-Oriented Compressed Cache", table 2. A tag is a line
 * number, coded as a distance from one of two earlier tags with DEFLATE's distance codes, or else in full.
 */
import type { BitReader, BitWriter } from './bits.js';

const CODE_BITS = 5;
/** The code, then a bit each for valid, sign and which base. */
const HEADER_BITS = CODE_BITS + 3;
const NEW_BASE_CODE = 30;
const MAX_DISTANCE = 32768;
/** A line number in a 48-bit address space, written as two halves. */
const HALF_BITS = 21;
const FULL_BITS = HEADER_BITS + 2 * HALF_BITS;

const extraBits = (distance: number): number => Math.max(0, 30 - Math.clz32(distance - 1));

/** The length of a tag that is `distance` lines from its base. NaN is the distance from a base that is not yet set. */
export function tagBits(distance: number): number {
  return distance >= 1 && distance <= MAX_DISTANCE ? HEADER_BITS + extraBits(distance) : FULL_BITS;
}

export function distanceCode(distance: number): number {
  const extra = extraBits(distance);
  return 2 * extra + ((distance - 1) >> extra);
}

export class TagLog {
  private readonly bases = new Float64Array(2).fill(NaN);
  private lastUsed = 1;

  reset(): void {
    this.bases[0] = this.bases[1] = NaN;
    this.lastUsed = 1;
  }

  /** What the tag would add to the log, which stays as it is. */
  sizeBits(line: number): number {
    return Math.min(this.bitsFrom(0, line), this.bitsFrom(1, line));
  }

  /** Adds the tag to the log, and returns its length in bits. */
  append(line: number): number {
    const sizeBits = this.sizeBits(line);
    this.move(this.baseFor(line), line);
    return sizeBits;
  }

  encode(line: number, out: BitWriter): void {
    const base = this.baseFor(line);
    const inFull = this.sizeBits(line) === FULL_BITS;
    const distance = Math.abs(line - this.bases[base]);
    out.write(inFull ? NEW_BASE_CODE : distanceCode(distance), CODE_BITS);
    out.write(0b100 | (Number(line < this.bases[base]) << 1) | base, 3);
    if (inFull) {
      out.write(Math.floor(line / 2 ** HALF_BITS), HALF_BITS);
      out.write(line % 2 ** HALF_BITS, HALF_BITS);
    } else out.write(distance - 1, extraBits(distance));
    this.move(base, line);
  }

  decode(input: BitReader): number {
    const code = input.read(CODE_BITS);
    const flags = input.read(3);
    const base = flags & 1;
    if (code === NEW_BASE_CODE) return this.move(base, input.read(HALF_BITS) * 2 ** HALF_BITS + input.read(HALF_BITS));
    const extra = Math.max(0, (code >> 1) - 1);
    const distance = 1 + ((code - 2 * extra) << extra) + input.read(extra);
    return this.move(base, this.bases[base] + (flags & 0b10 ? -distance : distance));
  }

  private bitsFrom(base: number, line: number): number {
    return tagBits(Math.abs(line - this.bases[base]));
  }

  /** The cheaper base; for a tag in full, the one to replace. */
  private baseFor(line: number): number {
    if (this.sizeBits(line) === FULL_BITS) return 1 - this.lastUsed;
    return this.bitsFrom(0, line) <= this.bitsFrom(1, line) ? 0 : 1;
  }

  private move(base: number, line: number): number {
    this.lastUsed = base;
    return (this.bases[base] = line);
  }
}
