/** J. P. Stevenson, "Fine-Grain In-Memory Deduplication for Large-Scale Workloads", chapter 2. */
import { zeros } from '../../engine/columns.js';
import { contentCapacity } from '../../engine/content-capacity.js';
import type { ContentCensus } from '../../engine/content-census.js';
import { Census } from '../../engine/kernels.js';
import type { CountProbe } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES, PAGE_BYTES } from '../../units.js';
import { distinctPages } from '../kernel/distinct-pages.js';
import { defineScheme } from '../scheme.js';
import { STORE_READING } from './content-store.js';
import { PLID_BYTES } from './dag-store.js';
import { distinctUnits } from './distinct-units.js';
import { BUCKET_WAYS, dedupBytes, LINE_OVERHEAD_BYTES } from './line-dedup-layout.js';
import { lineDedupSeries } from './line-dedup-series.js';
import { DedupMemory } from './line-dedup-trace.js';

export const STEVENSON = 'J. P. Stevenson, "Fine-Grain In-Memory Deduplication for Large-Scale Workloads", 2013';

/** A bucket also has a line of signatures and a line of counts. */
const BUCKET_BYTES = (BUCKET_WAYS + 2) * LINE_BYTES;
/** A larger count needs one of a bucket's two wide slots. */
const MAX_NARROW_COUNT = 250;
const LINE_SIZES = [8, 16, 32, 64, 128, 256];
const COUNT_STEPS = [1, 2, 4, 10, 100, 1000];
const NULL_LINES = Census.NullUnits + Math.log2(LINE_BYTES);

/** The ratio of total to unique lines below which the scheme loses. */
export function breakEvenRatio(lineBytes: number): number {
  return (lineBytes + LINE_OVERHEAD_BYTES) / (lineBytes - PLID_BYTES);
}

/** Equation 2.5: the share of distinct lines that find their bucket full, when buckets fill as a Poisson process. */
export function overflowShare(load: number): number {
  const mean = BUCKET_WAYS * load;
  let chance = Math.exp(-mean);
  let excess = 0;
  for (let lines = 1; lines < 4 * BUCKET_WAYS; lines++) {
    chance *= mean / lines;
    excess += chance * Math.max(0, lines - BUCKET_WAYS);
  }
  return mean === 0 ? 0 : excess / mean;
}

/** Whole buckets at the given load. Overflow is not deduplicated, so every copy of such a content takes a line. */
function provisioned(lines: number, liveLines: number, distinctLines: number, load: number): Details {
  const buckets = Math.ceil(distinctLines / (BUCKET_WAYS * load));
  const share = buckets === 0 ? 0 : overflowShare(distinctLines / (BUCKET_WAYS * buckets));
  const storedBytes = buckets * BUCKET_BYTES + PLID_BYTES * lines + LINE_BYTES * Math.round(share * liveLines);
  return { buckets, overflowShare: share, storedBytes };
}

/** The share of all lines whose content occurs at most so many times. */
function cumulativeShares(census: ContentCensus, lines: number, zeroLines: number): Details {
  return Object.fromEntries(
    COUNT_STEPS.map((limit) => {
      const within = census.sum((count) => (count <= limit ? count : 0)).value + (zeroLines <= limit ? zeroLines : 0);
      return [limit, Math.min(1, within / lines)];
    }),
  );
}

const nullLines: CountProbe = {
  key: 'null lines',
  width: 1,
  page(batch, page, row) {
    row[0] += batch.column(zeros).census[page * Census.Width + NULL_LINES];
  },
};

export const lineDedup = defineScheme({
  id: 'line-dedup',
  family: 'memory',
  title: 'Deduplicated memory',
  idea:
    'The memory controller keeps one copy of each distinct 64-byte line in a hash table, and a flat array maps every ' +
    'address to a 4-byte line id. The gain is the duplicate ratio less the cost of ids, signatures and counts.',
  citation: STEVENSON,
  readings: [
    'The zero line is never stored and does not count as a distinct line.',
    'The headline is equation 2.7, which assumes a full table with no overflow. The provisioned figure beside it counts whole buckets and the expected overflow.',
    'Line sizes other than 64 bytes are our extension of the same formula.',
    'In a series, a changed line is already present if the snapshot before held its contents anywhere.',
    STORE_READING,
    'With buckets set, the table is fixed. A new content whose bucket is full takes an overflow line, which is never ' +
      'shared and has no count. The overflow region has no limit, and its free list costs no access. Capacity counts ' +
      'the lines in use, not the empty ways.',
    "The DRAM operations are our count from tables 2.1 and 2.2, with two more to clear a freed line's signature. " +
      'The translation buffer is fully associative and serves reads only. Capacity is that of the touched pages at ' +
      'the end.',
  ],
  published: {
    summary:
      '1.64x on single server processes (memcached, PostgreSQL, Hadoop); 2.21x on whole-machine images of ten deployed servers.',
    ratio: 1.64,
  },
  parameters: {
    load: { type: 'number', default: 0.9, min: 0.1, max: 1, description: 'How full the provisioned hash table is.' },
    buckets: {
      type: 'integer',
      default: 0,
      min: 0,
      max: 2 ** 20,
      description: 'In a trace, the 56-way buckets of a fixed table, which can overflow. With 0 the table grows.',
    },
    dtbLines: {
      type: 'integer',
      default: 16,
      min: 1,
      max: 2 ** 20,
      description: 'In a trace, the lines of the translation buffer.',
    },
    plainGBps: {
      type: 'number',
      default: 0,
      min: 0,
      max: 10000,
      description: "The plain machine's measured GB/s. With it, a trace gives the power of the DIMMs.",
    },
    dimms: { type: 'integer', default: 8, min: 1, max: 1024, description: 'The DIMMs, for that power.' },
  },
  snapshot(use, { load }) {
    const sizes = new Map(LINE_SIZES.map((lineBytes) => [lineBytes, distinctUnits(use, lineBytes)]));
    const distinct = distinctUnits(use, LINE_BYTES);
    const pages = distinctPages(use);
    const zero = use.count(nullLines);
    return (input) => {
      const lines = input.analyzedBytes / LINE_BYTES;
      const zeroLines = zero().row[0];
      const census = distinct();
      const distinctLines = census.sum().value;
      const pageCount = pages().contents.sum().value + Math.min(1, pages().zeroPages);
      return {
        ...contentCapacity(
          input,
          census.sum(() => LINE_BYTES + LINE_OVERHEAD_BYTES),
          PLID_BYTES * lines,
        ),
        details: {
          lines,
          zeroLines,
          zeroLineShare: zeroLines / lines,
          distinctLines,
          totalToUnique: lines / distinctLines,
          contentSampleShare: 1 / census.scale,
          shareOccurringAtMost: cumulativeShares(census, lines, zeroLines),
          wideCountContents: census.sum((count) => Number(count > MAX_NARROW_COUNT)).value,
          provisioned: provisioned(lines, lines - zeroLines, distinctLines, load),
          pageSharingRatio: input.analyzedBytes / PAGE_BYTES / pageCount,
          byLineSize: [...sizes].map(([lineBytes, units]) => {
            const { value, error } = units().sum();
            return {
              lineBytes,
              distinctLines: value,
              storedBytes: dedupBytes(input.analyzedBytes / lineBytes, value, lineBytes),
              errorBytes: Math.ceil(dedupBytes(0, error, lineBytes)),
              breakEvenRatio: breakEvenRatio(lineBytes),
            };
          }),
        },
      };
    };
  },
  series: (use) => lineDedupSeries(use, PLID_BYTES, LINE_BYTES + LINE_OVERHEAD_BYTES),

  trace: (use, options) => new DedupMemory(use, options),
});
