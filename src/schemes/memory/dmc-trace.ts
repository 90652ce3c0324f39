/** DMC's controller: an access makes a region hot, and an epoch without one makes its super-region cold. */
import { DMC_LZSS } from '../../codecs/lzss.js';
import type { Design, DesignFigures, Listener, TraceTotals, TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { PAGE_LINE_BITS } from '../../trace/shadow-memory.js';
import type { ByteCounter } from '../../trace/traffic.js';
import { KiB, LINE_BYTES, MiB, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { AT_THE_END, footprintCapacity } from './compressed-memory.js';
import { PAGE_METADATA_BYTES, REGION_BYTES, REGION_PAGES, SUPER_REGION_PAGES } from './dmc-layout.js';
import { blockOf, DmcRegions, PAGE_BLOCKS } from './dmc-regions.js';
import { MetadataCache, scaledEntries } from './metadata-cache.js';
import { PageGroups } from './page-groups.js';

const PAPER_LLC_BYTES = 2 * MiB;
const PAPER_TRANSLATIONS = 4096;
/** A conversion rewrites the entries of all the region's blocks. */
const REGION_ENTRY_BYTES = REGION_PAGES * Math.floor(PAGE_METADATA_BYTES);
const COOLING_CYCLES = (260 * REGION_BYTES) / KiB;
/** The clock of a trace that counts no instructions. */
const INSTRUCTIONS_PER_REQUEST = 1000;
const LISTED_EPOCHS = 32;

export interface DmcOptions {
  epochInstructions: number;
  maxRegionsCooled: number;
}

export class DmcMemory implements Design, Listener {
  readonly dram: Listener = this;
  private readonly regions: DmcRegions;
  private readonly superRegions: PageGroups;
  private readonly translations: MetadataCache;
  /** By the leader of a super-region, and by block: 1 if it was accessed in this epoch. */
  private readonly accessed: Growing<Uint8Array>;
  private readonly touched: Growing<Uint8Array>;
  private readonly conversions: ByteCounter;
  private readonly relocations: ByteCounter;
  private readonly table: ByteCounter;
  private readonly counts = { regionsTurnedCold: 0, regionsTurnedHot: 0, regionsWhoseSlotGrew: 0, zeroHits: 0 };
  /** Over the ends of the epochs. */
  private readonly sums = { epochs: 0, inputBytes: 0, storedBytes: 0, touchedBlocks: 0 };
  private readonly lastRatios: (number | null)[] = [];
  private requests = 0;
  private epochEnd: number;

  constructor(
    private readonly use: TraceUse,
    private readonly options: DmcOptions,
  ) {
    const { memory, traffic } = use;
    this.regions = new DmcRegions(use);
    this.superRegions = new PageGroups(memory, SUPER_REGION_PAGES);
    const entries = scaledEntries(use, PAPER_TRANSLATIONS, PAPER_LLC_BYTES);
    this.translations = new MetadataCache(use, { entries, entryBytes: LINE_BYTES });
    this.accessed = memory.perPage(Uint8Array);
    this.touched = memory.perPage(Uint8Array, PAGE_BLOCKS);
    this.table = traffic.cause('metadata');
    this.conversions = traffic.cause('conversions');
    this.relocations = traffic.cause('relocations');
    this.epochEnd = options.epochInstructions;
  }

  addPage(page: number): void {
    this.regions.addPage(page);
    this.superRegions.add(page);
  }

  read(line: number): void {
    const region = this.request(line);
    this.translations.access(region);
    const isZero = this.regions.isInZeroBlock(line);
    if (isZero) this.counts.zeroHits++;
    this.use.traffic.miss(isZero ? 0 : LINE_BYTES);
  }

  write(line: number, value: number): void {
    const { regions } = this;
    const region = this.request(line);
    const wasZero = regions.isInZeroBlock(line);
    const movedBytes = regions.write(region, line, value);
    const isZero = regions.isInZeroBlock(line);
    this.translations.access(region, isZero !== wasZero);
    if (isZero) this.counts.zeroHits++;
    if (movedBytes > 0) {
      this.counts.regionsWhoseSlotGrew++;
      this.relocations.bytes += movedBytes;
      this.table.bytes += REGION_ENTRY_BYTES;
    }
    this.use.traffic.writeBack(line, isZero ? 0 : LINE_BYTES);
  }

  holds(line: number, value: number): boolean {
    return this.regions.holds(line, value);
  }

  audit(): Usage[] {
    const sizes = this.regions.groups.leaders().map((region) => this.regions.bytesOf(region));
    return [
      { name: 'bytes of a region', used: sizes.reduce((most, bytes) => Math.max(most, bytes), 0), limit: REGION_BYTES },
      {
        name: 'container bytes',
        used: sizes.reduce((sum, bytes) => sum + bytes, 0),
        limit: this.regions.containerBytes,
      },
      this.translations.usage(),
    ];
  }

  finish({ instructions }: TraceTotals): DesignFigures {
    const { counts, sums, use } = this;
    const perThousand = (count: number): number | null => quotient(1000 * count, instructions, 3);
    return {
      capacity: footprintCapacity(use.memory, this.storedBytes()),
      note: sums.epochs > 0 ? AT_THE_END : 'no epoch ended, so nothing turned cold',
      metadataBytes: Math.ceil(use.memory.pageCount * PAGE_METADATA_BYTES),
      details: {
        codec: DMC_LZSS.name,
        epochs: sums.epochs,
        meanRatioAtEpochEnds: quotient(sums.inputBytes, sums.storedBytes),
        ratiosOfLastEpochs: this.lastRatios,
        touchedBlockShare: quotient(sums.touchedBlocks * (PAGE_BYTES / PAGE_BLOCKS), sums.inputBytes),
        ...counts,
        coolingCycles: counts.regionsTurnedCold * COOLING_CYCLES,
        translationCache: this.translations.details(),
        perThousandInstructions: {
          translationMisses: perThousand(this.translations.table.misses),
          zeroHits: perThousand(counts.zeroHits),
          lzHits: perThousand(counts.regionsTurnedHot),
        },
      },
    };
  }

  private storedBytes(): number {
    return this.regions.containerBytes + this.use.memory.pageCount * PAGE_METADATA_BYTES;
  }

  /** Returns the line's region, now hot. */
  private request(line: number): number {
    const page = line >> PAGE_LINE_BITS;
    const region = this.regions.groups.leaderOf(page);
    const now = this.use.now.instructions || INSTRUCTIONS_PER_REQUEST * this.requests;
    this.requests++;
    if (now > this.epochEnd) this.advanceTo(now);
    this.accessed.data[this.superRegions.leaderOf(page)] = this.touched.data[blockOf(line)] = 1;
    if (this.regions.isCold(region)) {
      this.convert(region);
      this.counts.regionsTurnedHot++;
    }
    return region;
  }

  /** Once all is cold, further epochs without a request change nothing. They are skipped, and not counted. */
  private advanceTo(now: number): void {
    const { epochInstructions } = this.options;
    do {
      this.endEpoch();
      this.epochEnd += epochInstructions;
    } while (now > this.epochEnd && this.regions.hotCount > 0);
    this.epochEnd = Math.ceil(now / epochInstructions) * epochInstructions;
  }

  private endEpoch(): void {
    const { regions, sums } = this;
    const { memory } = this.use;
    const idle = regions.groups
      .leaders()
      .filter((region) => !regions.isCold(region) && !this.accessed.data[this.superRegions.leaderOf(region)])
      .sort((a, b) => memory.pageNumberOf(a) - memory.pageNumberOf(b));
    for (const region of idle.slice(0, this.options.maxRegionsCooled)) {
      this.convert(region);
      this.translations.table.remove(region);
      this.counts.regionsTurnedCold++;
    }
    sums.epochs++;
    sums.inputBytes += memory.pageCount * PAGE_BYTES;
    sums.storedBytes += this.storedBytes();
    sums.touchedBlocks += this.touched.data.reduce((sum, bit) => sum + bit, 0);
    if (this.lastRatios.push(quotient(memory.pageCount * PAGE_BYTES, this.storedBytes(), 3)) > LISTED_EPOCHS)
      this.lastRatios.shift();
    this.accessed.data.fill(0);
    this.touched.data.fill(0);
  }

  private convert(region: number): void {
    this.conversions.bytes += this.regions.convert(region);
    this.table.bytes += REGION_ENTRY_BYTES;
  }
}
