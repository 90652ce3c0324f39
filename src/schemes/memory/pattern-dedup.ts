import { zeros } from '../../engine/columns.js';
import { contentCapacity } from '../../engine/content-capacity.js';
import type { ContentSum } from '../../engine/content-census.js';
import { Census } from '../../engine/kernels.js';
import type { CountProbe, Input, Measure } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { defineScheme } from '../scheme.js';
import { distinctUnits } from './distinct-units.js';
import { patternHistory, patternSeries } from './pattern-history.js';
import { bestPresets } from './pattern-presets.js';
import { blockRecords, replay } from './pattern-replay.js';
import { PatternMemory } from './pattern-trace.js';
import { breakEvenShare, dramBytes, keptBlockBytes, type PatternVariant } from './pattern-tracker.js';

const ENTRY_COUNTS = [2 ** 12, 2 ** 14, 2 ** 16, 2 ** 18, 2 ** 20];
/** A physical address and a second hash. */
const ENTRY_BYTES = 6;
/** Beside its block, a hot entry has an address and a count, and a word of the CAM. */
const HOT_ENTRY_OVERHEAD_BYTES = 8 + 5;
const FIXED_PATTERNS = 2;
const NULL_LINES = Census.NullUnits + Math.log2(LINE_BYTES);

const Row = { Blocks: 0, Zero: 1, Ones: 2, Width: 3 } as const;

function presetProbe(blockBytes: number): CountProbe {
  const blockLines = blockBytes / LINE_BYTES;
  return {
    key: `preset blocks of ${blockBytes}`,
    width: Row.Width,
    page(batch, page, row) {
      const { census } = batch.column(zeros);
      row[Row.Blocks] += PAGE_BYTES / blockBytes;
      row[Row.Zero] += Math.floor(census[page * Census.Width + NULL_LINES] / blockLines);
      row[Row.Ones] += Math.floor(census[page * Census.Width + Census.OnesLines] / blockLines);
    },
  };
}

function trackedCapacity(input: Input, blockBytes: number, kept: ContentSum): ReturnType<typeof contentCapacity> {
  const each = keptBlockBytes('tracked', blockBytes);
  const bytes = { value: kept.value * each, error: kept.error * each, byRegion: kept.byRegion.map((n) => n * each) };
  return contentCapacity(input, bytes, dramBytes('tracked', blockBytes, input.analyzedBytes / blockBytes, 0));
}

export const patternDedup = defineScheme({
  id: 'pattern-dedup',
  family: 'memory',
  title: 'Online pattern deduplication',
  idea:
    'The memory controller checks each written block against the few that it knows from small on-chip tables, and ' +
    'on a match only repoints the address. The fixed variant knows preset blocks. The tracked one remembers recent ' +
    'blocks in a direct-mapped table, so it finds only some of the duplicates.',
  citation: 'Corna and Del Gatto, "Online Deduplication for Volatile Memory", US patent application 2025/0258620',
  readings: [
    'The source gives no size, width or threshold, so all are ours: 32-bit pointers and counts, and all zeros and ' +
      'all ones as the fixed patterns.',
    'Tracking replays the blocks as writes in address order; another order gives another result. A block takes an ' +
      'entry that is empty or stale, or whose block is not shared. The zero block is preset.',
    'The source suggests CRCs for its hashes; we use our content hashes.',
    'A hot table holds blocks that are tracked already, so it saves accesses and no capacity.',
    'Above 131,072 blocks, a sample of the entries is replayed, each with all of its blocks. Half of the very ' +
      'frequent blocks that it misses count as kept, and half as error.',
    'A series gives each sampled MiB a controller of its own.',
    'In a trace, pages count as written in the order of first touch, and a block turns hot at a count of 16 if ' +
      "that beats the incumbent's. Each pointer or count costs a line to read and another to write; the free bitmap " +
      'is not charged. The source sizes no metadata cache, so the traffic is given with none and with a perfect ' +
      'one.',
  ],
  published: { summary: 'none: the source has no measurement' },
  parameters: {
    variant: {
      type: 'choice',
      default: 'tracked',
      choices: ['fixed', 'tracked'],
      description: 'Which is the headline.',
    },
    blockBytes: {
      type: 'choice',
      default: LINE_BYTES,
      choices: [LINE_BYTES, PAGE_BYTES],
      description: 'The size of a block.',
    },
    entries: {
      type: 'integer',
      default: 2 ** 16,
      min: 1,
      max: 2 ** 22,
      powerOfTwo: true,
      description: 'The entries of the tracking table.',
    },
    hotEntries: {
      type: 'integer',
      default: 256,
      min: 0,
      max: 2 ** 20,
      description: 'The entries of the hot table, which tracking has beside it.',
    },
  },

  snapshot(use, { variant, blockBytes, entries, hotEntries }) {
    const presets = use.count(presetProbe(blockBytes));
    const inOrder = blockRecords(use, blockBytes);
    const distinct = distinctUnits(use, blockBytes);
    const chosen = use.derive(bestPresets(use, blockBytes));
    const fixedBytes: Measure = (row) =>
      dramBytes('fixed', blockBytes, row[Row.Blocks], row[Row.Blocks] - row[Row.Zero] - row[Row.Ones]);
    return (input) => {
      const { row, figures } = presets();
      const records = inOrder();
      const liveBlocks = row[Row.Blocks] - row[Row.Zero];
      const distinctBlocks = distinct().sum().value;
      const counts = [...new Set([...ENTRY_COUNTS, entries])].sort((a, b) => a - b);
      const kept = new Map(counts.map((count) => [count, replay(records, count, liveBlocks)]));
      const tracked = kept.get(entries);
      const headline =
        variant === 'fixed' ? figures({ stored: fixedBytes }) : tracked && trackedCapacity(input, blockBytes, tracked);
      if (!headline) return { needs: 'more entries or --exact: a sample of this much memory fills too few of them' };

      const ratio = (keptBlocks: number): number | null =>
        quotient(input.analyzedBytes, dramBytes('tracked', blockBytes, row[Row.Blocks], keptBlocks));
      const describe = (count: number, { value, error }: ContentSum): Details => ({
        entries: count,
        sramBytes: count * ENTRY_BYTES,
        keptBlocks: Math.round(value),
        keptBlocksError: Math.ceil(error),
        ratio: ratio(value),
        duplicatesCaught: quotient(liveBlocks - Math.max(value, distinctBlocks), liveBlocks - distinctBlocks, 3),
      });
      return {
        ...headline,
        note: variant === 'fixed' ? 'our parameters' : 'our parameters; depends on the order of writes',
        details: {
          fixed: {
            ratio: quotient(input.analyzedBytes, fixedBytes(row)),
            sramBytes: FIXED_PATTERNS * blockBytes,
            breakEvenShare: quotient(breakEvenShare('fixed', blockBytes), 1),
            withMostFrequentBlocks: chosen(),
          },
          tracked: {
            idealRatio: ratio(distinctBlocks),
            breakEvenShare: quotient(breakEvenShare('tracked', blockBytes), 1),
            entrySampleShare: 2 ** -records.minRank,
            byEntries: [...kept].flatMap(([count, blocks]) => (blocks ? [describe(count, blocks)] : [])),
            hotTableSramBytes: hotEntries * (blockBytes + HOT_ENTRY_OVERHEAD_BYTES),
          },
        },
      };
    };
  },

  series(use, { blockBytes, entries }) {
    const history = use.history(patternHistory(blockBytes, entries));
    return () => patternSeries(history(), blockBytes);
  },

  trace(use, { variant, blockBytes, entries, hotEntries }) {
    if (blockBytes !== LINE_BYTES) return { finish: () => ({ needs: '64-byte blocks, in a trace' }) };
    const sramBytes =
      variant === 'fixed'
        ? FIXED_PATTERNS * blockBytes
        : entries * ENTRY_BYTES + hotEntries * (blockBytes + HOT_ENTRY_OVERHEAD_BYTES);
    return new PatternMemory(use, { variant: variant as PatternVariant, entries, hotEntries, sramBytes });
  },
});
