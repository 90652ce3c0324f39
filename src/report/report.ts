/** The report: what `--json` prints and the library returns. Fields are added, never renamed or removed. */
import type { RegionKind } from '../regions/kinds.js';
import type { SourceInfo } from '../sources/image.js';
import type { Heatmap } from './heatmap.js';

export const REPORT_FORMAT_VERSION = 1;

/** What a figure rests on: one snapshot, a series of them, or an access trace. */
export type Basis = 'snapshot' | 'series' | 'trace';

export type Family = 'kernel' | 'memory' | 'codec' | 'cache' | 'gpu' | 'storage' | 'numeric' | 'limit';

export type Json = string | number | boolean | null | undefined | readonly Json[] | { readonly [key: string]: Json };
export type Details = Record<string, Json>;

export type ParameterValue = number | string | boolean;

export interface Capacity {
  inputBytes: number;
  /** Net of metadata and fragmentation, so it can exceed `inputBytes`. */
  storedBytes: number;
  /** Half the width of the 99.7% interval around a sampled `storedBytes`; 0 when it is exact. */
  errorBytes: number;
}

export interface Bandwidth {
  baselineBytes: number;
  transferredBytes: number;
  /** As in `Capacity`; absent when exact. */
  errorBytes?: number;
  /** Present when the figure is a bound and not a measurement: what it assumes. */
  bound?: string;
}

/** The headline of a scheme that saves neither capacity nor bandwidth. */
export interface Metric {
  name: string;
  value: number;
  unit: 'share' | 'ratio' | 'bytes' | 'count';
  /** Half the width of the 99.7% interval around a sampled `value`, in its unit; absent or 0 when it is exact. */
  error?: number;
}

export interface Figures {
  capacity: Capacity | null;
  bandwidth: Bandwidth | null;
  metric?: Metric;
  /** How to read the headline, in a few words: `ceiling: only cold pages are swapped`. */
  note?: string;
  details: Details;
}

/** The parts add up to the scheme's `capacity` and `bandwidth`. */
export type ByRegion = Partial<
  Record<RegionKind, { inputBytes: number; storedBytes?: number; baselineBytes?: number; transferredBytes?: number }>
>;

export interface SchemeResult extends Figures {
  id: string;
  family: Family;
  basis: Basis;
  /** A lossy result is never ranked with lossless ones. */
  lossy?: true;
  /** The value of every parameter, defaults included. */
  parameters: Record<string, ParameterValue>;
  byRegion: ByRegion;
  /** What a series of snapshots adds. */
  series?: Figures & { basis: 'series' };
}

export interface Memory {
  /** Given to the schemes: private anonymous resident memory; all of a raw file. */
  analyzedBytes: number;
  /** RssAnon where the source knows it, else the anonymous bytes found. */
  anonymousBytes: number;
  fileBytes: number;
  sharedBytes: number;
  swappedBytes: number;
  /** Cores: all-zero pages that may never have been resident. Not analysed. */
  uncertainZeroBytes: number;
  /** Announced, but truncated or gone before it was read. */
  missingBytes: number;
  /** Further mappings of frames that fork or KSM already shares. Not analysed, and no saving. */
  alreadySharedBytes: number;
}

export interface Region {
  kind: RegionKind;
  mappedBytes: number;
  residentBytes: number;
}

/** The V8 that was recognised in a source, from the layout of its heap. */
export interface V8Report {
  /** V8's major and minor version, and the Node release that has it. */
  version: string;
  node: number;
  /** The main thread's and one per worker. */
  isolates: number;
  /** Mapped bytes over all isolates, by the names of `v8.getHeapSpaceStatistics()`, and `pooled`. */
  spaces: Record<string, number>;
  /** The lengths of all ArrayBuffers, resident or not. */
  arrayBufferBytes: number;
}

/** glibc's heaps in bytes of chunks, resident or not, as mallinfo2 counts them. */
export interface MallocSummary {
  arenaCount: number;
  inUseBytes: number;
  freeBytes: number;
  /** Parts of heaps in which no chunk could be made out. */
  unknownBytes: number;
  /** Chunks with a mapping of their own. They are in use, and not in `inUseBytes`. */
  mmappedCount: number;
  mmappedBytes: number;
}

export interface SourceReport extends SourceInfo {
  v8?: V8Report;
  memory: Memory;
  regions: Region[];
  malloc?: MallocSummary;
}

export interface FindingItem {
  count: number;
  /** This item's part of the saving. */
  bytes: number;
  /** What is counted, in a few words and without memory contents. */
  label?: string;
  /** An index into `sources`, for an item that lies in one of them. */
  source?: number;
  /** Only with `showContent`: how the value begins. It is text from the target: escape it before showing it. */
  content?: string;
}

export interface Finding {
  id: string;
  /** What the remedy would save. No byte is in two findings, estimates aside. */
  bytes: number;
  /** What the remedy would save besides, but another finding already counts. */
  overlapBytes: number;
  /** Modelled and not counted. It overlaps other findings, and is left out of the total. */
  estimate?: true;
  evidence: string;
  advice: string;
  /** The largest parts. */
  items: FindingItem[];
  details?: Details;
}

export interface EngineInfo {
  name: 'native' | 'portable';
  /** `scalar`, `avx2`, `avx512` or `neon`; the portable engine has none. */
  instructionSet?: string;
  threads: number;
  /** The library behind each page codec that was used. */
  libraries: Record<string, string>;
  /** Why the portable engine ran although the native one was preferred. */
  fallbackReason?: string;
}

/** Analysed bytes of the last frame, by what happened to their pages. */
export interface Stability {
  /** Unchanged throughout `stableSeconds`. */
  stableBytes: number;
  /** Changed in that time. */
  volatileBytes: number;
  /** Became resident in that time, and unchanged since. */
  newBytes: number;
}

export interface TimelinePoint {
  /** Since the first frame. */
  seconds: number;
  residentBytes: Partial<Record<RegionKind, number>>;
  /** Bytes of the pages that changed since the point before; 0 for the first. */
  changedBytes: number;
  /** What happened since the point before, such as `load start` and `load end`. */
  marks?: string[];
}

export interface SeriesSummary extends Stability {
  frameCount: number;
  /** The time of the first frame, in ISO 8601. */
  startTime: string;
  durationSeconds: number;
  /** How long a page must have stayed unchanged to count as stable. */
  stableSeconds: number;
  byRegion: Partial<Record<RegionKind, Stability>>;
  /** Lower bounds, since a frame shows only the last of many writes. */
  writeRate: {
    /** Pages that changed, over the whole series. Exact. */
    pageBytesPerSecond: number;
    /** Lines that changed, over the history; with half the width of its 99.7% interval. */
    lineBytesPerSecond: number;
    lineErrorBytesPerSecond: number;
  };
  /** The span and the memory that sampled series figures stand for. */
  history: { startSeconds: number; durationSeconds: number; intervalCount: number; followedBytes: number };
  /** A point per frame; neighbours are merged to keep a long series within 600 points. */
  timeline: TimelinePoint[];
}

/** What a simulation replayed. */
export interface TraceSummary {
  /** Reads and writes that reached the last-level cache. */
  records: number;
  reads: number;
  writes: number;
  /** The writes that the kernel made, inferred when a line was read with another value than it was left with. */
  systemWrites: number;
  /** 0 where the trace does not count them. */
  instructions: number;
  /** The pages that were touched. */
  footprintBytes: number;
  /** 0 where `flashBytes` is given. */
  llcBytes: number;
  /** The data size of the storage caches, for a block trace or a series. A record is then a request for 4 KiB. */
  flashBytes?: number;
  /** The private cache in front of the trace, where that is known. */
  filterBytes?: number;
}

export interface Report {
  formatVersion: typeof REPORT_FORMAT_VERSION;
  sources: SourceReport[];
  engine: EngineInfo;
  memory: Memory;
  regions: Region[];
  /** Present for a simulation. */
  trace?: TraceSummary;
  schemes: SchemeResult[];
  /** Schemes that were chosen but cannot run on this input. */
  notApplicable: { id: string; needs: string }[];
  /** Present when the `heatmap` option is set. */
  heatmap?: Heatmap;
  /** Largest first. */
  findings: Finding[];
  /** Present for two frames or more. All other figures are then those of the last frame. */
  series?: SeriesSummary;
  /** The sum of the findings that are not estimates. */
  findingsTotalBytes: number;
  /** The findings that could be looked for in this input. One that is here but not in `findings` came to nothing. */
  findingsChecked?: string[];
  warnings: string[];
}
