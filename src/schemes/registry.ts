import { ksm } from './kernel/ksm.js';
import { zramLz4, zramZstd } from './kernel/zram.js';
import { hicamp } from './memory/hicamp.js';
import { lineDedup } from './memory/line-dedup.js';
import type { Scheme } from './scheme.js';

/** Every built-in scheme, in the order of the report. */
export const SCHEMES: readonly Scheme[] = [
  // What Linux offers today
  ksm,
  zramLz4,
  zramZstd,

  // Main memory
  lineDedup,
  hicamp,
];
