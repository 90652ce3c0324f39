/** What a scheme's `trace` member is given, and what it returns. docs/tracing.md shows an example. */
import type { Kernels } from '../engine/kernels.js';
import type { Figures } from '../report/report.js';
import type { NotApplicable } from '../schemes/scheme.js';
import type { ShadowMemory } from './shadow-memory.js';
import type { Traffic } from './traffic.js';
import type { Values } from './values.js';

/** The access that a listener is being told of. */
export interface Moment {
  /** Executed so far; 0 throughout in a trace that does not count them. */
  readonly instructions: number;
  /** The instruction that missed, or for a write the last one that stored into the line; 0 where unknown. */
  readonly pc: number;
  readonly thread: number;
}

export interface TraceUse {
  /** The data size of the plain cache: a power of two. */
  llcBytes: number;
  memory: ShadowMemory;
  values: Values;
  /** This design's own off-chip traffic. */
  traffic: Traffic;
  now: Moment;
  kernels: Kernels;
  /** The plain cache that feeds `dram` listeners. It runs ahead of them, so use it for its geometry only. */
  baseline: CacheState;
}

/**
 * Lines and pages are numbered from 0 in the order of first touch: `line >> 6` is the page, and `line ^ 1` a neighbour.
 * Values are handles into `Values`. During a call, `memory.valueOf` gives every line as it is at this level and moment.
 */
export interface Listener {
  read(line: number, value: number): void;
  /** A whole line is written, so a cache need not fetch it first. */
  write(line: number, value: number, previous: number): void;
  /** A page's contents have become known. This comes before any access to it. */
  addPage?(page: number): void;
}

/** Every load and store of a burst, before any cache. */
export interface PageListener {
  /** Accesses were skipped since the last burst. */
  startBurst(): void;
  /** `count` consecutive accesses to the page at address `pageNumber * 4096`. */
  access(pageNumber: number, count: number): void;
}

export interface CacheState {
  readonly dataBytes: number;
  /** Tags, state and tables; the plain cache's are counted alike. */
  readonly metadataBytes: number;
  /** The lines that a read would hit now. Asked once per block of records. */
  lineCount(): number;
}

export interface Usage {
  name: string;
  used: number;
  limit: number;
}

export interface TraceTotals {
  records: number;
  instructions: number;
  hasPcs: boolean;
  baseline: { misses: number; writeBacks: number; meanLines: number };
}

/** Misses, effective capacity and traffic are filled in from `cache` and `Traffic`. A field given here wins. */
export interface DesignFigures extends Partial<Figures> {
  /** Of a design that is no cache. */
  metadataBytes?: number;
}

export interface Design {
  /** Hears what reaches the last-level cache. */
  llc?: Listener;
  /** Hears the misses and write-backs of the plain last-level cache. */
  dram?: Listener;
  pages?: PageListener;
  /** Present when the design takes the place of the last-level cache. */
  cache?: CacheState;
  /** It never looks at a value. A run of only such designs skips the values, and is much faster. */
  ignoresValues?: boolean;
  /** For tests: whether what the design keeps of a line agrees with `value`; undefined if it keeps nothing of it. */
  holds?(line: number, value: number): boolean | undefined;
  /** For tests: each bounded resource, counted afresh from the design's entries. */
  audit?(): Usage[];
  finish(totals: TraceTotals): DesignFigures | NotApplicable;
}
