import type { Image, Mapping } from '../sources/image.js';
import type { RegionKind } from './kinds.js';
import type { Classified, Classifier, Layout, Scene } from './layout.js';
import { classifyMalloc } from './malloc/classify-malloc.js';
import { MemoryView } from './memory-view.js';
import { overlay } from './overlay.js';
import { createPace, type Pace } from '../pace.js';
import { classifyStacks } from './stacks.js';
import { classifyV8 } from './v8/classify.js';

export type { Layout, RegionRange } from './layout.js';

/** The first to name an address keeps it, so the most specific comes first. */
const CLASSIFIERS: readonly Classifier[] = [classifyV8, classifyMalloc, classifyStacks, classifyMappings];

/** Says which kind of memory each address of an image is. Its source must still be open. */
export async function classify(image: Image, signal?: AbortSignal): Promise<Layout> {
  const view = new MemoryView(image);
  try {
    return await classifyView(view, createPace(signal));
  } finally {
    view.close();
  }
}

/** As `classify`, for a caller that goes on to use the view and what it has learnt. */
export async function classifyView(
  view: MemoryView,
  pace: Pace,
  forFindings = false,
  bufferRanges?: Scene['bufferRanges'],
): Promise<Layout> {
  const { image } = view;
  let known: Layout = { ranges: [], warnings: [], floatArrays: [] };
  // The addresses of these are not virtual ones, so no pointer in them can be followed.
  for (const classifier of ['raw', 'physical', 'matrix'].includes(image.info.kind) ? [classifyMappings] : CLASSIFIERS) {
    const {
      ranges,
      warnings = [],
      ...facts
    } = await classifier({ image, view, pace, forFindings, bufferRanges, known });
    known = {
      ...known,
      ...facts,
      ranges: overlay(known.ranges, ranges, image.mappings),
      warnings: [...known.warnings, ...warnings],
    };
  }
  return known;
}

function classifyMappings({ image }: Scene): Classified {
  return {
    ranges: image.mappings.map((mapping) => ({ start: mapping.start, end: mapping.end, kind: kindOf(mapping) })),
  };
}

function kindOf({ name }: Mapping): RegionKind {
  if (name === '[heap]') return 'malloc';
  if (name === '[stack]') return 'stack';
  return name.startsWith('/') ? 'file' : 'other';
}
