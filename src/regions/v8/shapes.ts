/** Every V8 object starts with a pointer to its map, which gives its type and size. A shape is what a walk needs of that. */
import type { Range } from '../../sources/image.js';
import type { MemoryView } from '../memory-view.js';
import type { V8Version } from './versions.js';

/** Byte offsets in a map, the same in every known version. */
const MAP = { sizeWords: 8, instanceType: 12, bitField2: 15 };
const ELEMENTS_KIND_SHIFT = 2;

const FIRST_NON_STRING_TYPE = 128;
const STRING_REPRESENTATION_MASK = 7;
const ONE_BYTE_STRING_FLAG = 8;
/** From here on, types are JavaScript objects. */
const FIRST_OBJECT_TYPE = 1040;

export const Kind = {
  NotAMap: 0,
  /** A JavaScript object, whose words are all tagged. */
  Object: 1,
  /** Another object of a fixed size. */
  Record: 2,
  /** An object whose size follows a rule that is not known here. */
  Unsized: 3,
  OneByteString: 4,
  TwoByteString: 5,
  FreeSpace: 6,
  FixedArray: 7,
  ByteArray: 8,
  DoubleArray: 9,
  ArrayBuffer: 10,
  TypedArray: 11,
  Float32Array: 12,
  Float64Array: 13,
  /** One or two free words. */
  Filler: 14,
} as const;

/** A shape is a `Kind` in the low byte, and above it the size in words, where the map fixes one. */
export const KIND_MASK = 0xff;
export const SIZE_SHIFT = 8;

const CACHE_BITS = 15;

/** The address of the map of the object at `address`, or 0. */
export function mapOf(view: MemoryView, address: number): number {
  const word = view.u64(address);
  return word % 8 === 1 ? word - 1 : 0;
}

export function instanceTypeOf(view: MemoryView, map: number): number {
  return view.u32(map + MAP.instanceType) & 0xffff;
}

export class Shapes {
  /** Low half, high half and shape of recent map words. */
  private readonly cache = new Int32Array(4 << CACHE_BITS);
  private readonly kindOfType: Map<number, number>;

  /** `readOnly` is the read-only space, which holds the maps of strings, arrays and free space. */
  constructor(
    private readonly view: MemoryView,
    private readonly version: V8Version,
    private readonly readOnly: readonly Range[],
  ) {
    const { types } = version;
    this.kindOfType = new Map([
      [types.freeSpace, Kind.FreeSpace],
      [types.freeSpace - 1, Kind.Filler],
      [types.fixedArray, Kind.FixedArray],
      [types.byteArray, Kind.ByteArray],
      [types.doubleArray, Kind.DoubleArray],
      [types.arrayBuffer, Kind.ArrayBuffer],
      [types.typedArray, Kind.TypedArray],
    ]);
  }

  /**
   * The shape that a word stands for, given as its two halves. Looking into every pointer of a heap would read it all
   * at random, so a word that is not `expected` to be a map is tried only against read-only maps and those seen before.
   */
  of(low: number, high: number, expected: boolean): number {
    if ((low & 7) !== 1) return Kind.NotAMap;
    const { cache } = this;
    const slot = (Math.imul(low, 0x9e3779b1) >>> (32 - CACHE_BITS)) << 2;
    if (cache[slot] === low && cache[slot + 1] === high) return cache[slot + 2];
    const address = (high >>> 0) * 2 ** 32 + (low >>> 0) - 1;
    if (!expected && !this.isReadOnly(address)) return Kind.NotAMap;
    cache[slot] = low;
    cache[slot + 1] = high;
    return (cache[slot + 2] = this.read(address));
  }

  private isReadOnly(address: number): boolean {
    const { readOnly } = this;
    for (let i = 0; i < readOnly.length; i++)
      if (address >= readOnly[i].start && address < readOnly[i].end) return true;
    return false;
  }

  private read(map: number): number {
    const { view, version } = this;
    const metaMap = mapOf(view, map);
    if (metaMap === 0 || instanceTypeOf(view, metaMap) !== version.types.map) return Kind.NotAMap;
    const sizeWords = view.u8(map + MAP.sizeWords);
    return this.kindOf(map, sizeWords) | (sizeWords << SIZE_SHIFT);
  }

  private kindOf(map: number, sizeWords: number): number {
    const type = instanceTypeOf(this.view, map);
    if (type < FIRST_NON_STRING_TYPE && (type & STRING_REPRESENTATION_MASK) === 0) {
      return type & ONE_BYTE_STRING_FLAG ? Kind.OneByteString : Kind.TwoByteString;
    }
    const kind = this.kindOfType.get(type);
    if (kind === Kind.TypedArray) {
      const elementsKind = this.view.u8(map + MAP.bitField2) >> ELEMENTS_KIND_SHIFT;
      if (elementsKind === this.version.elementsKinds.f32) return Kind.Float32Array;
      if (elementsKind === this.version.elementsKinds.f64) return Kind.Float64Array;
    }
    return kind ?? (sizeWords === 0 ? Kind.Unsized : type >= FIRST_OBJECT_TYPE ? Kind.Object : Kind.Record);
  }
}
