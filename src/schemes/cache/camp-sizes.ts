/** How the compression-aware policies class the sizes of lines. */
import { LINE_BYTES } from '../../units.js';

export const SIP_BINS = 8;
/** A size is a peak if it has more than this share of the count of the commonest. */
const PEAK_SHARE = 0.1;
const HOMOGENEOUS_PEAKS = 2;
const MAX_COST = 32;

/** The bin, from 1, by which the insertion policy learns which sizes are reused. */
export function sipBin(sizeBytes: number): number {
  return Math.max(1, (sizeBytes + 7) >> 3);
}

/** MVE divides a line's expected reuse by this: half the size, rounded down to a power of two, and at least 2. */
export function sizeCost(sizeBytes: number): number {
  return Math.max(2, (1 << (31 - Math.clz32(sizeBytes))) >> 1);
}

const INVERSE_COSTS = Uint8Array.from({ length: LINE_BYTES + 1 }, (_, sizeBytes) => MAX_COST / sizeCost(sizeBytes));

/** 32 over the cost, with which values stay whole numbers. */
export function inverseCost(sizeBytes: number): number {
  return INVERSE_COSTS[sizeBytes];
}

export function peakCount(countsBySize: Float64Array): number {
  const peakFloor = PEAK_SHARE * Math.max(...countsBySize);
  return countsBySize.filter((count) => count > peakFloor).length;
}

/** The policies gain most on such programs. */
export function isHeterogeneous(peaks: number): boolean {
  return peaks > HOMOGENEOUS_PEAKS;
}
