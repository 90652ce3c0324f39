/** Zero pages that are resident only because a transparent huge page brought them in with a neighbour. */
import { formatSize } from '../quantities.js';
import type { FindingItem } from '../report/report.js';
import { type Mapping, PageState } from '../sources/image.js';
import { forEachOverlap } from '../sources/ranges.js';
import { PAGE_BYTES } from '../units.js';
import type { Finder, Subject } from './finder.js';

/** A huge page spans one page of page-table entries of this size. */
const TABLE_ENTRY_BYTES = 8;

/**
 * For each huge page of a mapping, its zero pages. The kernel says how many huge pages there are, but not where. They
 * are among the aligned blocks that are wholly resident; if those are more, the ones with the fewest zeros are taken.
 */
function zerosOfHugePages(mapping: Mapping, { image, view }: Subject): number[][] {
  const hugePageBytes = image.info.pageSize ** 2 / TABLE_ENTRY_BYTES;
  const blocks: number[][] = [];
  forEachOverlap(image.extents, mapping, (from, to) => {
    for (
      let start = Math.ceil(from / hugePageBytes) * hugePageBytes;
      start + hugePageBytes <= to;
      start += hugePageBytes
    ) {
      const zeros: number[] = [];
      let residentBytes = 0;
      view.forEachPage({ start, end: start + hugePageBytes }, (page, state, isZero) => {
        if (state === PageState.Private || state === PageState.Repeat) residentBytes += PAGE_BYTES;
        if (isZero) zeros.push(page);
      });
      if (residentBytes === hugePageBytes) blocks.push(zeros);
    }
  });
  return blocks.sort((a, b) => a.length - b.length).slice(0, (mapping.hugeBytes ?? 0) / hugePageBytes);
}

export const hugePageBloat: Finder = {
  id: 'huge-page-bloat',
  canSee: ({ view }) => ['process', 'snapshot'].includes(view.image.info.kind),
  async find({ subjects, pace }) {
    const items: FindingItem[] = [];
    let hugeBytes = 0;
    for (const [source, subject] of subjects.entries()) {
      const item = { count: 0, bytes: 0, label: 'huge pages that are partly zero', source };
      for (const mapping of subject.image.mappings) {
        if (!mapping.hugeBytes) continue;
        await pace();
        hugeBytes += mapping.hugeBytes;
        for (const zeros of zerosOfHugePages(mapping, subject)) {
          const bytes = zeros.reduce((sum, page) => sum + subject.ledger.claim(page, page + PAGE_BYTES), 0);
          item.bytes += bytes;
          if (bytes > 0) item.count++;
        }
      }
      if (item.bytes > 0) items.push(item);
    }
    const bytes = items.reduce((sum, item) => sum + item.bytes, 0);
    return {
      bytes,
      evidence:
        `${formatSize(bytes)} of the ${formatSize(hugeBytes)} in transparent huge pages is all zero. ` +
        'It is a ceiling: zeros that the program wrote itself would stay.',
      advice: 'Set transparent_hugepage/enabled to madvise, or start it with prctl(PR_SET_THP_DISABLE).',
      items,
      details: { hugeBytes },
    };
  },
};
