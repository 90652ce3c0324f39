/** The Thesaurus cache: each line is a diff from the base of its cluster or from zero, or is raw. */
import { differingBytes } from '../../codecs/byte-diff.js';
import type { Details } from '../../report/report.js';
import type { TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { IndirectCache, pointerBits } from '../../trace/parts/indirect-cache.js';
import { NONE } from '../../trace/parts/key-index.js';
import { valueColumn, valueFingerprints } from '../../trace/value-columns.js';
import type { Values } from '../../trace/values.js';
import { LINE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { BlockSets } from './block-sets.js';
import { LINE_SEGMENTS, SEGMENT_BYTES, SET_SEGMENTS } from './fills.js';
import { sharesOf } from './packing.js';
import { traceScale } from './scale.js';
import { BASE_CACHE_WAYS, BaseTable } from './thesaurus-bases.js';
import type { Fingerprinter } from './thesaurus-fingerprint.js';
import { BITS, DATA_SETS, diffSegments, Format, nonZeroBytes, PLAIN_LINES, TAGS } from './thesaurus-layout.js';

const LINE_WORDS = LINE_BYTES / 4;
const TAG_WAYS = 8;
const FORMAT_BITS = 3;
const MAX_WINDOWS = 16;
const SET_LINES = SET_SEGMENTS / LINE_SEGMENTS;

export interface ThesaurusOptions {
  /** Names the fingerprinter. */
  key: string;
  fingerprinter: Fingerprinter;
  bits: number;
  pointerBytes: number;
  baseCacheEntries: number;
  sizing: string;
}

/** The means of consecutive samples. Neighbouring windows merge, so that a trace of any length has a short series. */
class WindowMeans {
  private sums: number[] = [];
  private windowSamples = 1024;
  private samples = 0;

  add(sample: number): void {
    if (this.samples === MAX_WINDOWS * this.windowSamples) {
      this.sums = this.sums.flatMap((sum, window, sums) => (window % 2 ? [sums[window - 1] + sum] : []));
      this.windowSamples *= 2;
    }
    if (this.samples++ === this.sums.length * this.windowSamples) this.sums.push(0);
    this.sums[this.sums.length - 1] += sample;
  }

  means(): (number | null)[] {
    const { samples, windowSamples } = this;
    return this.sums.map((sum, window) => quotient(sum, Math.min(windowSamples, samples - window * windowSamples), 3));
  }
}

export class ThesaurusCache extends IndirectCache {
  private readonly data: BlockSets;
  private readonly bases: BaseTable;
  /** By tag, the fingerprint of the base that it uses, or `NONE`. */
  private readonly clusterOfTag: Int32Array;
  private readonly values: Values;
  private readonly clusters: Growing<Int32Array>;
  private readonly fromZero: Growing<Uint8Array>;
  private readonly contentHashes: Growing<Float64Array>;
  private readonly pointerBytes: number;
  private readonly formatCounts = new Float64Array(Object.keys(Format).length);
  private readonly diffSizes = new WindowMeans();
  private rawForBaseMiss = 0;
  private missesForBase = 0;

  constructor(use: TraceUse, { key, fingerprinter, bits, pointerBytes, baseCacheEntries, sizing }: ThesaurusOptions) {
    const cachedBases = Math.min(2 ** bits, baseCacheEntries);
    const dataLines = DATA_SETS * SET_LINES + cachedBases;
    const scale = traceScale(use.llcBytes, sizing, { dataLines, plainLines: PLAIN_LINES });
    const baseSets = Math.max(1, Math.round(Math.min(2 ** bits, cachedBases * scale) / BASE_CACHE_WAYS));
    const baseCount = baseSets * BASE_CACHE_WAYS;
    const setCount = Math.max(1, Math.round((dataLines * scale - baseCount) / SET_LINES));
    const blockCount = setCount * SET_SEGMENTS;
    super(use, {
      tagCount: TAGS * scale,
      tagWays: TAG_WAYS,
      blockCount,
      dataBytes: blockCount * SEGMENT_BYTES + baseCount * LINE_BYTES,
      extraTagBits: FORMAT_BITS + bits + pointerBits(blockCount),
      otherBits: blockCount * (BITS.segment - 8 * SEGMENT_BYTES) + baseCount * (BITS.base - 8 * LINE_BYTES),
    });
    this.data = new BlockSets({
      setCount,
      sharerCounts: this.sharerCounts,
      loss: 'segments',
      listsEmptySets: false,
      evict: (block) => this.evictBlock(block),
    });
    this.bases = new BaseTable(use, baseCount);
    this.clusterOfTag = new Int32Array(this.blockOf.length).fill(NONE);
    this.values = use.values;
    this.clusters = use.values.column(valueColumn(key, Int32Array, (words, at) => fingerprinter.of(words, at)));
    this.fromZero = use.values.column(valueColumn('non-zero-bytes', Uint8Array, nonZeroBytes));
    this.contentHashes = use.values.column(valueFingerprints);
    this.pointerBytes = pointerBytes;
  }

  /** A diff must still fit its block when it is taken afresh from the base. */
  holds(line: number, value: number): boolean | undefined {
    const tag = this.tags.find(line);
    if (tag === NONE) return undefined;
    const block = this.blockOf[tag];
    const cluster = this.clusterOfTag[tag];
    const differing = cluster === NONE ? this.fromZero.data[value] : this.fromBase(value, cluster);
    if (block === NONE) return differing === 0;
    const fits = diffSegments(differing, this.pointerBytes) <= this.data.segments[block];
    return fits && this.contents[block] === this.contentHashes.data[value];
  }

  override lineCount(): number {
    return super.lineCount() - this.bases.usersOfAbsentBases();
  }

  override audit(): Usage[] {
    const clusters = new Set(this.clusterOfTag.filter((cluster) => cluster !== NONE));
    const lost = { name: 'bases lost or left over', used: Math.abs(clusters.size - this.bases.size), limit: 0 };
    return [...super.audit(), this.data.audit(), lost];
  }

  protected override readHit(tag: number): void {
    if (this.clusterOfTag[tag] === NONE || this.bases.load(this.clusterOfTag[tag])) return;
    this.missesForBase++;
    this.traffic.miss(0);
  }

  protected override rewrite(tag: number, value: number): void {
    this.leaveCluster(tag);
    this.store(tag, value);
  }

  /** The tag may still have the block of its old value. */
  protected store(tag: number, value: number): void {
    const segments = this.encode(tag, value);
    if (segments === 0) return super.detach(tag);
    if (this.blockOf[tag] === NONE) this.attach(tag, this.data.allocate(segments));
    else this.data.resize(this.blockOf[tag], segments);
    this.contents[this.blockOf[tag]] = this.contentHashes.data[value];
  }

  protected override detach(tag: number): void {
    this.leaveCluster(tag);
    super.detach(tag);
  }

  protected free(block: number): void {
    this.data.free(block);
  }

  protected bytesOf(block: number): number {
    return this.data.segments[block] * SEGMENT_BYTES;
  }

  protected usedBytes(): number {
    return this.data.usedSegments * SEGMENT_BYTES;
  }

  protected details(): Details {
    const { hits, misses, keys } = this.bases.cache;
    const stores = this.formatCounts.reduce((sum, count) => sum + count);
    return {
      missesForBase: this.missesForBase,
      baseCacheEntries: keys.length,
      baseCacheHitRate: quotient(hits, hits + misses, 4),
      formatShares: sharesOf(Object.keys(Format), this.formatCounts, 0, stores),
      rawForBaseMissShare: quotient(this.rawForBaseMiss, stores, 4),
      meanDiffBytesOverTime: this.diffSizes.means(),
    };
  }

  /** Chooses the format, makes the tag a user of its base if that needs one, and returns the segments. */
  private encode(tag: number, value: number): number {
    const fromZero = this.fromZero.data[value];
    if (fromZero === 0) return this.counted(Format.allZero, 0);
    const cluster = this.clusters.data[value];
    if (!this.bases.load(cluster)) {
      this.rawForBaseMiss++;
      return this.counted(Format.raw, LINE_SEGMENTS);
    }
    const fromBase = this.fromBase(value, cluster);
    const differing = Math.min(fromZero, fromBase);
    const segments = diffSegments(differing, this.pointerBytes);
    if (segments === LINE_SEGMENTS) return this.counted(Format.raw, segments);
    if (segments > 0) this.diffSizes.add(differing);
    if (fromZero <= fromBase) return this.counted(Format.zeroDiff, segments);
    this.bases.join(cluster, value);
    this.clusterOfTag[tag] = cluster;
    return this.counted(segments === 0 ? Format.baseOnly : Format.baseDiff, segments);
  }

  private counted(format: number, segments: number): number {
    this.formatCounts[format]++;
    return segments;
  }

  /** A line becomes the base of a cluster that has none. */
  private fromBase(value: number, cluster: number): number {
    const base = this.bases.baseOf(cluster);
    const { words } = this.values;
    return base === NONE ? 0 : differingBytes(words, value * LINE_WORDS, words, base * LINE_WORDS);
  }

  private leaveCluster(tag: number): void {
    if (this.clusterOfTag[tag] !== NONE) this.bases.leave(this.clusterOfTag[tag]);
    this.clusterOfTag[tag] = NONE;
  }
}
