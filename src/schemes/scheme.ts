import type { Batch } from '../engine/batch.js';
import type { Input, SeriesInput, SeriesUse, Use } from '../engine/probes.js';
import type { ByRegion, Family, Figures, ParameterValue } from '../report/report.js';
import type { Design, TraceUse } from '../trace/design.js';
import type { BlockDesign, BlockUse } from '../trace/storage/design.js';

export type Parameter = { description: string } & (
  | { type: 'integer' | 'number' | 'bytes'; default: number; min: number; max: number; powerOfTwo?: boolean }
  | { type: 'choice'; default: string; choices: readonly string[] }
  | { type: 'choice'; default: number; choices: readonly number[] }
  | { type: 'boolean'; default: boolean }
  | { type: 'text'; default: string }
);

export type Parameters = Record<string, Parameter>;

type Widen<T> = T extends number ? number : T extends boolean ? boolean : T extends string ? string : ParameterValue;
export type Values<P extends Parameters> = { [Name in keyof P]: Widen<P[Name]['default']> };

/** Returned in place of figures by a scheme that cannot run on this input: `{ needs: 'a float array' }`. */
export interface NotApplicable {
  needs: string;
}

export interface SnapshotFigures extends Figures {
  byRegion: ByRegion;
}

/** A scheme's part in the heat map. */
export interface PageMeasure {
  /** Whether `bytes` are stored or transferred. */
  measure: 'capacity' | 'bandwidth';
  /** What page `page` of the batch adds to the headline. Use multiples of 1/8, which add up alike in any order. */
  bytes(batch: Batch, page: number): number;
}

/** The one source of what `memfold schemes` and the docs say about a scheme. */
export interface SchemeProfile {
  id: string;
  family: Family;
  title: string;
  /** The mechanism, in two or three sentences. */
  idea: string;
  /** Authors and title. */
  citation: string;
  /** What we chose where the source is silent or contradicts itself. */
  readings: readonly string[];
  /** The source's own result and what it was measured on; `ratio` where it gives a capacity ratio. */
  published: { summary: string; ratio?: number };
  lossy?: true;
}

export interface Scheme<P extends Parameters = Parameters> extends SchemeProfile {
  parameters?: P;
  /** Only for a scheme under which a page's size depends on no other page. It runs over every page: keep to columns. */
  perPage?(parameters: Values<P>): PageMeasure;
  /**
   * Runs once on every thread to register the scheme's probes. The function that it returns runs once, after the pass,
   * and only if some memory was analysed.
   */
  snapshot?(use: Use, parameters: Values<P>): (input: Input) => SnapshotFigures | NotApplicable;
  /** The same for a series of snapshots. */
  series?(use: SeriesUse, parameters: Values<P>): (input: SeriesInput) => Figures | NotApplicable;
  /** Makes the design that `simulate` feeds a trace to. */
  trace?(use: TraceUse, parameters: Values<P>): Design;
  /** The same for a block trace, or for a snapshot series as writes to a disk. */
  blockTrace?(use: BlockUse, parameters: Values<P>): BlockDesign;
}

/** Ties the type of a scheme's parameter values to their declarations. */
export function defineScheme<P extends Parameters = Record<never, Parameter>>(scheme: Scheme<P>): Scheme {
  return scheme as unknown as Scheme;
}
