/** Static RRIP, and the policies on it that weigh a line's size. The cache's segments are single bytes. */
import { NONE } from '../../trace/parts/key-index.js';
import type { Replacement, SegmentedCache } from '../../trace/parts/segmented-cache.js';
import { LINE_BYTES } from '../../units.js';
import { inverseCost, sipBin } from './camp-sizes.js';

/** A re-reference prediction value says how far off a line's next use is thought to be. */
export const RRPV_BITS = 3;
const DISTANT = (1 << RRPV_BITS) - 1;
const LONG = DISTANT - 1;
/** The one threshold that the paper reports for ECM. */
const ECM_BIG_BYTES = 16;

export type Eviction = 'srrip' | 'mve' | 'ecm';

/** MVE's value of a line: expected reuse over size, times 32. */
export function mveValue(sizeBytes: number, rrpv: number): number {
  return (DISTANT + 1 - rrpv) * inverseCost(sizeBytes);
}

export class Rrip implements Replacement {
  /** By entry. */
  readonly rrpvs: Uint8Array;
  /** By set: bit b is set if lines of size bin b enter with the highest priority. */
  readonly favouredBins: Uint16Array;

  constructor(
    private readonly cache: SegmentedCache,
    private readonly eviction: Eviction,
  ) {
    this.rrpvs = new Uint8Array(cache.lines.length);
    this.favouredBins = new Uint16Array(cache.sets);
  }

  inserted(set: number, entry: number): void {
    const sizeBytes = this.cache.segments[entry];
    if ((this.favouredBins[set] >> sipBin(sizeBytes)) & 1) this.rrpvs[entry] = 0;
    else this.rrpvs[entry] = this.eviction === 'ecm' && sizeBytes > ECM_BIG_BYTES ? DISTANT : LONG;
  }

  hit(_set: number, entry: number): void {
    this.rrpvs[entry] = 0;
  }

  removed(): void {}

  /**
   * The set ages until the victim is distant. Were it to age only until any line is, a small distant line, which MVE
   * keeps, would stop all ageing.
   */
  victim(set: number, sizeBytes: number, spared: number): number {
    const { rrpvs, cache } = this;
    const first = set * cache.tagsPerSet;
    const byValue = this.eviction === 'mve' && cache.freeSegments[set] < sizeBytes;
    const victim = this.lowestRanked(first, byValue, spared);
    const ageing = DISTANT - rrpvs[victim];
    for (let entry = first; ageing > 0 && entry < first + cache.tagsPerSet; entry++)
      rrpvs[entry] = Math.min(DISTANT, rrpvs[entry] + ageing);
    return victim;
  }

  private lowestRanked(first: number, byValue: boolean, spared: number): number {
    const { rrpvs } = this;
    const { lines, segments, tagsPerSet } = this.cache;
    const largerLosesTies = byValue || this.eviction === 'ecm';
    let victim = NONE;
    let lowest = 0;
    for (let entry = first; entry < first + tagsPerSet; entry++) {
      if (lines[entry] === NONE || entry === spared) continue;
      const worth = byValue ? mveValue(segments[entry], rrpvs[entry]) : DISTANT - rrpvs[entry];
      const rank = worth * LINE_BYTES - (largerLosesTies ? segments[entry] : 0);
      if (victim !== NONE && rank >= lowest) continue;
      victim = entry;
      lowest = rank;
    }
    return victim;
  }
}
