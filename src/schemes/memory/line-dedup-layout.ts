/** The sizes of deduplicated memory, for the schemes that are built on it. */
import { LINE_BYTES } from '../../units.js';
import { PLID_BYTES } from './dag-store.js';

/** A signature and a reference count. */
export const LINE_OVERHEAD_BYTES = 2;
export const BUCKET_WAYS = 56;
/** A translation line holds the ids of 16 lines. */
export const TRANSLATION_SHIFT = 4;

/** Equation 2.7: an id for every line, and each distinct non-zero line once. */
export function dedupBytes(lines: number, distinctLines: number, lineBytes: number = LINE_BYTES): number {
  return PLID_BYTES * lines + (lineBytes + LINE_OVERHEAD_BYTES) * distinctLines;
}
