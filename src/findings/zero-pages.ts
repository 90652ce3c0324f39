/** Resident pages that hold only zeros. A core has none: it does not record which zero pages were resident. */
import { formatSize } from '../quantities.js';
import type { RegionKind } from '../regions/kinds.js';
import type { FindingItem } from '../report/report.js';
import { forEachOverlap } from '../sources/ranges.js';
import { MiB, PAGE_BYTES } from '../units.js';
import type { Pace } from '../pace.js';
import type { Image, Range } from '../sources/image.js';
import type { Finder, Subject } from './finder.js';

const BYTES_PER_PACE = 16 * MiB;

async function claimZeroPages({ image, view, layout, ledger }: Subject, pace: Pace): Promise<Map<RegionKind, number>> {
  const claimed = new Map<RegionKind, number>();
  for (const range of layout.ranges) {
    const occupied: Range[] = [];
    forEachOverlap(image.extents, range, (start, end) => occupied.push({ start, end }));
    let bytes = claimed.get(range.kind) ?? 0;
    for (const { start, end } of occupied) {
      for (let from = start; from < end; from += BYTES_PER_PACE) {
        await pace();
        view.forEachPage({ start: from, end: Math.min(end, from + BYTES_PER_PACE) }, (page, _, isZero) => {
          if (isZero) bytes += ledger.claim(page, page + PAGE_BYTES);
        });
      }
    }
    if (bytes > 0) claimed.set(range.kind, bytes);
  }
  return claimed;
}

/** In the image of a whole machine, most zero pages are free ones, which no program can give back. */
function recordsResidency({ info }: Image): boolean {
  return info.kind !== 'core' && info.kind !== 'physical';
}

export function zeroPageCaveat({ info }: Image): string[] {
  const caveat = 'A core does not record which zero pages were resident; analyse the live process to find those.';
  return info.kind === 'core' ? [caveat] : [];
}

export const zeroPages: Finder = {
  id: 'zero-pages',
  canSee: ({ view }) => recordsResidency(view.image),
  async find({ subjects, pace }) {
    const items: FindingItem[] = [];
    for (const [source, subject] of subjects.entries()) {
      if (!recordsResidency(subject.image)) continue;
      for (const [kind, bytes] of await claimZeroPages(subject, pace)) {
        items.push({ count: Math.ceil(bytes / PAGE_BYTES), bytes, label: `zero pages in ${kind}`, source });
      }
    }
    const bytes = items.reduce((sum, item) => sum + item.bytes, 0);
    const [largest] = items.toSorted((a, b) => b.bytes - a.bytes);
    return (
      largest && {
        bytes,
        evidence: `${formatSize(bytes)} of resident pages hold only zeros; the largest part is ${formatSize(largest.bytes)} of ${largest.label}.`,
        advice: 'Do not zero-fill buffers ahead of use, or merge the pages: memfold run --ksm.',
        items,
      }
    );
  },
};
