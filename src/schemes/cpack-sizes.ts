import { cpackZBytes } from '../codecs/cpack.js';
import type { Batch } from '../engine/batch.js';
import { LINE_BYTES, LINES_PER_PAGE } from '../units.js';

/** Per line, its size under C-Pack+Z: 0 for a zero line, 64 for a raw one. It is too slow for all of memory. */
export function cpackZSizes(batch: Batch): Uint8Array {
  const sizes = batch.allocate(cpackZSizes, Uint8Array, LINES_PER_PAGE);
  for (let line = 0; line < sizes.length; line++) sizes[line] = cpackZBytes(batch.words, line * (LINE_BYTES / 4));
  return sizes;
}
