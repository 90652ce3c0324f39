/**
 * Steps through the objects of a heap, over free space and raw data. Where it cannot tell an object's size, or the
 * memory changed under it, it goes word by word until a map turns up. Every step moves forward, so a walk always ends.
 */
import type { Range } from '../../sources/image.js';
import type { MemoryView } from '../memory-view.js';
import { CHUNK_BYTES } from './chunks.js';
import { Kind, KIND_MASK, type Shapes, SIZE_SHIFT } from './shapes.js';
import type { Stores } from './stores.js';
import type { StringCensus } from './string-census.js';
import type { V8Version } from './versions.js';

const WORD_BYTES = 8;
/** Strings and arrays start with a map and a length. */
const HEADER_WORDS = 2;
/** The map, the properties, the elements and one more: the rest of a buffer or view is mostly raw. */
const TAGGED_WORDS_OF_BUFFER = 4;
/** User addresses have at most 48 bits. */
const MAX_HIGH_HALF = 0xffff;

export class Walker {
  /** Of the old objects walked so far: their bytes, and their words that hold a pointer or a small integer. */
  objectBytes = 0;
  taggedSlots = 0;

  /** The area at hand, as halves of words. The slack lets a truncated last object be read without a check. */
  private readonly halves = new Int32Array(CHUNK_BYTES / 4 + 64);
  private readonly bytes = new Uint8Array(this.halves.buffer);

  constructor(
    private readonly view: MemoryView,
    private readonly version: V8Version,
    private readonly shapes: Shapes,
    private readonly stores: Stores,
    private readonly strings: StringCensus | undefined,
  ) {}

  /** Walks an area of an ordinary chunk. Of young objects, most of which are garbage, only the buffers are noted. */
  walk({ start, end }: Range, isOld: boolean): void {
    const words = Math.floor(Math.min(end - start, CHUNK_BYTES) / WORD_BYTES);
    if (words <= 0) return;
    const { halves, shapes } = this;
    this.view.read(start, this.bytes.subarray(0, words * WORD_BYTES));
    let inStep = true;
    let freeWords = 0;
    let tagged = 0;
    for (let at = 0; at < words;) {
      const shape = shapes.of(halves[2 * at], halves[2 * at + 1], inStep);
      const size = shape === Kind.NotAMap ? 0 : this.sizeWords(shape, at);
      // A field may point to a map too. But then no object follows where this one would end.
      inStep = size > 0 && size <= words - at && (inStep || size === words - at || this.startsObject(at + size));
      if (!inStep) {
        tagged += this.countTagged(at++, 1);
        continue;
      }
      const kind = shape & KIND_MASK;
      if (kind === Kind.Object || kind === Kind.FixedArray) tagged += size;
      else if (kind === Kind.FreeSpace || kind === Kind.Filler) freeWords += size;
      else tagged += this.visit(kind, start, at, size, isOld);
      at += size;
    }
    if (!isOld) return;
    this.objectBytes += (words - freeWords) * WORD_BYTES;
    this.taggedSlots += tagged;
  }

  /** Looks at the one object of a large chunk. Only a string is read to its end. */
  walkLarge({ start, end }: Range): void {
    const { halves } = this;
    this.view.read(start, this.bytes.subarray(0, HEADER_WORDS * WORD_BYTES));
    const shape = this.shapes.of(halves[0], halves[1], true);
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

  private startsObject(at: number): boolean {
    return this.shapes.of(this.halves[2 * at], this.halves[2 * at + 1], true) !== Kind.NotAMap;
  }

  /** 0 or less where the size is unknown or absurd. A string's length and a small integer are both a word's high half. */
  private sizeWords(shape: number, at: number): number {
    const length = this.halves[2 * at + 3];
    switch (shape & KIND_MASK) {
      case Kind.OneByteString:
      case Kind.ByteArray:
        return length < 0 ? 0 : HEADER_WORDS + Math.ceil(length / WORD_BYTES);
      case Kind.TwoByteString:
        return length < 0 ? 0 : HEADER_WORDS + Math.ceil(length / (WORD_BYTES / 2));
      case Kind.FixedArray:
      case Kind.DoubleArray:
        return length < 0 ? 0 : HEADER_WORDS + length;
      case Kind.FreeSpace:
        return Math.floor((length * this.version.freeSpaceUnitBytes) / WORD_BYTES);
      default:
        return shape >> SIZE_SHIFT;
    }
  }

  /** Takes note of an object, and returns its number of tagged words. */
  private visit(kind: number, areaStart: number, at: number, size: number, isOld: boolean): number {
    const { arrayBuffer, typedArray } = this.version;
    switch (kind) {
      case Kind.OneByteString:
      case Kind.TwoByteString:
        if (isOld) this.strings?.add(areaStart + at * WORD_BYTES, this.halves, 2 * at, kind === Kind.TwoByteString);
        return 1;
      case Kind.ByteArray:
      case Kind.DoubleArray:
        return HEADER_WORDS;
      case Kind.ArrayBuffer:
        this.stores.addBuffer(this.field(at, arrayBuffer.backingStore), this.field(at, arrayBuffer.byteLength));
        return TAGGED_WORDS_OF_BUFFER;
      case Kind.TypedArray:
      case Kind.Float32Array:
      case Kind.Float64Array: {
        const type = kind === Kind.Float32Array ? 'f32' : kind === Kind.Float64Array ? 'f64' : undefined;
        this.stores.addView(this.field(at, typedArray.data), this.field(at, typedArray.byteLength), type);
        return TAGGED_WORDS_OF_BUFFER;
      }
      default:
        return this.countTagged(at, size);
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
      if (low === 0 ? Math.abs(high) < 2 ** 29 : low & 1 && high > 0 && high <= MAX_HIGH_HALF) count++;
    }
    return count;
  }
}
