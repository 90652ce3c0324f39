/** The BDI cache under the local policies: SRRIP, MVE, SIP, and CAMP, which is the last two together. */
import type { DesignFigures, TraceUse } from '../../trace/design.js';
import { CompressedCache } from '../../trace/parts/compressed-cache.js';
import { NONE } from '../../trace/parts/key-index.js';
import { SegmentedCache } from '../../trace/parts/segmented-cache.js';
import { bdiCacheOptions } from '../codec/bdi-trace.js';
import { ReuseCensus } from './camp-reuse.js';
import { type Eviction, Rrip, RRPV_BITS } from './camp-rrip.js';
import { SIP_BINS } from './camp-sizes.js';
import { paperStorageDetails } from './camp-storage.js';
import { type Learner, TrainingSchedule } from './camp-training.js';

export const LOCAL_POLICIES: Record<string, { eviction: Eviction; learns: boolean }> = {
  camp: { eviction: 'mve', learns: true },
  mve: { eviction: 'mve', learns: false },
  sip: { eviction: 'srrip', learns: true },
  'ecm-like': { eviction: 'ecm', learns: false },
};

const SETS_PER_SAMPLE = 8;
const COUNTER_BITS = 16;
const MAX_COUNT = 2 ** (COUNTER_BITS - 1) - 1;

/** A line that is written keeps its tag and its priority. Returns its entry. */
function rewrite(store: SegmentedCache, line: number, sizeBytes: number): number {
  const entry = store.find(line);
  if (entry === NONE) return store.insert(line, sizeBytes);
  store.resize(entry, sizeBytes);
  return entry;
}

export class RripCache extends CompressedCache {
  constructor(use: TraceUse, eviction: Eviction) {
    const options = bdiCacheOptions(use, 1);
    const extraTagBits = options.extraTagBits + RRPV_BITS - Math.log2(options.tagsPerSet);
    super(use, { ...options, extraTagBits, replacement: (cache) => new Rrip(cache, eviction) });
  }

  override write(line: number, value: number): void {
    const entry = rewrite(this.store, line, this.segmentsOf(value));
    this.store.values[entry] = value;
    this.store.dirty[entry] = 1;
  }

  override finish(): DesignFigures {
    return { details: { ...super.finish().details, ...paperStorageDetails('bdi') } };
  }
}

/** SIP's auxiliary tag directory: copies of some sets, each of which tries favouring one size bin. */
class AuxiliaryDirectory implements Learner {
  /** One set in this many is copied. A small cache needs more than the paper's share to try every bin. */
  readonly stride: number;
  private readonly copy: SegmentedCache;
  /** By bin: the misses that favouring it has avoided. */
  private readonly counters = new Int16Array(SIP_BINS + 1);

  constructor(
    { memory }: TraceUse,
    private readonly main: SegmentedCache,
    eviction: Eviction,
  ) {
    const { sets, tagsPerSet, segmentsPerSet } = main;
    const replacement = (cache: SegmentedCache): Rrip => new Rrip(cache, eviction);
    this.stride = Math.min(SETS_PER_SAMPLE, sets / SIP_BINS);
    this.copy = new SegmentedCache(memory, { sets, tagsPerSet, segmentsPerSet, replacement, onEvict: () => {} });
    for (let set = 0; set < sets; set += this.stride) rripOf(this.copy).favouredBins[set] = 1 << this.binOf(set);
  }

  startTraining(): void {
    const { main, copy } = this;
    this.counters.fill(0);
    rripOf(main).favouredBins.fill(0);
    rripOf(copy).rrpvs.set(rripOf(main).rrpvs);
    for (let set = 0; set < main.sets; set += this.stride) copy.copySet(main, set);
  }

  endTraining(): number {
    const bins = this.counters.reduce((mask, count, bin) => (count > 0 ? mask | (1 << bin) : mask), 0);
    rripOf(this.main).favouredBins.fill(bins);
    return bins;
  }

  /** Call before the main cache hears of the access. */
  access(line: number, sizeBytes: number, isRead: boolean): void {
    const { copy, counters } = this;
    const set = copy.setOf(line);
    if (set % this.stride !== 0) return;
    if (!isRead) return void rewrite(copy, line, sizeBytes);
    const entry = copy.find(line);
    const count = counters[this.binOf(set)] + Number(this.main.find(line) === NONE) - Number(entry === NONE);
    if (Math.abs(count) <= MAX_COUNT) counters[this.binOf(set)] = count;
    if (entry === NONE) copy.insert(line, sizeBytes);
    else copy.touch(entry);
  }

  private binOf(set: number): number {
    return 1 + ((set / this.stride) % SIP_BINS);
  }
}

const rripOf = (cache: SegmentedCache): Rrip => cache.replacement as Rrip;

export class CampCache extends RripCache {
  declare readonly metadataBytes: number;
  private readonly census: ReuseCensus;
  private readonly sip: { directory: AuxiliaryDirectory; schedule: TrainingSchedule } | undefined;

  constructor(use: TraceUse, { policy, periodPerLine }: { policy: string; periodPerLine: number }) {
    const { eviction, learns } = LOCAL_POLICIES[policy];
    super(use, eviction);
    this.census = new ReuseCensus(use);
    if (!learns) return;
    const directory = new AuxiliaryDirectory(use, this.store, eviction);
    this.sip = { directory, schedule: new TrainingSchedule(directory, use.llcBytes, periodPerLine) };
    this.metadataBytes += this.metadataBytes / directory.stride + (SIP_BINS * COUNTER_BITS) / 8;
  }

  override read(line: number, value: number): void {
    this.observe(line, value, true);
    super.read(line, value);
  }

  override write(line: number, value: number): void {
    this.observe(line, value, false);
    super.write(line, value);
  }

  override finish(): DesignFigures {
    const learnt = this.sip && { ...paperStorageDetails('sip'), ...this.sip.schedule.details() };
    return {
      note: this.sip?.schedule.note(),
      details: { ...super.finish().details, ...learnt, ...this.census.details() },
    };
  }

  private observe(line: number, value: number, isRead: boolean): void {
    const { census, sip } = this;
    const isAbsent = this.store.find(line) === NONE;
    census.access(line, value, isRead);
    if (isAbsent) census.inserted(line, value);
    if (!sip) return;
    sip.schedule.tick();
    if (!sip.schedule.isTraining) return;
    if (isAbsent) sip.schedule.countMiss();
    sip.directory.access(line, this.segmentsOf(value), isRead);
  }
}
