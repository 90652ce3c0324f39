import { zeros } from '../../engine/columns.js';
import type { SampleProbe } from '../../engine/probes.js';
import { LINE_BYTES, MiB } from '../../units.js';
import { quotient } from '../details.js';
import { defineScheme } from '../scheme.js';
import { previousCopies } from './copies.js';
import { type Comparison, countFills, type Fill, FILL_READING, fillDetails, filledBytes, FillRow } from './fills.js';
import { windowsOf } from './packing.js';
import { SCALE_READING, scaledNote, scaleParameter } from './scale.js';

const ENTRIES = 327680;
const FULL_WINDOW_BYTES = 32 * MiB;
const LINES_PER_TRANSLATION = 16;
/** Of the 16 ways of the partitioned cache, 2 hold translations. */
const TRANSLATION_SHARE = 2 / 16;
const DATA_BITS = ENTRIES * 8 * LINE_BYTES;

/** Data and tags (table 3.2). The merged cache keeps its sharers in a directory. */
export const DDC_BITS: Record<string, number> = {
  plain: DATA_BITS + ENTRIES * 41,
  partitioned: DATA_BITS + ENTRIES * (TRANSLATION_SHARE * 157 + (1 - TRANSLATION_SHARE) * 39),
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
});
