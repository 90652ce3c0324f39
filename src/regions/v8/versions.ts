/**
 * What differs between the V8 versions whose heaps can be read. The numbers are those of the official 64-bit Node
 * builds, which export most of them as `v8dbg_*` symbols. test/regions checks each row against a real process.
 */
import type { RegionKind } from '../kinds.js';

/** The names are those of `v8.getHeapSpaceStatistics()`. */
export const KIND_OF_SPACE = {
  read_only_space: 'v8-other',
  new_space: 'v8-new',
  old_space: 'v8-old',
  code_space: 'v8-code',
  shared_space: 'v8-other',
  trusted_space: 'v8-other',
  shared_trusted_space: 'v8-other',
  new_large_object_space: 'v8-large',
  large_object_space: 'v8-large',
  code_large_object_space: 'v8-code',
  shared_large_object_space: 'v8-other',
  shared_trusted_large_object_space: 'v8-other',
  trusted_large_object_space: 'v8-other',
  /** Chunks that have left their space and wait to be reused or unmapped. V8's statistics leave them out. */
  pooled: 'v8-other',
  unknown: 'v8-other',
} as const satisfies Record<string, RegionKind>;

export type SpaceName = keyof typeof KIND_OF_SPACE;

/** Byte offsets of the fields that describe a chunk. */
export interface ChunkFormat {
  /** Whether the fields but `flags` lie in a separate record, to which the chunk's second word points. */
  indirect: boolean;
  flags: number;
  size: number;
  heap: number;
  areaStart: number;
  areaEnd: number;
  owner: number;
}

const SIZE_FIRST = { indirect: false, flags: 8, size: 0, heap: 16, areaStart: 24, areaEnd: 32, owner: 64 };
const FLAGS_FIRST = { indirect: false, flags: 0, size: 16, heap: 24, areaStart: 32, areaEnd: 40, owner: 72 };
const INDIRECT = { indirect: true, flags: 0, size: 48, heap: 64, areaStart: 72, areaEnd: 56, owner: 80 };
export const CHUNK_FORMATS: readonly ChunkFormat[] = [SIZE_FIRST, FLAGS_FIRST, INDIRECT];

export interface V8Version {
  v8: string;
  node: number;
  chunkFormat: ChunkFormat;
  /** By the id that a space stores. */
  spaces: readonly SpaceName[];
  /** The flag of young chunks that hold survivors of the last scavenge. */
  survivorFlag: number;
  /** Instance types. That of maps changes with nearly every release, so it identifies the version. */
  types: Record<
    'map' | 'freeSpace' | 'fixedArray' | 'byteArray' | 'doubleArray' | 'arrayBuffer' | 'typedArray',
    number
  >;
  /** The unit in which a free block states its size. */
  freeSpaceUnitBytes: number;
  /** Byte offsets in a JSArrayBuffer and a JSTypedArray. */
  arrayBuffer: { byteLength: number; backingStore: number };
  typedArray: { byteLength: number; data: number };
  elementsKinds: { f32: number; f64: number };
}

const ALL_SPACES = Object.keys(KIND_OF_SPACE) as SpaceName[];
const spacesWithout = (word: string): SpaceName[] => ALL_SPACES.filter((name) => !name.includes(word));

const NODE_20: V8Version = {
  v8: '11.3',
  node: 20,
  chunkFormat: SIZE_FIRST,
  spaces: spacesWithout('trusted'),
  survivorFlag: 0x40000,
  types: {
    map: 255,
    freeSpace: 251,
    fixedArray: 175,
    byteArray: 190,
    doubleArray: 192,
    arrayBuffer: 2062,
    typedArray: 2061,
  },
  freeSpaceUnitBytes: 1,
  arrayBuffer: { byteLength: 32, backingStore: 48 },
  typedArray: { byteLength: 40, data: 64 },
  elementsKinds: { f32: 24, f64: 25 },
};

const NODE_22: V8Version = {
  ...NODE_20,
  v8: '12.4',
  node: 22,
  chunkFormat: FLAGS_FIRST,
  spaces: spacesWithout('shared_trusted'),
  survivorFlag: 0x8000,
  types: { ...NODE_20.types, map: 264, freeSpace: 260, fixedArray: 174, byteArray: 186, doubleArray: 188 },
};

const NODE_24: V8Version = {
  v8: '13.6',
  node: 24,
  chunkFormat: INDIRECT,
  spaces: ALL_SPACES,
  survivorFlag: 0x40000,
  types: { ...NODE_20.types, map: 272, freeSpace: 268, fixedArray: 205, byteArray: 217, doubleArray: 218 },
  freeSpaceUnitBytes: 8,
  arrayBuffer: { byteLength: 40, backingStore: 56 },
  typedArray: { byteLength: 56, data: 72 },
  elementsKinds: { f32: 27, f64: 28 },
};

const NODE_26: V8Version = {
  ...NODE_24,
  v8: '14.6',
  node: 26,
  survivorFlag: 0x200,
  types: {
    ...NODE_20.types,
    map: 278,
    freeSpace: 273,
    fixedArray: 205,
    byteArray: 218,
    doubleArray: 219,
    arrayBuffer: 2063,
  },
};

export const V8_VERSIONS: readonly V8Version[] = [NODE_20, NODE_22, NODE_24, NODE_26];
