/** Pair matching: a 64-byte slot holds one raw line, or two compressed lines of any sizes that fit together. */
import { LINE_BYTES } from '../../units.js';

/** In place of a partner's index. */
export const ALONE = -1;

/**
 * Places lines of these sizes in turn, each with the partner that leaves the least room, or else in a new slot.
 * Fills `partners` and returns the number of slots.
 */
export function pairLines(sizes: Uint8Array, partners: Int8Array): number {
  let slots = 0;
  for (let line = 0; line < sizes.length; line++) {
    let best = ALONE;
    for (let other = 0; other < line; other++) {
      const fits = partners[other] === ALONE && sizes[other] + sizes[line] <= LINE_BYTES;
      if (fits && (best === ALONE || sizes[other] > sizes[best])) best = other;
    }
    partners[line] = best;
    if (best === ALONE) slots++;
    else partners[best] = line;
  }
  return slots;
}
