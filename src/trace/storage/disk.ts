/** A disk of 4 KiB pages, and the requests to it. Block traces and snapshot series both become one. */
import { scramble } from '../../engine/sampling.js';

/** A page's key is its number, plus this much for each earlier device or process. */
export const VOLUME_PAGES = 2 ** 41;
export const MAX_VOLUMES = 4096;
/** The fingerprint of a page of which nothing is known. */
export const HOLE = 0;

export interface PageRequests {
  /** Comes just before a write changes the page. */
  access(page: number, isWrite: boolean): void;
  /** The requests so far must be served now. */
  flush(): void;
}

export interface Disk {
  readonly format: 'fiu' | 'series';
  /** The pages that are requested. */
  readonly pageCount: number;
  readonly requestCount: number;
  readonly warnings: string[];
  /** Makes the requests. It runs once. */
  play(listener: PageRequests): void;
  /** Of any page in a block that is being requested. */
  fingerprintOf(page: number): number;
  compressedBytes?(firstPage: number, blockBytes: number): number;
}

/** The fingerprint of one thing followed by another. All three are whole numbers below 2^53. */
export function joinFingerprints(first: number, second: number): number {
  const seed = scramble((first ^ 0x9e3779b9) + Math.imul(first / 2 ** 32, 0x85ebca6b));
  const low = scramble(seed ^ second);
  const high = scramble(scramble(low ^ (first / 2 ** 32)) + Math.imul(first, 0xc2b2ae35) + ((second / 2 ** 32) | 0));
  return (high >>> 11) * 2 ** 32 + low;
}
