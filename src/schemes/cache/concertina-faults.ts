/** Concertina's fault model: which entries of a cache at 0.5 V can hold a line, given its null pieces. */
import { nonZeroByteFlags } from '../../codecs/byte-diff.js';
import { LINE_BYTES } from '../../units.js';

/** By memory cell, the share of entries without a fault (table 1). C1 has none, which gives no fault rate. */
export const FAULT_FREE_SHARE: Record<string, number> = { C2: 0.099, C3: 0.278, C4: 0.358, C5: 0.506, C6: 0.599 };

export interface FaultDesign {
  cell: string;
  pieceBytes: number;
  /** For each of the two maps; 0 for maps with a bit per piece. */
  pointers: number;
}

export function bitFaultRate(cell: string): number {
  return 1 - FAULT_FREE_SHARE[cell] ** (1 / (8 * LINE_BYTES));
}

export function metadataBits({ pieceBytes, pointers }: FaultDesign): number {
  const pieces = LINE_BYTES / pieceBytes;
  return pointers === 0 ? 2 * pieces : 2 * pointers * Math.log2(pieces) + 2;
}

/** By null pieces in a line, the share of entries that it fits. An entry with too many faults to point at takes only zeros. */
export function fitChances({ cell, pieceBytes, pointers }: FaultDesign): Float64Array {
  const pieces = LINE_BYTES / pieceBytes;
  const good = (1 - bitFaultRate(cell)) ** (8 * pieceBytes);
  const chances = new Float64Array(pieces + 1).fill(1);
  for (let faults = 0, binomial = good ** pieces, sum = 0; faults < pieces; faults++) {
    if (pointers === 0 || faults <= pointers) sum += binomial;
    chances[faults] = Math.min(1, sum);
    binomial *= ((pieces - faults) / (faults + 1)) * ((1 - good) / good);
  }
  return chances;
}

/** The aligned pieces of a line that are zero. `pieceBytes` is 1, 2, 4 or 8. */
export function nullPieces(words: Int32Array, at: number, pieceBytes: number): number {
  let count = 0;
  const end = at + LINE_BYTES / 4;
  if (pieceBytes === 8) for (let i = at; i < end; i += 2) count += Math.clz32(words[i] | words[i + 1]) >> 5;
  else if (pieceBytes === 4) for (let i = at; i < end; i++) count += Math.clz32(words[i]) >> 5;
  else if (pieceBytes === 2)
    for (let i = at; i < end; i++) count += (Math.clz32(words[i] << 16) >> 5) + (Math.clz32(words[i] >>> 16) >> 5);
  else for (let i = at; i < end; i++) count += 4 - (Math.imul(nonZeroByteFlags(words[i]) >>> 7, 0x01010101) >>> 24);
  return count;
}

/** At most this share of the entries can be filled with lines whose shares by null pieces are `lineShares`. */
export function fillBound(lineShares: ArrayLike<number>, chances: Float64Array): number {
  let shortfall = 0;
  for (let nulls = 0, linesUpTo = 0; nulls < chances.length - 1; nulls++) {
    linesUpTo += lineShares[nulls];
    shortfall = Math.max(shortfall, linesUpTo - chances[nulls]);
  }
  return 1 - shortfall;
}
