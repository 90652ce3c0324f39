/** ArrayBuffers of one process that hold the same bytes, and likewise the small Buffers that Node cuts from slabs. */
import { formatCount, formatSize } from '../quantities.js';
import { ContentHash } from '../regions/content-hash.js';
import type { Pace } from '../pace.js';
import { lengthOf } from '../regions/v8/stores.js';
import type { FindingItem } from '../report/report.js';
import { PageState, type Range } from '../sources/image.js';
import { findRange } from '../sources/ranges.js';
import { KiB } from '../units.js';
import type { Finder, Subject } from './finder.js';

/** Below this, the objects around a buffer outweigh it. */
const MIN_BYTES = 64;
/** Most buffers that differ do so at the start, and need not be read further. */
const PREFIX_BYTES = 256;
/** Up to this size, a second read costs more than reading all at once. */
const READ_AT_ONCE_BYTES = 16 * KiB;
/** A view into a buffer larger than Node's slabs frees nothing by going away. */
const MAX_SLAB_BYTES = 65 * KiB;
const QUOTED_BYTES = 24;
/** Pages in these states read as zeros but are not. */
const UNREADABLE: readonly PageState[] = [PageState.File, PageState.Shared, PageState.Swapped, PageState.Missing];

/** Splits each group by a key, and keeps the parts that have several members. Without a key a member is dropped. */
async function refine(groups: Range[][], keyOf: (range: Range) => unknown, pace: Pace): Promise<Range[][]> {
  const refined: Range[][] = [];
  for (const group of groups) {
    const parts = new Map<unknown, Range[]>();
    for (const range of group) {
      const key = keyOf(range);
      if (key !== undefined && !parts.get(key)?.push(range)) parts.set(key, [range]);
      await pace();
    }
    for (const part of parts.values()) if (part.length > 1) refined.push(part);
  }
  return refined;
}

/** Buffers of zeros are left to `zero-pages`: the remedy is not to fill them, and sharing one would be wrong. */
async function equalGroups({ view }: Subject, ranges: Range[], pace: Pace): Promise<Range[][]> {
  const hash = new ContentHash();
  const hashOf = (range: Range): string => {
    hash.reset(0);
    hash.addRange(view, range);
    return `${hash.low},${hash.high}`;
  };
  const prefixKey = ({ start, end }: Range): string =>
    end - start <= READ_AT_ONCE_BYTES ? '' : hashOf({ start, end: start + PREFIX_BYTES });
  const wholeKey = (range: Range): string | undefined => {
    const key = hashOf(range);
    let readable = true;
    view.forEachPage(range, (_, state) => (readable &&= !UNREADABLE.includes(state)));
    return readable && !hash.isZero ? key : undefined;
  };
  let groups = [ranges.filter((range) => lengthOf(range) >= MIN_BYTES)];
  for (const keyOf of [lengthOf, prefixKey, wholeKey]) groups = await refine(groups, keyOf, pace);
  return groups;
}

async function groupsOf(subject: Subject, pace: Pace): Promise<Range[][]> {
  const { buffers = [], slices = [] } = subject.layout.v8 ?? {};
  const whole = await equalGroups(subject, buffers, pace);
  const copies = new Set(whole.flatMap((group) => group.slice(1)));
  const inSlabs = slices.filter(({ start }) => {
    const buffer = findRange(buffers, start);
    return buffer && lengthOf(buffer) <= MAX_SLAB_BYTES && !copies.has(buffer);
  });
  return [...whole, ...(await equalGroups(subject, inSlabs, pace))];
}

function quote({ view }: Subject, { start }: Range): string {
  const bytes = Buffer.alloc(QUOTED_BYTES);
  view.read(start, bytes);
  return bytes.toString('hex');
}

export const duplicateBuffers: Finder = {
  id: 'duplicate-buffers',
  async find({ subjects, pace, showContent }) {
    const items: FindingItem[] = [];
    for (const [source, subject] of subjects.entries()) {
      for (const [first, ...copies] of await groupsOf(subject, pace)) {
        const bytes = copies.reduce((sum, { start, end }) => sum + subject.ledger.claim(start, end), 0);
        const content = showContent ? quote(subject, first) : undefined;
        const label = `buffers of ${formatSize(lengthOf(first))}`;
        if (bytes > 0) items.push({ count: copies.length + 1, bytes, label, source, content });
        await pace();
      }
    }
    const copyCount = items.reduce((sum, item) => sum + item.count - 1, 0);
    return {
      bytes: items.reduce((sum, item) => sum + item.bytes, 0),
      evidence: `${formatCount(copyCount)} buffers repeat one of ${formatCount(items.length)} others, byte for byte.`,
      advice: 'Keep one buffer per content hash.',
      items,
      details: { copyCount, distinctCount: items.length },
    };
  },
};
