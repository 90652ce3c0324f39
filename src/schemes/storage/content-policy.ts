/**
 * CDAC's two rules, reference-count eviction (RCE) and bitmap hotness (BHI): Tan and others, "Improving the Performance
 * of Deduplication-Based Storage Cache via Content-Driven Cache Management Methods", section 3.
 */
import { countOnes } from '../../codecs/bits.js';

const REQUESTS_PER_REFRESH = 1000;
const FIRST_THRESHOLD = 0.5;

/** What becomes of the oldest address. A false deletion keeps it, but takes it out of its block's references. */
export const Verdict = { Delete: 0, Keep: 1, FalseDeletion: 2 } as const;

function medianOf(histogram: Int32Array): number | undefined {
  let left = histogram.reduce((sum, count) => sum + count) / 2;
  return left > 0 ? histogram.findIndex((count) => (left -= count) <= 0) : undefined;
}

export class ContentPolicy {
  /** Lambda. */
  meanAccesses = 1;
  /** Alpha: the share of its parts that an address must have had touched to be spared. */
  medianCoverage = FIRST_THRESHOLD;
  /** Beta: the hotness at which a hit makes an address the newest. */
  medianHotness = FIRST_THRESHOLD;
  /** A, by entry. */
  readonly accesses: Float64Array;
  /** CS: the block's references when the address was last the oldest; 0 before that. */
  readonly seenReferences: Int32Array;
  private readonly bitmaps: Uint16Array;
  /** The paper's flag, of which only READ has an effect. */
  private readonly wasRead: Uint8Array;
  /** CHP - TNBM x TNP: part hits that have not yet paid for a move. */
  private readonly credits: Float64Array;
  private readonly addressesByCoverage: Int32Array;
  /** Since the last refresh. Hotness is in parts here, and a whole block's is the most that matters. */
  private readonly hitsByHotness: Int32Array;
  private totalAccesses = 0;
  private requests = 0;

  /** With one part per block, the bitmaps say nothing and are off. */
  constructor(
    entryCount: number,
    private readonly partCount: number,
  ) {
    this.accesses = new Float64Array(entryCount);
    this.seenReferences = new Int32Array(entryCount);
    this.bitmaps = new Uint16Array(entryCount);
    this.wasRead = new Uint8Array(entryCount);
    this.credits = new Float64Array(partCount > 1 ? entryCount : 0);
    this.addressesByCoverage = new Int32Array(partCount + 1);
    this.hitsByHotness = new Int32Array(partCount + 1);
  }

  enter(entry: number): void {
    this.accesses[entry] = this.seenReferences[entry] = this.bitmaps[entry] = this.wasRead[entry] = 0;
    if (this.partCount > 1) this.credits[entry] = 0;
    this.addressesByCoverage[0]++;
  }

  leave(entry: number): void {
    this.addressesByCoverage[countOnes(this.bitmaps[entry])]--;
    this.totalAccesses -= this.accesses[entry];
  }

  /** Notes any request. */
  access(entry: number, parts: number, changesContent: boolean): void {
    this.setAccesses(entry, Math.max(0, this.accesses[entry]) + 1);
    if (changesContent) this.seenReferences[entry] = 0;
    this.setBitmap(entry, this.bitmaps[entry] | parts);
    if (++this.requests % REQUESTS_PER_REFRESH === 0) this.refresh();
  }

  /** Notes a hit, and says whether it makes the address the newest. */
  isHot(entry: number, parts: number, isWrite: boolean): boolean {
    const { partCount, credits } = this;
    if (partCount === 1) return true;
    this.wasRead[entry] = Number(!isWrite);
    const hotness = Math.max(countOnes(parts), (credits[entry] += countOnes(parts)));
    this.hitsByHotness[Math.min(partCount, hotness)]++;
    if (hotness / partCount < this.medianHotness) return false;
    credits[entry] -= partCount;
    return true;
  }

  /** For the oldest address, whose block is cached and has so many references. Another round costs it accesses. */
  judge(entry: number, references: number): number {
    if (this.wasRead[entry] && countOnes(this.bitmaps[entry]) / this.partCount >= this.medianCoverage) {
      this.wasRead[entry] = 0;
      this.setBitmap(entry, 0);
      return Verdict.Keep;
    }
    const seen = this.seenReferences[entry];
    if (references <= 1 || (seen > 0 && this.accesses[entry] <= 0)) return Verdict.Delete;
    this.setAccesses(entry, this.accesses[entry] - this.meanAccesses * (seen === 0 ? 1 : seen / references));
    const isSpent = this.accesses[entry] <= 0;
    // The paper's first visit notes the references before a false deletion, and later ones after it.
    this.seenReferences[entry] = seen > 0 && isSpent ? references - 1 : references;
    return isSpent ? Verdict.FalseDeletion : Verdict.Keep;
  }

  private setAccesses(entry: number, accesses: number): void {
    this.totalAccesses += accesses - this.accesses[entry];
    this.accesses[entry] = accesses;
  }

  private setBitmap(entry: number, bitmap: number): void {
    this.addressesByCoverage[countOnes(this.bitmaps[entry])]--;
    this.addressesByCoverage[countOnes((this.bitmaps[entry] = bitmap))]++;
  }

  private refresh(): void {
    const { addressesByCoverage, hitsByHotness, partCount } = this;
    const shareOf = (parts: number | undefined, otherwise: number): number =>
      parts === undefined ? otherwise : parts / partCount;
    this.meanAccesses = Math.max(1, this.totalAccesses / addressesByCoverage.reduce((sum, count) => sum + count));
    this.medianCoverage = shareOf(medianOf(addressesByCoverage), this.medianCoverage);
    this.medianHotness = shareOf(medianOf(hitsByHotness), this.medianHotness);
    hitsByHotness.fill(0);
  }
}
