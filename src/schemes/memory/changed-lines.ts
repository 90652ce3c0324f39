/** How many of the `lineCount` lines from `firstLine` on are marked in a history's `changed`. */
export function countChanged(changed: Uint8Array, firstLine: number, lineCount: number): number {
  let count = 0;
  for (let line = firstLine; line < firstLine + lineCount; line++) count += changed[line];
  return count;
}

/** The note of figures that count the differences between snapshots. */
export const WRITES_UNSEEN = 'lower bound: writes between two snapshots count once';
