/**
 * B+Δ, the forerunner of BDI: Pekhimenko, "Practical Data Compression for Modern Memory Hierarchies", sections 3.3
 * and 3.4. It has no immediates and a fixed number of stored bases, chosen greedily. The stream of a 64-byte line is a
 * 4-bit code, the bases, and per element a selector and a delta. The paper's sizes leave out code and selectors.
 */
import { LINE_BYTES } from '../units.js';
import { BDI_CODE_BITS, BDI_SHAPES } from './bdi.js';
import { type BitReader, type BitWriter, indexBits } from './bits.js';
import {
  deltaOf,
  type DeltaShape,
  isNear,
  readBase,
  readElement,
  repeatsEightBytes,
  writeElement,
  ZERO_BASE,
} from './elements.js';

const LINE_WORDS = LINE_BYTES / 4;

export interface BaseDeltaForm {
  name: string;
  /** The paper's size. */
  sizeBytes: number;
  /** The length of the stream. */
  netBits: number;
  /** Absent from the forms that store their first `sizeBytes` and repeat them. */
  shape?: DeltaShape;
}

function repeatingForm(name: string, sizeBytes: number): BaseDeltaForm {
  return { name, sizeBytes, netBits: BDI_CODE_BITS + 8 * sizeBytes };
}

function deltaForm(shape: DeltaShape, baseCount: number): BaseDeltaForm {
  const count = LINE_BYTES / shape.elementBytes;
  const sizeBytes = baseCount * shape.elementBytes + count * shape.deltaBytes;
  const netBits = BDI_CODE_BITS + 8 * sizeBytes + count * indexBits(baseCount);
  return { name: `B${shape.elementBytes}D${shape.deltaBytes}`, sizeBytes, netBits, shape };
}

const ZEROS = repeatingForm('Zeros', 1);
const RAW = repeatingForm('Raw', LINE_BYTES);

/** Whether the line is its first 1, 2, 4 or 8 bytes over and over. */
function repeats(words: Int32Array, at: number, unitBytes: number): boolean {
  if (!repeatsEightBytes(words, at, LINE_WORDS)) return false;
  if (unitBytes === 8) return true;
  const word = words[at];
  return word === words[at + 1] && (unitBytes === 4 || (word ^ (word >>> (8 * unitBytes))) << (8 * unitBytes) === 0);
}

export class BaseDeltaCodec {
  /** Indexed by code, from the smallest to the largest. The first is the zero line. */
  readonly forms: readonly BaseDeltaForm[];
  /** What `findBases` found last: the element that each base is, and the base that each element uses. */
  private readonly bases: Int8Array;
  private readonly selectors = new Uint8Array(LINE_BYTES / 2);

  /** With no bases, only zero lines and repeats of 1, 2, 4 or 8 bytes compress. */
  constructor(readonly baseCount: number) {
    const repeated = (baseCount ? [8] : [1, 2, 4, 8]).map((bytes) => repeatingForm(`Repeated${bytes}`, bytes));
    const deltas = (baseCount ? [...BDI_SHAPES.values()] : [])
      .map((shape) => deltaForm(shape, baseCount))
      .filter((form) => form.sizeBytes < LINE_BYTES)
      .sort((a, b) => a.sizeBytes - b.sizeBytes || a.netBits - b.netBits);
    this.forms = [ZEROS, ...repeated, ...deltas, RAW];
    this.bases = new Int8Array(baseCount);
  }

  /** The index into `forms` of the smallest one that holds the line. */
  code(words: Int32Array, at: number): number {
    if (words[at] === 0 && repeats(words, at, 4)) return 0;
    const rawCode = this.forms.length - 1;
    for (let code = 1; code < rawCode; code++) {
      const { shape, sizeBytes } = this.forms[code];
      if (shape ? this.findBases(words, at, shape) : repeats(words, at, sizeBytes)) return code;
    }
    return rawCode;
  }

  sizeBits(words: Int32Array, at: number): number {
    return this.forms[this.code(words, at)].netBits;
  }

  encode(words: Int32Array, at: number, out: BitWriter): void {
    const code = this.code(words, at);
    const { shape, sizeBytes } = this.forms[code];
    out.write(code, BDI_CODE_BITS);
    if (!shape) {
      for (let i = 0; i < sizeBytes; i++) out.write(words[at + (i >> 2)] >> (8 * (i & 3)), 8);
      return;
    }
    for (const base of this.bases) writeElement(words, at, shape.elementBytes, base, out);
    for (let i = 0; i < LINE_BYTES / shape.elementBytes; i++) {
      out.write(this.selectors[i], indexBits(this.baseCount));
      out.write(deltaOf(words, at, shape.elementBytes, i, this.bases[this.selectors[i]]), 8 * shape.deltaBytes);
    }
  }

  decode(input: BitReader, words: Int32Array, at: number): void {
    const { shape, sizeBytes } = this.forms[input.read(BDI_CODE_BITS)];
    if (!shape) {
      const line = new Uint8Array(words.buffer, words.byteOffset + 4 * at, LINE_BYTES);
      for (let i = 0; i < LINE_BYTES; i++) line[i] = i < sizeBytes ? input.read(8) : line[i - sizeBytes];
      return;
    }
    const bases = Array.from({ length: this.baseCount }, () => readBase(input, shape.elementBytes));
    for (let i = 0; i < LINE_BYTES / shape.elementBytes; i++)
      readElement(input, shape, bases[input.read(indexBits(this.baseCount))], words, at, i);
  }

  /** Scans in order, and makes a base of each element that is near none so far. Fails when the bases run out. */
  private findBases(words: Int32Array, at: number, shape: DeltaShape): boolean {
    const { bases, selectors } = this;
    let found = 0;
    for (let i = 0; i < LINE_BYTES / shape.elementBytes; i++) {
      let selector = 0;
      while (selector < found && !isNear(words, at, shape, i, bases[selector])) selector++;
      if (selector === this.baseCount) return false;
      if (selector === found) bases[found++] = i;
      selectors[i] = selector;
    }
    bases.fill(ZERO_BASE, found);
    return true;
  }
}
