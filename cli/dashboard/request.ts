/** What `memfold top` is asked to do. */
import type { EngineFlags, FindingFlags, SchemeFlags, TargetFlags } from '../options.js';

/** What can be switched on today, and the designs that fold over columns which native code computes. */
export const QUICK_SCHEMES = ['ksm', 'zram-lz4', 'zero-block', 'line-dedup', 'lcp', 'cram', 'bdi', 'fpc'];

/** Durations are in milliseconds. */
export interface TopFlags extends TargetFlags, SchemeFlags, FindingFlags, Pick<EngineFlags, 'engine'> {
  interval?: number;
  cpuBudget?: number;
  nice: boolean;
  load?: string;
  loadDelay?: number;
  record?: string;
  force?: boolean;
  count?: number;
  duration?: number;
  json?: boolean;
  all?: boolean;
}

export interface TopRequest extends TopFlags {
  /** A recording to replay. */
  file?: string;
  /** A program to start, and its arguments. */
  command?: string[];
}
