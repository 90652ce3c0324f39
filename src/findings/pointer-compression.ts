/** What a V8 built with pointer compression would save: it stores each tagged slot in 4 bytes instead of 8. */
import { formatCount, formatSize } from '../quantities.js';
import type { Finder } from './finder.js';

const SAVED_BYTES_PER_SLOT = 4;

export const pointerCompression: Finder = {
  id: 'pointer-compression',
  estimate: true,
  find({ subjects }) {
    const items = subjects.flatMap(({ layout: { v8 } }, source) =>
      v8
        ? [{ count: v8.taggedSlots, bytes: v8.taggedSlots * SAVED_BYTES_PER_SLOT, label: 'tagged slots', source }]
        : [],
    );
    const taggedSlots = items.reduce((sum, item) => sum + item.count, 0);
    const objectBytes = subjects.reduce((sum, { layout }) => sum + (layout.v8?.objectBytes ?? 0), 0);
    return Promise.resolve({
      bytes: taggedSlots * SAVED_BYTES_PER_SLOT,
      evidence:
        `${formatSize(objectBytes)} of old objects have ${formatCount(taggedSlots)} tagged slots, which would halve. ` +
        'Building Node with --experimental-enable-pointer-compression does that, and limits a heap to 4 GiB.',
      advice: 'Needs a custom build of Node.',
      items,
      details: { taggedSlots, objectBytes },
    });
  },
};
