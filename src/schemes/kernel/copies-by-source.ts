/** Which of several processes hold the equal pages. */
import { marksOf } from '../../engine/content-table.js';
import { findSlot, Slot } from '../../engine/slots.js';
import { type DistinctPages, saltOf } from './distinct-pages.js';

/** Counts of pages that are not all zero. */
export type SourceCopies = {
  /** Second and later copies of a content in this source. */
  withinProcess: number;
  /** Contents that another source holds too. Every holder counts them, so they add up to more than the saving. */
  alsoInOthers: number;
};

export function copiesBySource(all: DistinctPages, perImage: DistinctPages, imageCount: number): SourceCopies[] {
  const rows = Array.from({ length: imageCount }, () => ({ withinProcess: 0, alsoInOthers: 0 }));
  const { slots } = perImage.table;
  const { scale } = perImage.contents;
  for (let at = 0; at < slots.length; at += Slot.Words) {
    const count = slots[at + Slot.Count];
    if (count === 0) continue;
    const image = marksOf(slots[at + Slot.Tag]);
    // The table of all images has fewer contents, so it kept every one that this table kept.
    const everywhere = findSlot(all.table.slots, slots[at + Slot.Low] ^ saltOf(image), slots[at + Slot.High]);
    rows[image].withinProcess += (count - 1) * scale;
    if (all.table.slots[everywhere + Slot.Count] > count) rows[image].alsoInOthers += scale;
  }
  return rows;
}
