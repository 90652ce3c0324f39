import { MemfoldError } from './errors.js';
import type { ParameterValue } from './report/report.js';

export const MAX_THREADS = 64;

/** What to read. Several targets are analysed together, as one machine would hold them. */
export interface TargetOptions {
  pid?: number | readonly number[];
  /** Add every descendant of the processes in `pid`. */
  tree?: boolean;
  /** Add every process in this cgroup and its sub-groups: a directory, or a path as in /proc/PID/cgroup. */
  cgroup?: string;
  /** Cores and other dumps, recognised by content. `-` is standard input. */
  files?: readonly string[];
  /** Treat the files as plain memory, whatever they hold. */
  format?: 'raw';
  /** The most that a compressed or piped file may unpack to. The default is 1 TiB. */
  maxUnpackedBytes?: number;
  /** Read only this frame of a snapshot file, counted from 1. The default is the last, with the series up to it. */
  frame?: number;
  /** Hold the processes still while they are read. They run again however memfold ends. */
  pause?: boolean;
}

export interface Progress {
  /** What is being done, in a word or two. */
  phase: string;
  doneBytes: number;
  totalBytes: number;
}

/** How a caller follows and stops long work. */
export interface Control {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export interface SchemeOptions {
  /** Scheme ids. The default is every scheme. */
  schemes?: readonly string[];
  /** Values by scheme id and parameter name. Strings are parsed as on the command line. */
  parameters?: Record<string, Record<string, ParameterValue>>;
  /** Paths or file URLs of modules whose default export is a scheme or an array of schemes. */
  plugins?: readonly string[];
  /** For the numeric schemes, in place of the float arrays found in the heap. Each is written as for `--array`. */
  arrays?: readonly string[];
}

export interface EngineOptions {
  /** Never sample. Time and memory then grow with the input. */
  exact?: boolean;
  /** The default is `native` where the addon loads. */
  engine?: 'native' | 'portable';
  /** The default is one per core, up to four. Results do not depend on it. */
  threads?: number;
  /** Add `Report.heatmap`. A number is the most cells that it may have; `true` is 2048. */
  heatmap?: boolean | number;
}

export interface FindingOptions {
  /** `false` skips the search for waste. By default it is skipped only when `schemes` are named for raw files. */
  findings?: boolean;
  /** Let findings quote the start of each duplicated string or buffer. Memory holds secrets. */
  showContent?: boolean;
}

export interface SeriesOptions {
  /** A page is stable once it has been unchanged for this long. The default is the whole series. */
  stableSeconds?: number;
}

export interface AnalyzeOptions
  extends TargetOptions, SeriesOptions, FindingOptions, SchemeOptions, EngineOptions, Control {}

const LIST_OPTIONS = ['files', 'schemes', 'plugins', 'arrays'] as const;

/** A caller without types may give one text for a list, which would then be read letter by letter. */
export function checkLists(options: Pick<AnalyzeOptions, (typeof LIST_OPTIONS)[number]>): void {
  const wrong = LIST_OPTIONS.find((name) => options[name] !== undefined && !Array.isArray(options[name]));
  if (wrong) throw new MemfoldError('usage', `the option "${wrong}" takes an array; put even one value in brackets`);
}
