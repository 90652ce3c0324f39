import { zeros } from '../../engine/columns.js';
import type { SampleProbe } from '../../engine/probes.js';
import { LLC_WAYS } from '../../trace/parts/segmented-cache.js';
import { LINE_BYTES, MiB } from '../../units.js';
import { quotient } from '../details.js';
import { STORE_READING } from '../memory/content-store.js';
import { defineScheme } from '../scheme.js';
import { previousCopies } from './copies.js';
import { DdcCache } from './ddc-trace.js';
import { type Comparison, countFills, type Fill, FILL_READING, fillDetails, filledBytes, FillRow } from './fills.js';
import { windowsOf } from './packing.js';
import { SCALE_READING, scaledNote, scaleParameter } from './scale.js';

const ENTRIES = 327680;
const FULL_WINDOW_BYTES = 32 * MiB;
const LINES_PER_TRANSLATION = 16;
/** Of the 16 ways of the partitioned cache, 2 hold translations. */
const TRANSLATION_SHARE = 2 / 16;
const DATA_BITS = ENTRIES * 8 * LINE_BYTES;

/** A translation's tag has 8 sharer bits for each of its 16 lines. */
const TRANSLATION_TAG_BITS = 157;

/** Data and tags (table 3.2). The merged cache keeps its sharers in a directory. */
export const DDC_BITS: Record<string, number> = {
  plain: DATA_BITS + ENTRIES * 41,
  partitioned: DATA_BITS + ENTRIES * (TRANSLATION_SHARE * TRANSLATION_TAG_BITS + (1 - TRANSLATION_SHARE) * 39),
  mergedWithoutDirectory: DATA_BITS + ENTRIES * TRANSLATION_TAG_BITS,
  merged: DATA_BITS + ENTRIES * 45 + 32768 * 40,
};

/** The row starts with a `FillRow`, in which translations stand for tags. */
const Row = { Translations: FillRow.Width, DataLines: 4, Width: 5 } as const;

function packingProbe(layout: string, scale: number): SampleProbe {
  const entries = ENTRIES / scale;
  const isMerged = layout === 'merged';
  const maxTranslations = isMerged ? entries : entries * TRANSLATION_SHARE;
  const dataRoom = isMerged ? entries : entries - maxTranslations;
  return {
    key: `ddc-${layout}-${scale}`,
    width: Row.Width,
    ...windowsOf(FULL_WINDOW_BYTES / scale),
    measure(batch, row) {
      const previous = batch.column(previousCopies);
      const { liveWords } = batch.column(zeros);
      const fill: Fill = (start, limit) => {
        let used = 0;
        let line = start;
        for (; line < limit; line++) {
          const translations = Number((line - start) % LINES_PER_TRANSLATION === 0);
          const dataLines = Number(liveWords[line] !== 0 && previous[line] < start);
          const needed = dataLines + (isMerged ? translations : 0);
          if (used + needed > dataRoom) break;
          used += needed;
          row[Row.Translations] += translations;
          row[Row.DataLines] += dataLines;
        }
        return { end: line, dataShare: used / dataRoom };
      };
      countFills(batch.lineCount, maxTranslations * LINES_PER_TRANSLATION, fill, row);
    },
  };
}

export const ddc = defineScheme({
  id: 'ddc',
  family: 'cache',
  title: 'Deduplicated cache over deduplicated memory',
  idea:
    'The last-level cache of a line-deduplicated memory holds translation lines, by address, and data lines, by ' +
    'content, so duplicates share an entry. The two kinds have ways of their own, or compete for all of them.',
  citation: 'Stevenson, "Fine-Grain In-Memory Deduplication for Large-Scale Workloads", section 3.2 and chapter 4',
  readings: [
    'The snapshot estimate is ours: n lines with u distinct contents other than zero take n / 16 + u entries. That ' +
      'assumes perfect spatial locality; random access can make half the entries translations.',
    FILL_READING,
    SCALE_READING,
    'In a trace the cache has the size of --llc, translations included, and is LRU. It cannot invalidate the ' +
      "trace's private cache, so a write may have to fetch its translation. A miss is a read that needs its " +
      'translation, its data or both from memory, and a write-back is a content that is looked up there.',
    'Cached counts are always differences. The count of a line that is not cached is changed in memory at once. ' +
      'The zombie guess writes its -1 back before the line is overwritten.',
    "meanReadCycles adds the thesis's fixed latencies: 19 cycles for the private caches, 22 for each access to this " +
      'one and 215 for each to memory. It has no overlap or queueing, and says nothing of speed.',
    STORE_READING,
  ],
  published: {
    summary: '0.90x the memory traffic of a plain machine, on three datacentre workloads; no capacity ratio',
  },
  parameters: {
    layout: {
      type: 'choice',
      default: 'merged',
      choices: ['merged', 'partitioned'],
      description: 'Whether translations and data compete for the ways',
    },
    scale: scaleParameter(16),
    inCacheAllocation: {
      type: 'boolean',
      default: true,
      description: 'In a trace, whether the merged cache puts off the lookup of written data until eviction',
    },
  },

  snapshot(use, { layout, scale }) {
    const packing = use.sample(packingProbe(layout, scale));
    const comparison: Comparison = { plainLines: ENTRIES / scale, storageRatio: DDC_BITS[layout] / DDC_BITS.plain };
    return () => {
      const { row, inputBytes } = packing();
      const entries = row[Row.Translations] + row[Row.DataLines];
      return {
        ...packing().figures({ stored: filledBytes(comparison) }),
        note: scaledNote(scale),
        details: {
          ...fillDetails(packing(), comparison),
          entriesPerLine: quotient(entries * LINE_BYTES, inputBytes),
          translationShare: quotient(row[Row.Translations], entries),
        },
      };
    };
  },

  trace: (use, { layout, inCacheAllocation }) =>
    new DdcCache(use, {
      translationWays: layout === 'merged' ? 0 : TRANSLATION_SHARE * LLC_WAYS,
      inCacheAllocation: inCacheAllocation && layout === 'merged',
      metadataBitsPerEntry: (DDC_BITS[layout] - DATA_BITS) / ENTRIES,
    }),
});
