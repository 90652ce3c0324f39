/**
 * Steps through the objects of a heap, over free space and raw data. Where it cannot tell an object's size, or the
 * memory changed under it, it goes word by word until a map turns up. Every step moves forward, so a walk always ends.
 */
import type { Range } from '../../sources/image.js';
import type { MemoryView } from '../memory-view.js';
import { CHUNK_BYTES } from './chunks.js';
import { Kind, KIND_MASK, type Shapes, SIZE_SHIFT, UNSEEN } from './shapes.js';
import type { Stores } from './stores.js';
import type { StringCensus } from './string-census.js';
import type { V8Version } from './versions.js';

const WORD_BYTES = 8;
/** Strings and arrays start with a map and a length. */
const HEADER_WORDS = 2;
/** Above that of any string or array. */
const MAX_LENGTH = 2 ** 30;
/** Read as a small integer, the high half of a double is at least this large, unless the double is absurdly small. */
const MIN_DOUBLE_HIGH_HALF = 0x20000000;
/** User addresses have at most 48 bits. */
const MAX_HIGH_HALF = 0xffff;

export class Walker {
  /** Of the old objects walked so far: their bytes, and their words that hold a pointer or a small integer. */
  objectBytes = 0;
  taggedSlots = 0;

  /** The area at hand, as halves of words. The slack lets a truncated last object be read without a check. */
  private readonly halves = new Int32Array(CHUNK_BYTES / 4 + 64);
  private readonly bytes = new Uint8Array(this.halves.buffer);
  /** What `step` found in it: pairs of a kind and a word's index, and two sums. */
  private readonly notes = new Int32Array(CHUNK_BYTES / 4);
  private freeWords = 0;
  private taggedWords = 0;
  /** By kind: the log of how many units of its length make a word, or -1 where it has no length. */
  private readonly lengthShifts = new Int8Array(KIND_MASK + 1).fill(-1);

  constructor(
    private readonly view: MemoryView,
    private readonly version: V8Version,
    private readonly shapes: Shapes,
    private readonly stores: Stores,
    private readonly strings: StringCensus | undefined,
  ) {
    const { lengthShifts } = this;
    lengthShifts[Kind.OneByteString] = lengthShifts[Kind.ByteArray] = 3;
    lengthShifts[Kind.TwoByteString] = 2;
    lengthShifts[Kind.FixedArray] = lengthShifts[Kind.DoubleArray] = 0;
    lengthShifts[Kind.FreeSpace] = Math.log2(WORD_BYTES / version.freeSpaceUnitBytes);
  }

  /** Walks an area of an ordinary chunk. Of young objects, most of which are garbage, only the buffers are noted. */
  walk({ start, end }: Range, isOld: boolean): void {
    const words = (Math.min(end - start, CHUNK_BYTES) / WORD_BYTES) | 0;
    if (words <= 0) return;
    this.view.read(start, this.bytes.subarray(0, words * WORD_BYTES));
    const noted = this.step(words);
    for (let index = 0; index < noted; index += 2) this.note(this.notes[index], start, this.notes[index + 1], isOld);
    if (!isOld) return;
    this.objectBytes += (words - this.freeWords) * WORD_BYTES;
    this.taggedSlots += this.taggedWords;
  }

  /** Looks at the one object of a large chunk. Only a string is read to its end. */
  walkLarge({ start, end }: Range): void {
    const { halves } = this;
    this.view.read(start, this.bytes.subarray(0, HEADER_WORDS * WORD_BYTES));
    const shape = this.shapes.lookUp(halves[0], halves[1], true);
    const kind = shape & KIND_MASK;
    const areaWords = Math.floor((end - start) / WORD_BYTES);
    // Hash tables and lists, which are all slots, are the only unsized objects that grow this large.
    const size = kind === Kind.Unsized ? areaWords : this.sizeWords(shape, 0);
    if (size <= 0 || size > areaWords || kind === Kind.FreeSpace) return;
    this.objectBytes += size * WORD_BYTES;
    this.taggedSlots += kind === Kind.FixedArray || kind === Kind.Unsized ? size : 1;
    if (kind === Kind.OneByteString || kind === Kind.TwoByteString) {
      this.strings?.addLarge(start, halves[3], kind === Kind.TwoByteString);
    }
  }

  /**
   * Passes over the area at hand, lists its strings, buffers and views in `notes`, and returns that list's length.
   * This is the hot loop. It keeps to small integers and calls little, so that it is compiled once and quickly.
   */
  private step(words: number): number {
    const { halves, notes, shapes } = this;
    let inStep = true;
    let freeWords = 0;
    let tagged = 0;
    let noted = 0;
    for (let at = 0; at < words;) {
      let shape = shapes.cached(halves[2 * at], halves[2 * at + 1]);
      if (shape === UNSEEN) shape = this.resolve(at, inStep);
      const size = this.sizeWords(shape, at);
      // A field may point to a map too. But then no object follows where this one would end.
      inStep = size > 0 && size <= words - at && (inStep || size === words - at || this.startsObject(at + size));
      const kind: number = inStep ? shape & KIND_MASK : Kind.Record;
      const stride: number = inStep ? size : 1;
      if (kind === Kind.Object || kind === Kind.FixedArray) {
        tagged += stride;
      } else if (kind === Kind.FreeSpace || kind === Kind.Filler) {
        freeWords += stride;
      } else {
        // The characters of a string and the elements of a byte or double array are raw.
        tagged += this.countTagged(at, kind === Kind.Record || kind >= Kind.ArrayBuffer ? stride : 1);
        if (kind >= Kind.OneByteString) {
          notes[noted++] = kind;
          notes[noted++] = at;
        }
      }
      at += stride;
    }
    this.freeWords = freeWords;
    this.taggedWords = tagged;
    return noted;
  }

  /** Out of step, a new map is looked for only where an object seems to begin: most have an empty array in front. */
  private resolve(at: number, inStep: boolean): number {
    const { halves, shapes } = this;
    let expected = inStep;
    for (let field = at + 1; field <= at + 2; field++) {
      expected ||= shapes.cached(halves[2 * field], halves[2 * field + 1]) === Kind.EmptyArray;
    }
    return shapes.lookUp(halves[2 * at], halves[2 * at + 1], expected);
  }

  private startsObject(at: number): boolean {
    const shape = this.shapes.lookUp(this.halves[2 * at], this.halves[2 * at + 1], true);
    return shape !== Kind.NotAMap && shape !== Kind.EmptyArray;
  }

  /** 0 where the size is unknown or absurd. A string's length and a small integer are both a word's high half. */
  private sizeWords(shape: number, at: number): number {
    const kind = shape & KIND_MASK;
    const shift = this.lengthShifts[kind];
    if (shift < 0) return shape >> SIZE_SHIFT;
    const length = this.halves[2 * at + 3];
    if (length < 0 || length > MAX_LENGTH) return 0;
    return ((length + (1 << shift) - 1) >> shift) + (kind === Kind.FreeSpace ? 0 : HEADER_WORDS);
  }

  private note(kind: number, areaStart: number, at: number, isOld: boolean): void {
    const { arrayBuffer, typedArray } = this.version;
    if (kind < Kind.ArrayBuffer) {
      if (isOld) this.strings?.add(areaStart + at * WORD_BYTES, this.halves, 2 * at, kind === Kind.TwoByteString);
    } else if (kind === Kind.ArrayBuffer) {
      this.stores.addBuffer(this.field(at, arrayBuffer.backingStore), this.field(at, arrayBuffer.byteLength));
    } else {
      const type = kind === Kind.Float32Array ? 'f32' : kind === Kind.Float64Array ? 'f64' : undefined;
      this.stores.addView(this.field(at, typedArray.data), this.field(at, typedArray.byteLength), type);
    }
  }

  private field(at: number, offsetBytes: number): number {
    const index = 2 * at + offsetBytes / 4;
    return (this.halves[index] >>> 0) + (this.halves[index + 1] >>> 0) * 2 ** 32;
  }

  /** A small integer has a low half of zero, and a pointer is odd. The bound on the high half rules out doubles. */
  private countTagged(at: number, words: number): number {
    const { halves } = this;
    let count = 0;
    for (let index = 2 * at; index < 2 * (at + words); index += 2) {
      const low = halves[index];
      const high = halves[index + 1];
      if (
        low === 0
          ? high < MIN_DOUBLE_HIGH_HALF && high > -MIN_DOUBLE_HIGH_HALF
          : low & 1 && high > 0 && high <= MAX_HIGH_HALF
      )
        count++;
    }
    return count;
  }
}
