/** What classifiers are given, and what they find out. */
import type { Image, Range } from '../sources/image.js';
import type { RegionKind } from './kinds.js';
import type { MallocFacts } from './malloc/classify-malloc.js';
import type { MemoryView } from './memory-view.js';
import type { Pace } from '../pace.js';
import type { V8Heap } from './v8/classify.js';

export interface RegionRange extends Range {
  kind: RegionKind;
}

export interface FloatArray {
  start: number;
  byteLength: number;
  type: 'f32' | 'f64';
}

/** What a classifier learns on the way, for later classifiers, findings and schemes. It is plain data. */
export interface Facts {
  /** The Float32Array and Float64Array views of the V8 heap, sorted and disjoint. */
  floatArrays: FloatArray[];
  /** Absent where no known V8 was found. */
  v8?: V8Heap;
  /** Present where the allocator is glibc's, and findings will follow. */
  malloc?: MallocFacts;
}

export interface Layout extends Facts {
  /** Sorted, disjoint, page-aligned ranges that cover every mapping. */
  ranges: RegionRange[];
  warnings: string[];
}

export interface Scene {
  image: Image;
  view: MemoryView;
  pace: Pace;
  /** Whether findings will follow. If not, what only they need is not gathered. */
  forFindings: boolean;
  /** The ArrayBuffers of an earlier look at the process. They stand in for the walk of its heap, which is slow. */
  bufferRanges?: readonly RegionRange[];
  /** What earlier classifiers found. Its `ranges` are those taken so far. */
  known: Readonly<Layout>;
}

export interface Classified extends Partial<Facts> {
  /** Page-aligned, in any order. What is unmapped, or taken by an earlier classifier, is dropped. */
  ranges: RegionRange[];
  warnings?: string[];
}

export type Classifier = (scene: Scene) => Classified | Promise<Classified>;
