/** The formats and arrays of Thesaurus, sized to the area of a plain 1 MB cache (section 4.6 of the thesis). */
import { diffBytes, differingBytes } from '../../codecs/byte-diff.js';
import { LINE_BYTES } from '../../units.js';
import { LINE_SEGMENTS, SEGMENT_BYTES } from './fills.js';
import type { Fingerprinter } from './thesaurus-fingerprint.js';

const LINE_WORDS = LINE_BYTES / 4;

export const PLAIN_LINES = 16384;
export const TAGS = 32768;
export const DATA_SETS = 1462;
export const BITS = { plainLine: 37 + 512, tag: 72, segment: 68, base: 512 + 24 };
/** Tags, 11700 data lines and a cache of 512 bases. The table of bases is in main memory. */
export const TOTAL_BITS = TAGS * BITS.tag + 11700 * LINE_SEGMENTS * BITS.segment + 512 * BITS.base;

export const Format = { allZero: 0, baseOnly: 1, baseDiff: 2, zeroDiff: 3, raw: 4 } as const;

const ZERO_LINE = new Int32Array(LINE_WORDS);

export function nonZeroBytes(words: Int32Array, at: number): number {
  return differingBytes(words, at, ZERO_LINE, 0);
}

/** The segments of a line that differs from its reference in that many bytes; 8 means raw. */
export function diffSegments(differing: number, pointerBytes = 0): number {
  if (differing === 0) return 0;
  return Math.min(LINE_SEGMENTS, Math.ceil((diffBytes(differing) + pointerBytes) / SEGMENT_BYTES));
}

/** Gives lines their format. The first line with each fingerprint becomes its base, and stays so. */
export class Clusters {
  /** Of the line last encoded. `cluster` is -1 for a zero line, and `differing` counts from the nearer reference. */
  format: number = Format.allZero;
  cluster = -1;
  differing = 0;

  private readonly byFingerprint = new Map<number, number>();
  private bases = new Int32Array(256 * LINE_WORDS);

  /** @param pointerBytes What a diff spends on the pointer to its tag. */
  constructor(
    private readonly fingerprinter: Fingerprinter,
    private readonly pointerBytes: number,
  ) {}

  get baseCount(): number {
    return this.byFingerprint.size;
  }

  /** Returns the line's segments. */
  encode(words: Int32Array, at: number): number {
    const fromZero = nonZeroBytes(words, at);
    this.cluster = fromZero === 0 ? -1 : this.clusterOf(words, at);
    const fromBase = fromZero === 0 ? 0 : differingBytes(words, at, this.bases, this.cluster * LINE_WORDS);
    this.differing = Math.min(fromZero, fromBase);
    const segments = diffSegments(this.differing, this.pointerBytes);
    if (segments === 0) this.format = fromZero === 0 ? Format.allZero : Format.baseOnly;
    else if (segments === LINE_SEGMENTS) this.format = Format.raw;
    else this.format = fromZero <= fromBase ? Format.zeroDiff : Format.baseDiff;
    return segments;
  }

  private clusterOf(words: Int32Array, at: number): number {
    const fingerprint = this.fingerprinter.of(words, at);
    const known = this.byFingerprint.get(fingerprint);
    if (known !== undefined) return known;
    const cluster = this.baseCount;
    if (cluster * LINE_WORDS === this.bases.length) {
      const larger = new Int32Array(2 * this.bases.length);
      larger.set(this.bases);
      this.bases = larger;
    }
    for (let i = 0; i < LINE_WORDS; i++) this.bases[cluster * LINE_WORDS + i] = words[at + i];
    this.byFingerprint.set(fingerprint, cluster);
    return cluster;
  }
}
