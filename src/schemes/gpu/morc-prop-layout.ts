/** The logs of MORC for a GPU, and its storage, at the paper's size. */
import { KiB } from '../../units.js';
import type { LogDesign } from '../cache/morc-logs.js';

export const GPU_LINE_BYTES = 128;
export const GPU_LINE_WORDS = GPU_LINE_BYTES / 4;
/** The plain cache that the design replaces. */
export const PAPER_CACHE_BYTES = 16 * KiB;
export const LOGS = 124;
export const TAG_BITS = 352;
/** One line of 34-bit literals. */
export const SMALLEST_LOG_BITS = GPU_LINE_WORDS * 34;
export const MAP_ENTRIES = 1024;
export const PC_MAP_ENTRIES = 32;

/** What the design needs beside its logs (table 3). */
export const SUPPORT_BYTES = {
  lineMap: (MAP_ENTRIES * 9) / 8,
  dictionary: 136,
  status: 592,
  pcMap: (PC_MAP_ENTRIES * (32 + 7)) / 8,
  history: (7 + 5 * (1 + 3 + 11)) / 8,
};

export function storageBytes(logBits: number): number {
  return Object.values(SUPPORT_BYTES).reduce((sum, bytes) => sum + bytes, (LOGS * (logBits + TAG_BITS)) / 8);
}

export function gpuLogDesign(logBits: number, maxLines: number): LogDesign {
  return {
    lineWords: GPU_LINE_WORDS,
    activeLogs: 1,
    dictionaryEntries: 32,
    dataBits: logBits,
    tagBits: TAG_BITS,
    tagsSpill: false,
    maxLines,
  };
}
