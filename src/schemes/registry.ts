import { bdi } from './codec/bdi.js';
import { fpc } from './codec/fpc.js';
import { ksm } from './kernel/ksm.js';
import { zramLz4, zramZstd } from './kernel/zram.js';
import { cram } from './memory/cram.js';
import { hicamp } from './memory/hicamp.js';
import { lcp, lcpBdiFpc, lcpFpc } from './memory/lcp.js';
import { lineDedup } from './memory/line-dedup.js';
import { zeroBlock } from './memory/zero-block.js';
import { channeleon } from './numeric/channeleon.js';
import { dagSparseMatrix } from './numeric/dag-sparse-matrix.js';
import { decoupledApprox } from './numeric/decoupled-approx.js';
import { procrustes } from './numeric/procrustes.js';
import type { Scheme } from './scheme.js';

/** Every built-in scheme, in the order of the report. */
export const SCHEMES: readonly Scheme[] = [
  // What Linux offers today
  ksm,
  zramLz4,
  zramZstd,

  // Main memory
  zeroBlock,
  lineDedup,
  hicamp,
  lcp,
  lcpFpc,
  lcpBdiFpc,
  cram,

  // Line codecs
  bdi,
  fpc,

  // Numeric data
  procrustes,
  dagSparseMatrix,
  decoupledApprox,
  channeleon,
];
