/** The compressed V-Way cache, whose sets share their data, under Reuse Replacement and the global policies. */
import { BDI_CODE_BITS, BDI_MASK_BITS, BDI_SIZE_BYTES } from '../../codecs/bdi.js';
import type { CacheState, Design, DesignFigures, Listener, TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { NONE } from '../../trace/parts/key-index.js';
import { LLC_WAYS, plainTagBits, SegmentedCache, setCountOf } from '../../trace/parts/segmented-cache.js';
import { valueBdiCodes } from '../../trace/value-columns.js';
import { LINE_BYTES } from '../../units.js';
import { BLOCKS_PER_DATA_ENTRY, DataRegion, MAX_REUSE, REUSE_BITS, SEGMENT_BYTES } from './camp-region.js';
import { SIP_BINS, sipBin } from './camp-sizes.js';
import { paperStorageDetails } from './camp-storage.js';
import { type Learner, TrainingSchedule } from './camp-training.js';

interface GlobalPolicy {
  byValue: boolean;
  learns: boolean;
  /** Every block then takes a whole data entry. */
  uncompressed?: boolean;
}

export const REUSE_REPLACEMENT: GlobalPolicy = { byValue: false, learns: false };
export const GLOBAL_POLICIES: Record<string, GlobalPolicy> = {
  'g-camp': { byValue: true, learns: true },
  'g-mve': { byValue: true, learns: false },
  'g-sip': { byValue: false, learns: true },
};

const REGIONS = 8;
const CONTROL = REGIONS - 1;
const TAGS_PER_SET = BLOCKS_PER_DATA_ENTRY * LLC_WAYS;
const BLOCK_SIZE_BITS = 3;
const MISS_COUNTER_BITS = 16;

/** In training, the first regions each favour a size bin. G-CAMP has one more try Reuse Replacement. */
class RegionDuel implements Learner {
  timesWithoutMve = 0;
  private readonly binRegions: number;

  constructor(
    private readonly regions: DataRegion[],
    private readonly byValue: boolean,
  ) {
    this.binRegions = byValue ? CONTROL - 1 : CONTROL;
  }

  startTraining(): void {
    this.regions.forEach((region, index) => {
      region.misses = 0;
      region.favouredBins = this.binsOf(index);
      region.byValue = this.byValue && index !== this.binRegions;
    });
  }

  endTraining(): number {
    const wins = this.regions.map(({ misses }) => misses < this.regions[CONTROL].misses);
    const favouredBins = wins.reduce((bins, won, index) => (won ? bins | this.binsOf(index) : bins), 0);
    const dropsMve = this.byValue && wins[this.binRegions];
    if (dropsMve) this.timesWithoutMve++;
    for (const region of this.regions) {
      region.favouredBins = favouredBins;
      region.byValue = this.byValue && !dropsMve;
    }
    return favouredBins;
  }

  /** There are fewer regions than bins, so the last one tries all the largest sizes together. */
  private binsOf(region: number): number {
    if (region >= this.binRegions) return 0;
    const bit = 1 << (region + 1);
    return region < this.binRegions - 1 ? bit : (2 << SIP_BINS) - bit;
  }
}

/** Both pointers stay within a region. */
function metadataBitsOf(dataBytes: number, learns: boolean): number {
  const sets = setCountOf(dataBytes);
  const tags = sets * TAGS_PER_SET;
  const forwardBits = Math.log2(dataBytes / SEGMENT_BYTES / REGIONS);
  const tagBits = plainTagBits(sets, TAGS_PER_SET) + BDI_CODE_BITS + Math.max(...BDI_MASK_BITS) + forwardBits;
  const blockBits = Math.log2(tags / REGIONS) + BLOCK_SIZE_BITS + REUSE_BITS;
  return tags * (tagBits + blockBits) + (learns ? REGIONS * MISS_COUNTER_BITS : 0);
}

/** A tag points at a data entry, which has one pointer back, a valid bit and a reuse counter. */
function uncompressedMetadataBitsOf(dataBytes: number): number {
  const sets = setCountOf(dataBytes);
  const [tags, entries] = [sets * TAGS_PER_SET, dataBytes / LINE_BYTES];
  const tagBits = plainTagBits(sets, TAGS_PER_SET) + Math.log2(entries / REGIONS);
  return tags * tagBits + entries * (Math.log2(tags / REGIONS) + 1 + REUSE_BITS);
}

export class VwayCache implements Design, Listener, CacheState {
  readonly llc: Listener = this;
  readonly cache: CacheState = this;
  readonly dataBytes: number;
  readonly metadataBytes: number;
  /** Its entries take no segments: the data is in the regions. */
  private readonly tags: SegmentedCache;
  /** By tag, the forward pointer. */
  private readonly blocks: Int32Array;
  private readonly regions: DataRegion[];
  private readonly regionShift: number;
  private readonly codes: Growing<Uint8Array>;
  private readonly duel: RegionDuel;
  private readonly schedule: TrainingSchedule | undefined;

  constructor(
    private readonly use: TraceUse,
    private readonly policy: GlobalPolicy,
    periodPerLine = 0,
  ) {
    const sets = setCountOf(use.llcBytes);
    const onEvict = (tag: number): void => this.release(tag);
    this.dataBytes = use.llcBytes;
    this.metadataBytes =
      (policy.uncompressed ? uncompressedMetadataBitsOf(use.llcBytes) : metadataBitsOf(use.llcBytes, policy.learns)) /
      8;
    this.tags = new SegmentedCache(use.memory, { sets, tagsPerSet: TAGS_PER_SET, segmentsPerSet: 0, onEvict });
    this.blocks = new Int32Array(sets * TAGS_PER_SET);
    this.regions = Array.from(
      { length: REGIONS },
      () => new DataRegion(use.llcBytes / REGIONS, (tag) => this.tags.evict(tag)),
    );
    for (const region of this.regions) region.byValue = policy.byValue;
    this.regionShift = Math.log2(this.blocks.length / REGIONS) | 0;
    this.codes = use.values.column(valueBdiCodes);
    this.duel = new RegionDuel(this.regions, policy.byValue);
    if (policy.learns) this.schedule = new TrainingSchedule(this.duel, use.llcBytes, periodPerLine);
  }

  read(line: number, value: number): void {
    this.schedule?.tick();
    const tag = this.tags.find(line);
    if (tag === NONE) {
      this.use.traffic.miss();
      this.regionOf(this.place(line, value)).misses++;
      return;
    }
    const { reuses } = this.regionOf(tag);
    if (reuses[this.blocks[tag]] < MAX_REUSE) reuses[this.blocks[tag]]++;
    this.tags.touch(tag);
  }

  write(line: number, value: number): void {
    this.schedule?.tick();
    let tag = this.tags.find(line);
    if (tag === NONE) tag = this.place(line, value);
    else this.regionOf(tag).resize(this.blocks[tag], this.sizeBytesOf(value));
    this.tags.values[tag] = value;
    this.tags.dirty[tag] = 1;
  }

  lineCount(): number {
    return this.tags.count;
  }

  holds(line: number, value: number): boolean | undefined {
    const tag = this.tags.find(line);
    if (tag === NONE) return undefined;
    return this.regionOf(tag).tags[this.blocks[tag]] === tag && this.tags.values[tag] === value;
  }

  audit(): Usage[] {
    const segments = new Int32Array(REGIONS);
    this.tags.lines.forEach((line, tag) => {
      if (line === NONE) return;
      segments[tag >> this.regionShift] += Math.ceil(this.sizeBytesOf(this.tags.values[tag]) / SEGMENT_BYTES);
    });
    const limit = this.dataBytes / REGIONS / SEGMENT_BYTES;
    return [...this.tags.audit(), { name: 'segments of a region', used: Math.max(...segments), limit }];
  }

  finish(): DesignFigures {
    const { schedule, policy, duel } = this;
    const timesWithoutMve = policy.learns && policy.byValue ? duel.timesWithoutMve : undefined;
    const storage = paperStorageDetails(policy.uncompressed ? 'vway' : 'compressedVway');
    return {
      note: schedule?.note(),
      details: { ...storage, ...schedule?.details(), timesWithoutMve },
    };
  }

  private sizeBytesOf(value: number): number {
    return this.policy.uncompressed ? LINE_BYTES : BDI_SIZE_BYTES[this.codes.data[value]];
  }

  /** The top bits of the set. */
  private regionOf(tag: number): DataRegion {
    return this.regions[tag >> this.regionShift];
  }

  private place(line: number, value: number): number {
    const tag = this.tags.insert(line, 0);
    const region = this.regionOf(tag);
    const sizeBytes = this.sizeBytesOf(value);
    const reuse = (region.favouredBins >> sipBin(sizeBytes)) & 1 ? MAX_REUSE : 0;
    this.blocks[tag] = region.allocate(tag, sizeBytes, reuse);
    this.tags.values[tag] = value;
    if (this.schedule?.isTraining) this.schedule.countMiss();
    return tag;
  }

  private release(tag: number): void {
    if (this.tags.dirty[tag]) this.use.traffic.writeBack(this.tags.lines[tag]);
    this.regionOf(tag).free(this.blocks[tag]);
  }
}
