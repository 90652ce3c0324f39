/** Unified-TP on the page stream, beside the paper's split baseline and a plain TLB of the same number of entries. */
import type { Details } from '../../report/report.js';
import type { Design, DesignFigures, PageListener, Usage } from '../../trace/design.js';
import { KeyIndex, NONE } from '../../trace/parts/key-index.js';
import { named, quotient, weightedSum } from '../details.js';
import type { NotApplicable } from '../scheme.js';
import { ENTRY_KINDS, FULL_WALK_READS, PlainTlb, SplitCaches, type Translator, UnifiedArray } from './translators.js';

const LOOKUP_CYCLES = 4;
const TABLE_CACHE_CYCLES = 10;
const WALK_READ_CYCLES = 50;
const MAX_MIX_POINTS = 16;
const FIRST_MIX_PERIOD = 256;
const TOP_PAGE_SHARES = [0.01, 0.05, 0.25];

class Meter {
  /** Accesses by the reads of their walk. */
  private readonly byReads = new Float64Array(FULL_WALK_READS + 1);
  private readonly pages = new KeyIndex();
  private readonly missesByPage: number[] = [];

  constructor(
    readonly translator: Translator,
    /** What a TLB miss costs before its walk. */
    private readonly missCycles: number,
  ) {}

  get misses(): number {
    return weightedSum(this.byReads, 1, FULL_WALK_READS, () => 1);
  }

  /** The first access leaves the page's entry the newest of its set, so the others hit and change nothing. */
  access(pageNumber: number, count: number): void {
    const reads = this.translator.translate(pageNumber);
    this.byReads[reads]++;
    this.byReads[0] += count - 1;
    if (reads === 0) return;
    const page = this.pages.get(pageNumber);
    if (page === NONE) this.pages.set(pageNumber, this.missesByPage.push(1) - 1);
    else this.missesByPage[page]++;
  }

  details(accesses: number): Details {
    const { misses, byReads } = this;
    const walkReads = weightedSum(byReads, 0, byReads.length, (reads) => reads);
    const mostFirst = Float64Array.from(this.missesByPage).sort().reverse();
    const missShareOf = (pageShare: number): number | null => {
      const topMisses = weightedSum(mostFirst, 0, Math.ceil(pageShare * mostFirst.length), () => 1);
      return quotient(topMisses, misses, 3);
    };
    return {
      tlbMisses: misses,
      walkReads,
      translationCycles: LOOKUP_CYCLES * accesses + this.missCycles * misses + WALK_READ_CYCLES * walkReads,
      accessesByLongestHit: named([...ENTRY_KINDS, 'none'], byReads, 0),
      missShareOfTopPages: Object.fromEntries(TOP_PAGE_SHARES.map((share) => [share, missShareOf(share)])),
    };
  }
}

export class TranslationStudy implements Design, PageListener {
  readonly pages = this;
  private readonly array: UnifiedArray;
  private readonly meters: Record<'unified' | 'split' | 'plainTlb', Meter>;
  private accesses = 0;
  private bursts = 0;
  /** What the array holds, at even steps through the page stream. */
  private mix: Details[] = [];
  private mixPeriod = FIRST_MIX_PERIOD;

  constructor(entries: number, ways: number) {
    this.array = new UnifiedArray(entries, ways);
    this.meters = {
      unified: new Meter(this.array, 0),
      split: new Meter(new SplitCaches(entries, ways), TABLE_CACHE_CYCLES),
      plainTlb: new Meter(new PlainTlb(entries, ways), 0),
    };
  }

  startBurst(): void {
    this.bursts++;
  }

  access(pageNumber: number, count: number): void {
    const { unified, split, plainTlb } = this.meters;
    unified.access(pageNumber, count);
    split.access(pageNumber, count);
    plainTlb.access(pageNumber, count);
    this.accesses += count;
    while (this.accesses >= (this.mix.length + 1) * this.mixPeriod) this.addMixPoint();
  }

  audit(): Usage[] {
    return Object.entries(this.meters).flatMap(([name, { translator }]) =>
      translator.tables.map(({ size, keys }) => ({ name, used: size, limit: keys.length })),
    );
  }

  finish(): DesignFigures | NotApplicable {
    const { accesses, meters } = this;
    if (accesses === 0) return { needs: 'a trace with a page stream' };
    const avoidedShare = ({ misses }: Meter): number => 1 - misses / meters.split.misses;
    return {
      metric: { name: 'TLB misses avoided', value: avoidedShare(meters.unified), unit: 'share' },
      note: `against split caches; a plain TLB of as many entries avoids ${Math.round(100 * avoidedShare(meters.plainTlb))}%`,
      details: {
        accesses,
        bursts: this.bursts,
        ...Object.fromEntries(Object.entries(meters).map(([name, meter]) => [name, meter.details(accesses)])),
        entryMix: { periodAccesses: this.mixPeriod, points: this.mix },
      },
    };
  }

  private addMixPoint(): void {
    this.mix.push(named(ENTRY_KINDS, Float64Array.from(this.array.entriesByKind()), 0));
    if (this.mix.length < MAX_MIX_POINTS) return;
    this.mix = this.mix.filter((_, point) => point % 2 === 1);
    this.mixPeriod *= 2;
  }
}
