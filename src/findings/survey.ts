/** Regions and findings for the images of a source, over one view of each. */
import type { Control, FindingOptions, SchemeOptions } from '../options.js';
import { classifyView } from '../regions/classify.js';
import type { Layout } from '../regions/layout.js';
import { MemoryView } from '../regions/memory-view.js';
import { createPace } from '../pace.js';
import type { Finding } from '../report/report.js';
import type { Image } from '../sources/image.js';
import { zeroPageCaveat } from './zero-pages.js';
import { checkedIn, findWaste } from './find.js';

export interface Survey {
  layouts: Layout[];
  findings: Finding[];
  findingsChecked: string[];
}

/**
 * Findings follow at once on regions, so that a running target has the least time to move what was found. In between,
 * `onLayouts` can set other threads to work, or tell the views what they found; it gets none if no findings are wanted.
 */
export async function survey(
  images: readonly Image[],
  { signal, onProgress, findings, schemes, showContent = false }: FindingOptions & SchemeOptions & Control,
  onLayouts?: (layouts: Layout[], views: MemoryView[]) => Promise<void>,
): Promise<Survey> {
  const wanted = findings ?? !(schemes && images.every((image) => image.info.kind === 'raw'));
  const views: MemoryView[] = [];
  const totalBytes = images.flatMap((image) => image.extents).reduce((sum, { start, end }) => sum + end - start, 0);
  const pace = createPace(signal, () => {
    const seenBytes = views.reduce((sum, view) => sum + view.seenBytes, 0);
    onProgress?.({ phase: 'surveying', doneBytes: Math.min(seenBytes, totalBytes), totalBytes });
  });
  try {
    for (const image of images) views.push(new MemoryView(image));
    const classified = [];
    for (const view of views) classified.push({ view, layout: await classifyView(view, pace, wanted) });
    if (wanted) for (const { view, layout } of classified) layout.warnings.push(...zeroPageCaveat(view.image));
    const layouts = classified.map(({ layout }) => layout);
    await onLayouts?.(layouts, wanted ? views : []);
    return {
      layouts,
      findings: wanted ? await findWaste(classified, { pace, showContent }) : [],
      findingsChecked: wanted ? checkedIn(classified) : [],
    };
  } finally {
    for (const view of views) view.close();
  }
}
