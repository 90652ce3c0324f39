/** The regions of frames that are only tracked. Walking a heap costs several times as much as reading all its pages. */
import { createPace } from '../pace.js';
import { classifyView } from '../regions/classify.js';
import type { Layout, RegionRange } from '../regions/layout.js';
import { MemoryView } from '../regions/memory-view.js';
import { type Image, imageKey } from '../sources/image.js';

/** A process that has grown by this factor since the last walk may hold many buffers that the walk did not see. */
const MAX_GROWTH = 1.25;

interface Known {
  /** Of the mappings. */
  bounds: number[];
  layout: Layout;
  /** As the last walk of the heap found them. */
  bufferRanges: RegionRange[];
  walkedBytes: number;
}

const boundsOf = ({ mappings }: Image): number[] => mappings.flatMap(({ start, end }) => [start, end]);

function walked(image: Image, layout: Layout): Known {
  return {
    bounds: boundsOf(image),
    layout,
    bufferRanges: layout.ranges.filter(({ kind }) => kind === 'array-buffers'),
    walkedBytes: image.anonymousBytes ?? Infinity,
  };
}

export class RegionTracker {
  private known = new Map<string, Known>();

  /** Takes the layouts of a frame whose heaps were walked. */
  remember(images: readonly Image[], layouts: readonly Layout[]): void {
    this.known = new Map(images.map((image, index) => [imageKey(image, index), walked(image, layouts[index])]));
  }

  /** Only a process that is new or much larger is walked. If mappings have moved, the heaps' headers are read. */
  async update(images: readonly Image[], signal?: AbortSignal): Promise<Layout[]> {
    const known = new Map<string, Known>();
    for (const [index, image] of images.entries()) {
      const key = imageKey(image, index);
      const before = this.known.get(key);
      const hasGrown = before && (image.anonymousBytes ?? 0) > MAX_GROWTH * before.walkedBytes;
      known.set(key, await renew(image, hasGrown ? undefined : before, signal));
    }
    this.known = known;
    return images.map((image, index) => (known.get(imageKey(image, index)) as Known).layout);
  }
}

async function renew(image: Image, before: Known | undefined, signal?: AbortSignal): Promise<Known> {
  const bounds = boundsOf(image);
  if (before?.bounds.length === bounds.length && bounds.every((bound, at) => bound === before.bounds[at]))
    return before;
  const view = new MemoryView(image);
  try {
    const layout = await classifyView(view, createPace(signal), false, before?.bufferRanges);
    return before ? { ...before, bounds, layout } : walked(image, layout);
  } finally {
    view.close();
  }
}
