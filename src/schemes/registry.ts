import { twoDcc } from './cache/2dcc.js';
import { camp, campGlobal, campLru, campSrrip, campVway } from './cache/camp.js';
import { concertina, concertinaBlock, concertinaWord } from './cache/concertina.js';
import { cooperativeCache } from './cache/cooperative-cache.js';
import { ddc } from './cache/ddc.js';
import { dish, dishYacc } from './cache/dish.js';
import { lineSharing } from './cache/line-sharing.js';
import { llcDedup } from './cache/llc-dedup.js';
import { morc } from './cache/morc.js';
import { scc, sccSkewed } from './cache/scc.js';
import { thesaurus } from './cache/thesaurus.js';
import { zcaUnified } from './cache/zca-unified.js';
import { zca } from './cache/zca.js';
import { baseline, baseline2x } from './cache/baseline.js';
import { bdi } from './codec/bdi.js';
import { cpack } from './codec/cpack.js';
import { fpc } from './codec/fpc.js';
import { fvc } from './codec/fvc.js';
import { morcProp } from './gpu/morc-prop.js';
import { agingRf } from './gpu/aging-rf.js';
import { caba } from './gpu/caba.js';
import { toggleAware } from './gpu/toggle-aware.js';
import { ksm } from './kernel/ksm.js';
import { zramLz4, zramLzo, zramZstd } from './kernel/zram.js';
import { zswap } from './kernel/zswap.js';
import { bestCodec } from './limit/best-codec.js';
import { idealDedup } from './limit/ideal-dedup.js';
import { bdiLcp } from './memory/bdi-lcp.js';
import { cram } from './memory/cram.js';
import { deb } from './memory/deb.js';
import { dmc } from './memory/dmc.js';
import { dylect } from './memory/dylect.js';
import { dzc, dzcFpc } from './memory/dzc.js';
import { ekman } from './memory/ekman.js';
import { hicamp } from './memory/hicamp.js';
import { lcp, lcpBdiFpc, lcpFpc } from './memory/lcp.js';
import { lineDedup } from './memory/line-dedup.js';
import { mxt } from './memory/mxt.js';
import { patternDedup } from './memory/pattern-dedup.js';
import { unifiedTp } from './memory/unified-tp.js';
import { zeroBlock } from './memory/zero-block.js';
import { channeleon } from './numeric/channeleon.js';
import { dagSparseMatrix } from './numeric/dag-sparse-matrix.js';
import { decoupledApprox } from './numeric/decoupled-approx.js';
import { procrustes } from './numeric/procrustes.js';
import type { Scheme } from './scheme.js';
import { austereCache } from './storage/austere-cache.js';
import { cdac } from './storage/cdac.js';

/** Every built-in scheme, in the order of the report. */
export const SCHEMES: readonly Scheme[] = [
  // What a simulation compares with
  baseline,
  baseline2x,

  // What Linux offers today
  ksm,
  zramLz4,
  zramZstd,
  zramLzo,
  zswap,

  // Main memory
  zeroBlock,
  lineDedup,
  hicamp,
  lcp,
  lcpFpc,
  lcpBdiFpc,
  bdiLcp,
  cram,
  ekman,
  mxt,
  dzc,
  dzcFpc,
  dmc,
  deb,
  dylect,
  patternDedup,
  unifiedTp,

  // Line codecs
  bdi,
  fpc,
  cpack,
  fvc,

  // Caches
  dish,
  dishYacc,
  scc,
  sccSkewed,
  cooperativeCache,
  twoDcc,
  thesaurus,
  morc,
  llcDedup,
  lineSharing,
  ddc,
  zca,
  zcaUnified,
  concertina,
  concertinaBlock,
  concertinaWord,
  camp,
  campLru,
  campSrrip,
  campVway,
  campGlobal,

  // GPUs and links
  morcProp,
  caba,
  toggleAware,
  agingRf,

  // Storage
  austereCache,
  cdac,

  // Numeric data
  procrustes,
  dagSparseMatrix,
  decoupledApprox,
  channeleon,

  // Limits
  bestCodec,
  idealDedup,
];
