/** A whole design: a write-back cache in which each line takes as many segments as its compressed size needs. */
import { quotient } from '../../arithmetic.js';
import { LINE_BYTES } from '../../units.js';
import type { CacheState, Design, DesignFigures, Listener, TraceUse, Usage } from '../design.js';
import type { Traffic } from '../traffic.js';
import { NONE } from './key-index.js';
import { LLC_WAYS, plainTagBits, SegmentedCache, type SegmentedCacheOptions, setCountOf } from './segmented-cache.js';

export interface CompressedCacheOptions extends Pick<SegmentedCacheOptions, 'replacement'> {
  /** `use.llcBytes` unless given. */
  dataBytes?: number;
  /** Uncompressed lines per set; 16 unless given. */
  ways?: number;
  tagsPerSet: number;
  segmentBytes: number;
  /** What a tag holds beyond a plain one. */
  extraTagBits: number;
  sizeBytesOf: (value: number) => number;
}

/** Override `fetch` and `writeBack` to put another memory behind it, and `finish` to report more. */
export class CompressedCache implements Design, Listener, CacheState {
  readonly llc: Listener = this;
  readonly cache: CacheState = this;
  readonly dataBytes: number;
  readonly metadataBytes: number;
  readonly store: SegmentedCache;
  protected readonly traffic: Traffic;
  private readonly segmentBytes: number;
  private readonly sizeBytesOf: (value: number) => number;

  constructor(use: TraceUse, options: CompressedCacheOptions) {
    const { dataBytes = use.llcBytes, ways = LLC_WAYS, tagsPerSet, segmentBytes, extraTagBits } = options;
    const sets = setCountOf(dataBytes, ways);
    this.traffic = use.traffic;
    this.dataBytes = dataBytes;
    this.metadataBytes = (sets * tagsPerSet * (plainTagBits(sets, tagsPerSet) + extraTagBits)) / 8;
    this.segmentBytes = segmentBytes;
    this.sizeBytesOf = options.sizeBytesOf;
    this.store = new SegmentedCache(use.memory, {
      sets,
      tagsPerSet,
      segmentsPerSet: (ways * LINE_BYTES) / segmentBytes,
      replacement: options.replacement,
      onEvict: (entry) => {
        if (this.store.dirty[entry]) this.writeBack(this.store.lines[entry], this.store.values[entry]);
      },
    });
  }

  read(line: number, value: number): void {
    const entry = this.store.find(line);
    if (entry !== NONE) return this.store.touch(entry);
    this.fetch(line, value);
    this.place(line, value);
  }

  /** The old copy goes, and the new one comes in like a fill. */
  write(line: number, value: number): void {
    const old = this.store.find(line);
    if (old !== NONE) this.store.remove(old);
    this.store.dirty[this.place(line, value)] = 1;
  }

  lineCount(): number {
    return this.store.count;
  }

  holds(line: number, value: number): boolean | undefined {
    const entry = this.store.find(line);
    return entry === NONE ? undefined : this.store.values[entry] === value;
  }

  audit(): Usage[] {
    return this.store.audit((entry) => this.segmentsOf(this.store.values[entry]));
  }

  finish(): DesignFigures {
    return { details: { multipleEvictionShare: quotient(this.store.multipleEvictions, this.store.insertions) } };
  }

  /** Brings in an absent line, clean, and returns its entry. */
  protected place(line: number, value: number): number {
    const entry = this.store.insert(line, this.segmentsOf(value));
    this.store.values[entry] = value;
    return entry;
  }

  protected segmentsOf(value: number): number {
    return Math.ceil(this.sizeBytesOf(value) / this.segmentBytes);
  }

  protected fetch(_line: number, _value: number): void {
    this.traffic.miss();
  }

  protected writeBack(line: number, _value: number): void {
    this.traffic.writeBack(line);
  }
}
