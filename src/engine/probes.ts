/**
 * How a scheme asks for measurements. It registers probes; the engine runs them on any thread in any order, merges
 * what they found, and then lets the scheme read the results. Probes with the same `key` run once, so a key must name
 * every parameter that the measurement depends on.
 */
import type { ArrayHistoryProbe } from '../arrays/array-history.js';
import type { ArraySample } from '../arrays/array-sample.js';
import type { ArrayStudy } from '../arrays/array-studies.js';
import type { RegionKind } from '../regions/kinds.js';
import type { Bandwidth, ByRegion, Capacity } from '../report/report.js';
import type { Batch } from './batch.js';
import type { Kernels, PageCodecName } from './kernels.js';

/** A result that can be read once the pass is over. */
export type Later<T> = () => T;

/** A number that is linear in a row of counters, such as `(row) => row[STORED_BITS] / 8`. */
export type Measure = (row: Float64Array) => number;

/** Counters summed over all analysed memory; from a sample, scaled up to it. */
export interface Totals {
  row: Float64Array;
  /** The bytes that `row` stands for. */
  inputBytes: number;
  /** The bytes that were looked at; less than `inputBytes` for a sample. */
  measuredBytes: number;
  /** Half the width of the 99.7% interval around `measure(row)`; 0 when nothing was sampled. */
  error(measure: Measure): number;
  /** `measure(row)` split among the regions that hold memory. */
  split(measure: Measure): Partial<Record<RegionKind, number>>;
  /** The report's fields from the measures that the scheme has. `baseline` defaults to the input. */
  figures(measures: { stored?: Measure; transferred?: Measure; baseline?: Measure; bound?: string }): {
    capacity: Capacity | null;
    bandwidth: Bandwidth | null;
    byRegion: ByRegion;
  };
}

/** Counts over every page. It must be fast: a few nanoseconds per line, over columns. */
export interface CountProbe {
  key: string;
  /** The number of counters. They should be whole numbers, so that the order of summing cannot matter. */
  width: number;
  /**
   * For a probe that takes microseconds per page. Of a large input it sees one page in every few, unless `exact` is set,
   * so it must look at no other page of the batch.
   */
  costly?: true;
  /** Adds page `page` of the batch to `row`. */
  page(batch: Batch, page: number, row: Float64Array): void;
}

/** A count whose pages are cheaper to add together than one by one. */
export interface RunCountProbe extends Pick<CountProbe, 'key' | 'width'> {
  /** Adds the pages of the batch from `start` up to `end` to `row`. */
  pages(batch: Batch, start: number, end: number, row: Float64Array): void;
}

/**
 * What a sample is drawn from.
 * - `alignedPages`: the analysed pages of one mapping within an aligned block of that many pages (a power of two, at
 *   most 256), for layouts that group neighbours by address.
 * - `runPages`: that many analysed pages in a row, across gaps and mappings, for cache-sized windows. The last run is short.
 */
export type SampleUnit = { alignedPages: number } | { runPages: number };

/** Counts over a seeded sample of units, or over all of them when there are few or `exact` is set. */
export interface SampleProbe {
  key: string;
  width: number;
  unit: SampleUnit;
  /** How many units to draw. Probes with the same unit and count see the same batches and share their columns. */
  units: number;
  /** Fills the zeroed `row` from one unit, which it must not change. The result must depend on nothing else. */
  measure(batch: Batch, row: Float64Array): void;
}

/** The general form, for state that is more than counters. The result must not depend on the order of batches. */
export interface FoldProbe<State> {
  key: string;
  /** `State` is plain data (objects, arrays, maps, typed arrays): it is moved between threads. */
  create(exact: boolean): State;
  /** A batch holds the analysed pages of one mapping within one aligned MiB. */
  add(state: State, batch: Batch): void;
  merge(into: State, other: State, kernels: Kernels): void;
}

export interface Use {
  count(probe: CountProbe | RunCountProbe): Later<Totals>;
  sample(probe: SampleProbe): Later<Totals>;
  fold<State>(probe: FoldProbe<State>): Later<State>;
  /**
   * Long work on the results of folds, and of no other probe. It runs once, and can do so while other threads still
   * take the samples. `input` is never empty.
   */
  derive<Result>(work: (input: Input) => Result): Later<Result>;
  /** Studies the float arrays that the user named, or else those found in the heap. It runs once, after the pass. */
  arrays<Result>(study: ArrayStudy<Result>): Later<Result>;
  /**
   * Makes `batch.kernels.codecs[name]` available and gives its library's name. Where the engine lacks the codec, the
   * scheme is reported as not applicable.
   */
  codec(name: PageCodecName): Later<string>;
}

/** What a scheme knows about the whole input when it writes its result. */
export interface Input {
  analyzedBytes: number;
  /** Analysed bytes, indexed like `REGION_KINDS`. */
  regionBytes: Float64Array;
  imageCount: number;
}

/** Counts over the history of a seeded sample of aligned blocks in a series of snapshots. */
export interface HistoryProbe {
  key: string;
  width: number;
  /** The size of a block: a power of two, at most 256. */
  alignedPages: number;
  units: number;
  /**
   * Starts on one block with its first snapshot and returns the function that takes each later one. Both add to `row`.
   * `before` and `after` hold the same pages at the same indexes: those analysed in the first snapshot. One that has
   * gone keeps its last contents. `changed` has a byte per line, 1 where they differ. State that lasts, such as a
   * layout, lives in the closure.
   */
  follow(first: Batch, row: Float64Array): (before: Batch, after: Batch, changed: Uint8Array) => void;
}

/** A whole number of 32 bits that depends on a page's contents alone. It is taken once, when the page proves stable. */
export interface PageProbe {
  key: string;
  value(batch: Batch, page: number): number;
}

/** Every page of the last snapshot that has stayed unchanged. Nothing is sampled. */
export interface StablePages {
  /** All analysed bytes of the last snapshot, stable or not. */
  analyzedBytes: number;
  /** Per stable page, the XXH64 of its contents. */
  hashes: BigUint64Array;
  /** Per stable page, the probe's value; empty without a probe. */
  values: Int32Array;
}

/**
 * Registers count and fold probes for one snapshot. The function that it returns reads them, once the history probes
 * have taken that snapshot. What must last lives in the scheme's closure. An image keeps its key in later snapshots.
 */
export type FrameProbe = (use: Pick<Use, 'count' | 'fold'>, imageKeys: readonly string[]) => (input: Input) => void;

export interface SeriesUse extends Pick<Use, 'codec'> {
  history(probe: HistoryProbe): Later<Totals>;
  stable(probe?: PageProbe): Later<StablePages>;
  eachFrame(probe: FrameProbe): void;
  arrays<State>(probe: ArrayHistoryProbe<State>): Later<ArraySample<State>>;
}

/** Its bytes are those that the history stands for: the analysed memory of its first snapshot. */
export interface SeriesInput extends Input {
  /** One less than the number of snapshots. */
  intervalCount: number;
  durationSeconds: number;
}
