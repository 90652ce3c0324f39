/** Columns that say which lines of a batch are equal. Lines with the same 64-bit hash count as equal. */
import { indexBits } from '../../codecs/bits.js';
import type { Batch } from '../../engine/batch.js';
import { lineHashes } from '../../engine/columns.js';
import { LINES_PER_PAGE } from '../../units.js';

/** Room for a table that is a power of two long and at most half full. */
const SLOTS_PER_PAGE = 4 * LINES_PER_PAGE;

/**
 * Per line, the last line before it with the same content, or -1. So a line is new to a cache that has been filled
 * from line `start` exactly when this is less than `start`.
 */
export function previousCopies(batch: Batch): Int32Array {
  const hashes = batch.column(lineHashes);
  const previous = batch.allocate(previousCopies, Int32Array, LINES_PER_PAGE);
  const mask = (2 << indexBits(previous.length)) - 1;
  const latest = batch.allocate('latest copies', Int32Array, SLOTS_PER_PAGE).fill(-1, 0, mask + 1);
  for (let line = 0; line < previous.length; line++) {
    const low = hashes[2 * line];
    const high = hashes[2 * line + 1];
    let slot = low & mask;
    while (latest[slot] >= 0 && (hashes[2 * latest[slot]] !== low || hashes[2 * latest[slot] + 1] !== high))
      slot = (slot + 1) & mask;
    previous[line] = latest[slot];
    latest[slot] = line;
  }
  return previous;
}

/** Per line, 1 if any other line has the same content. */
export function sharedLines(batch: Batch): Uint8Array {
  const previous = batch.column(previousCopies);
  const shared = batch.allocate(sharedLines, Uint8Array, LINES_PER_PAGE).fill(0);
  for (let line = 0; line < previous.length; line++) if (previous[line] >= 0) shared[line] = shared[previous[line]] = 1;
  return shared;
}
