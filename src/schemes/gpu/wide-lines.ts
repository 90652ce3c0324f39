import { LINE_BYTES } from '../../units.js';

export const GPU_LINE_SIZES = [64, 128];

/** Whether the line of `lineBytes` that starts at word `at` changed, from a history's byte per 64-byte line. */
export function hasChanged(changed: Uint8Array, at: number, lineBytes: number): boolean {
  const first = (4 * at) / LINE_BYTES;
  return (changed[first] | changed[first + lineBytes / LINE_BYTES - 1]) !== 0;
}

export const NEEDS_CHANGES = { needs: 'lines that change between snapshots' };
