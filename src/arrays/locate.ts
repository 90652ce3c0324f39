/** Which arrays the numeric schemes get: those that were named, or else those found in the heap. */
import type { FoldProbe } from '../engine/probes.js';
import { MemfoldError } from '../errors.js';
import type { RegionKind } from '../regions/kinds.js';
import type { Layout } from '../regions/layout.js';
import type { Image, Range } from '../sources/image.js';
import { firstEndingAfter } from '../sources/ranges.js';
import type { RawReaderSpec } from '../sources/raw.js';
import { PAGE_BYTES } from '../units.js';
import type { ArrayReader, FloatArray } from './array-reader.js';
import { wordsOf } from '../codecs/bits.js';
import { type ArraySpec, elementCount, parseArraySpec } from './array-spec.js';

/** Below this, reading an array costs more than it can tell. */
const MIN_FOUND_BYTES = 256;
export const INDEX_BYTES = 4;

export interface ArrayScene {
  images: readonly Image[];
  layouts: readonly Layout[];
  /** Per image, the runs of analysed pages in any order. */
  analysed: Range[][];
}

/** Gathers `ArrayScene.analysed`. */
export const analysedRuns: FoldProbe<Range[][]> = {
  key: 'analysed runs',
  create: () => [],
  add(byImage, { addresses, pageCount, origin }) {
    const runs = (byImage[origin.image] ??= []);
    for (let page = 0; page < pageCount; page++) extend(runs, addresses[page], addresses[page] + PAGE_BYTES);
  },
  merge: (into, other) => other.forEach((runs, image) => (into[image] = runs.concat(into[image] ?? []))),
};

function extend(runs: Range[], start: number, end: number): void {
  const last = runs.at(-1);
  if (last?.end === start) last.end = end;
  else runs.push({ start, end });
}

function joined(runs: readonly Range[] = []): Range[] {
  const result: Range[] = [];
  for (const { start, end } of runs.toSorted((a, b) => a.start - b.start)) extend(result, start, end);
  return result;
}

export function locateArrays(
  scene: ArrayScene,
  texts: readonly string[] | undefined,
  reader: ArrayReader,
): FloatArray[] {
  const named = namedArrays(scene, texts?.map(parseArraySpec) ?? [], reader);
  return named.length > 0 ? named : foundArrays(scene);
}

function namedArrays({ images, layouts }: ArrayScene, specs: readonly ArraySpec[], reader: ArrayReader): FloatArray[] {
  if (specs.length > 0 && images.length > 1) {
    throw new MemfoldError('usage', `Cannot use ${specs[0].label} with ${images.length} targets. Name one target.`);
  }
  const arrays: FloatArray[] = [];
  for (const [index, image] of images.entries()) {
    for (const spec of specs.length > 0 ? specs : (image.arrays ?? [])) {
      const { start, elementBytes, shape } = spec;
      const region = regionAt(layouts[index], start);
      const array = { image: index, start, elementBytes, length: elementCount(shape), region, spec };
      if (spec.csr) array.length = spec.csr.floatsPerEntry * entryCount(image, array, spec.csr, reader);
      checkMapped(image, spec, start, array.length * elementBytes);
      arrays.push(array);
    }
  }
  checkDisjoint(arrays);
  return arrays;
}

/**
 * An array is cut down to its analysed pages, since one that was never touched is no saving.
 * A core cannot tell such pages from zeros that were written, so its arrays stay whole.
 */
function foundArrays({ images, layouts, analysed }: ArrayScene): FloatArray[] {
  const arrays: FloatArray[] = [];
  layouts.forEach((layout, image) => {
    const ranges = images[image].info.kind === 'core' ? [{ start: 0, end: Infinity }] : joined(analysed[image]);
    for (const { start: from, byteLength, type } of layout.floatArrays) {
      const elementBytes = type === 'f32' ? 4 : 8;
      const end = from + byteLength;
      for (let at = firstEndingAfter(ranges, from); ranges[at]?.start < end; at++) {
        const start = Math.max(from, ranges[at].start);
        const length = Math.floor((Math.min(end, ranges[at].end) - start) / elementBytes);
        if (length * elementBytes < MIN_FOUND_BYTES) continue;
        arrays.push({ image, start, elementBytes, length, region: regionAt(layout, start) });
      }
    }
  });
  return arrays;
}

function regionAt({ ranges }: Layout, address: number): RegionKind {
  return ranges[firstEndingAfter(ranges, address)]?.kind ?? 'other';
}

/** A CSR matrix's last row pointer. */
function entryCount(
  image: Image,
  array: FloatArray & { spec: ArraySpec },
  { rowPointersStart, columnsStart }: NonNullable<ArraySpec['csr']>,
  reader: ArrayReader,
): number {
  const { spec } = array;
  const [rows] = spec.shape;
  checkMapped(image, spec, rowPointersStart, (rows + 1) * INDEX_BYTES);
  const [count] = wordsOf(reader.read(array, rowPointersStart + rows * INDEX_BYTES, INDEX_BYTES));
  if (count < 0 || count > elementCount(spec.shape)) {
    throw new MemfoldError(
      'bad-input',
      `Cannot use ${spec.label}: its last row pointer is no possible number of entries. Check the address and the shape.`,
    );
  }
  checkMapped(image, spec, columnsStart, count * INDEX_BYTES);
  return count;
}

function checkMapped({ mappings, reader }: Image, spec: ArraySpec, start: number, sizeBytes: number): void {
  const refusal = (why: string): MemfoldError =>
    new MemfoldError('usage', `Cannot use ${spec.label}: ${why}. Check its address, type and shape.`);
  const end = start + sizeBytes;
  // A raw file's mapping is filled up to a whole page.
  const fileBytes = reader.kind === 'raw' ? (reader as RawReaderSpec).file.sizeBytes : Infinity;
  if (end > fileBytes) throw refusal(`it ends at byte ${end}, and the file has ${fileBytes}`);
  let reached = start;
  for (let at = firstEndingAfter(mappings, start); reached < end; reached = mappings[at++].end) {
    if (!(mappings[at]?.start <= reached)) throw refusal(`nothing is mapped at 0x${reached.toString(16)}`);
  }
}

function checkDisjoint(arrays: readonly FloatArray[]): void {
  const sorted = arrays.toSorted((a, b) => a.image - b.image || a.start - b.start);
  sorted.slice(1).forEach((array, index) => {
    const before = sorted[index];
    if (before.image !== array.image || before.start + before.length * before.elementBytes <= array.start) return;
    throw new MemfoldError(
      'usage',
      `Cannot use ${array.spec?.label}: it overlaps ${before.spec?.label}. Name each byte once.`,
    );
  });
}
