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

/** The walk relies on the order of the last six: strings, then buffers and views. */
export const Kind = {
  NotAMap: 0,
  /** Not a map either, but the empty array that most objects have for their properties or their elements. */
  EmptyArray: 1,
  /** A JavaScript object, whose words are all tagged. */
  Object: 2,
  /** Another object of a fixed size. */
  Record: 3,
  /** An object whose size follows a rule that is not known here. */
  Unsized: 4,
  FreeSpace: 5,
  /** One or two free words. */
  Filler: 6,
  FixedArray: 7,
  ByteArray: 8,
  DoubleArray: 9,
  OneByteString: 10,
  TwoByteString: 11,
  ArrayBuffer: 12,
  TypedArray: 13,
  Float32Array: 14,
  Float64Array: 15,
} as const;

/** A shape is a `Kind` in the low byte, and above it the size in words, where the map fixes one. */
export const KIND_MASK = 0xff;
export const SIZE_SHIFT = 8;

export const UNSEEN = -1;

const CACHE_BITS = 15;

function slotOf(low: number): number {
  return (Math.imul(low, 0x9e3779b1) >>> (32 - CACHE_BITS)) << 2;
}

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

  /** The shape that a word stands for, given as its two halves, or `UNSEEN` if it must be looked up. */
  cached(low: number, high: number): number {
    if ((low & 7) !== 1) return Kind.NotAMap;
    const { cache } = this;
    const slot = slotOf(low);
    return cache[slot] === low && cache[slot + 1] === high ? cache[slot + 2] : UNSEEN;
  }

  /**
   * Looking into every pointer of a heap would read it all at random. So a word that is not `expected` to be a map is
   * tried only against the read-only space and the maps seen before.
   */
  lookUp(low: number, high: number, expected: boolean): number {
    const known = this.cached(low, high);
    if (known !== UNSEEN) return known;
    const address = (high >>> 0) * 2 ** 32 + (low >>> 0) - 1;
    if (!expected && !this.isReadOnly(address)) return Kind.NotAMap;
    const shape = this.read(address);
    this.cache.set([low, high, shape], slotOf(low));
    return shape;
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
    const type = metaMap === 0 ? undefined : instanceTypeOf(view, metaMap);
    if (type === version.types.fixedArray && view.u64(map + 8) === 0) return Kind.EmptyArray;
    if (type !== version.types.map) return Kind.NotAMap;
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
