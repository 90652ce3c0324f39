/** The V8 classifier. All that it knows comes from the image, so a core needs no binary and a snapshot no machine. */
import { existsSync } from 'node:fs';
import type { V8Report } from '../../report/report.js';
import type { Image, Range } from '../../sources/image.js';
import type { Classified, RegionRange, Scene } from '../layout.js';
import { overlay } from '../overlay.js';
import { subjectOf } from '../warnings.js';
import { type Chunk, findChunks } from './chunks.js';
import { findIsolates, type Isolate, type YoungGeneration } from './isolates.js';
import { Shapes } from './shapes.js';
import { ChunkLists, identify, spaceOf } from './spaces.js';
import { lengthOf, MAX_STORES, pagesOfBuffers, Stores } from './stores.js';
import { StringCensus, type StringCounts } from './string-census.js';
import { KIND_OF_SPACE, V8_VERSIONS, type V8Version } from './versions.js';
import { Walker } from './walk.js';

/** More than any V8 has. It bounds a loop that runs for every pointer. */
const MAX_READ_ONLY_CHUNKS = 32;

export interface V8Heap {
  report: V8Report;
  /** One for each isolate. */
  young: YoungGeneration[];
  /** The backing stores of ArrayBuffers, and the small views that cover only part of one. Sorted and disjoint. */
  buffers: Range[];
  slices: Range[];
  /** Of the old and large objects. */
  objectBytes: number;
  taggedSlots: number;
  /** Counted only for findings. */
  strings?: StringCounts;
}

export async function classifyV8(scene: Scene): Promise<Classified> {
  const { image, view } = scene;
  const found = await findChunks(scene);
  const version = identify(view, found);
  if (!version) return { ranges: found.map(rangeOf), warnings: [unrecognised(image, found.length > 0)] };

  const chunks = found.filter((chunk) => chunk.format === version.chunkFormat);
  const lists = new ChunkLists(view, chunks);
  for (const chunk of chunks) chunk.space = spaceOf(view, chunk, version, lists);
  const isolates = await findIsolates(scene, chunks, version, lists);
  if (scene.bufferRanges) return { ranges: overlay(chunks.map(rangeOf), scene.bufferRanges, image.mappings) };

  const readOnly = chunks.filter((chunk) => chunk.space === 'read_only_space').slice(0, MAX_READ_ONLY_CHUNKS);
  const stores = new Stores(image.mappings);
  const census = scene.forFindings ? new StringCensus(view) : undefined;
  const walker = new Walker(view, version, new Shapes(view, version, readOnly), stores, census);
  for (const isolate of isolates) {
    await walkIsolate(isolate, walker, scene);
    census?.finishIsolate();
  }
  const { buffers, slices, floatArrays } = stores.finish();
  const tooMany = `${subjectOf(image)} has over ${MAX_STORES} ArrayBuffers. The rest are counted as malloc.`;
  return {
    ranges: [...chunks.map(rangeOf), ...pagesOfBuffers(buffers)],
    warnings: [...(stores.overflowed ? [tooMany] : []), ...missingBinary(image, version)],
    floatArrays,
    v8: {
      report: describe(version, chunks, isolates.length, buffers),
      young: isolates.map((isolate) => isolate.young),
      buffers,
      slices,
      objectBytes: walker.objectBytes,
      taggedSlots: walker.taggedSlots,
      strings: census?.counts,
    },
  };
}

async function walkIsolate(
  { chunks, youngAreas, unallocated }: Isolate,
  walker: Walker,
  { pace }: Scene,
): Promise<void> {
  // The young generation changes fastest, so it is read first.
  for (const area of youngAreas) {
    walker.walk(area, false);
    await pace();
  }
  for (const { space, areaStart: start, areaEnd: end } of chunks) {
    if (space === 'large_object_space') {
      walker.walkLarge({ start, end });
    } else if (space === 'old_space') {
      const gap =
        unallocated && unallocated.start >= start && unallocated.end <= end ? unallocated : { start: end, end };
      walker.walk({ start, end: gap.start }, true);
      walker.walk({ start: gap.end, end }, true);
    }
    await pace();
  }
}

function rangeOf({ start, end, space }: Chunk): RegionRange {
  return { start, end, kind: KIND_OF_SPACE[space] };
}

function describe(
  { v8, node }: V8Version,
  chunks: readonly Chunk[],
  isolates: number,
  buffers: readonly Range[],
): V8Report {
  const spaces: V8Report['spaces'] = {};
  for (const chunk of chunks) spaces[chunk.space] = (spaces[chunk.space] ?? 0) + lengthOf(chunk);
  const arrayBufferBytes = buffers.reduce((sum, buffer) => sum + lengthOf(buffer), 0);
  return { version: v8, node, isolates, spaces, arrayBufferBytes };
}

function unrecognised(image: Image, hasChunks: boolean): string {
  const known = `Node ${V8_VERSIONS.map(({ node }) => node).join(', ')}`;
  const what = hasChunks
    ? `runs a V8 that memfold does not know (it knows ${known}), so all its heap is v8-other`
    : `has no V8 heap that memfold knows (${known}), so its regions are coarse`;
  return `${subjectOf(image)} ${what}. Totals and schemes are not affected.`;
}

/** A core from elsewhere may come from any build, and whoever reads the report cannot run it to see which. */
function missingBinary({ info, executablePath }: Image, { v8, node }: V8Version): string[] {
  if (info.kind !== 'core' || (executablePath !== undefined && existsSync(executablePath))) return [];
  return [
    `The executable of ${info.path} is not on this machine. Its heap is laid out as V8 ${v8} (Node ${node}), and was read as that.`,
  ];
}
