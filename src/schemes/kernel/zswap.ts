/** The compressed cache in front of a swap device: Linux, mm/zswap.c. */
import type { Batch } from '../../engine/batch.js';
import { compressedSizes, zeros } from '../../engine/columns.js';
import { contentCapacity } from '../../engine/content-capacity.js';
import { Census, type PageCodecName } from '../../engine/kernels.js';
import type { Details } from '../../report/report.js';
import { REGION_KINDS } from '../../regions/kinds.js';
import { PAGE_BYTES } from '../../units.js';
import { defineScheme } from '../scheme.js';
import { poolErrorBytes, SAMPLING_READING } from './pool-count.js';
import { CLASS_COUNT, HANDLE_BYTES, Zsmalloc } from './zsmalloc.js';

/** `struct zswap_entry` in a 64-bit Linux 6.18. */
const ENTRY_BYTES = 56;
/** A leaf of the xarray that finds the entries. */
const NODE_BYTES = 576;
const NODE_SLOTS = 64;

// A row starts with the number of objects in each size class.
const Row = { Pages: CLASS_COUNT, Zero: CLASS_COUNT + 1, Whole: CLASS_COUNT + 2, Compressed: CLASS_COUNT + 3 } as const;
const WIDTH = CLASS_COUNT + 4;

/** What zswap asks of the pool for a page; 0 for a zero page, which it never sees. */
function objectBytes(batch: Batch, page: number, codec: PageCodecName): number {
  if (batch.column(zeros).census[page * Census.Width + Census.NullUnits] === PAGE_BYTES) return 0;
  return Math.min(PAGE_BYTES, batch.column(compressedSizes[codec])[page]);
}

function addObject(row: Float64Array, pool: Zsmalloc, sizeBytes: number): void {
  row[Row.Pages]++;
  row[sizeBytes === 0 ? Row.Zero : pool.classIndex(sizeBytes)]++;
  row[Row.Whole] += Number(sizeBytes === PAGE_BYTES);
  row[Row.Compressed] += sizeBytes;
}

/** What lies outside the pool: an entry, a handle and a slot for each stored page, and a zero flag for every page. */
function metadataBytes(row: Float64Array): number {
  const stored = row[Row.Pages] - row[Row.Zero];
  return Math.ceil(
    stored * (ENTRY_BYTES + HANDLE_BYTES) + Math.ceil(stored / NODE_SLOTS) * NODE_BYTES + row[Row.Pages] / 8,
  );
}

function poolDetails(row: Float64Array, pool: Zsmalloc, maxPoolPercent: number): Details {
  const poolBytes = pool.poolBytes(row);
  return {
    poolBytes,
    metadataBytes: metadataBytes(row),
    compressedBytes: row[Row.Compressed],
    zeroPages: row[Row.Zero],
    incompressiblePages: row[Row.Whole],
    leastRamBytes: Math.ceil((100 * poolBytes) / maxPoolPercent),
  };
}

export const zswap = defineScheme({
  id: 'zswap',
  family: 'kernel',
  title: 'zswap',
  idea:
    'Pages on their way to a swap device are compressed one by one and kept in RAM, in the zsmalloc allocator. When ' +
    'the pool reaches its limit, the oldest go on to the device. Unlike zram, it needs a real swap device behind it.',
  citation: 'Linux, "zswap" (Documentation/admin-guide/mm/zswap.rst), mm/zswap.c and mm/zsmalloc.c',
  readings: [
    "The stored size is the pool, plus 56 bytes of entry, 8 of handle and 9 of index for each page in it, as in Linux 6.18. zram's " +
      'figure leaves its metadata out, so compare that with details.poolBytes.',
    'As in recent kernels, a zero page costs one bit, and other pages of one repeated word are compressed like any. Older kernels keep only an entry for both.',
    'A page that does not shrink is stored whole. Older kernels send it to the swap device, which frees its RAM.',
    'Nothing is written back. leastRamBytes is the RAM at which the pool stays within max_pool_percent.',
    'Kernels differ in their default compressor; see /sys/module/zswap/parameters/compressor.',
    SAMPLING_READING,
  ],
  published: {
    summary: "Google's fleet: 32% of memory idle for two minutes, and about a fifth of that held compressed at 3x.",
    ratio: 3,
  },
  parameters: {
    compressor: { type: 'choice', default: 'lz4', choices: ['lz4', 'zstd', 'lzo'], description: 'The page codec.' },
    chainPages: { type: 'integer', default: 8, min: 4, max: 16, description: 'The most pages in a zspage.' },
    maxPoolPercent: { type: 'integer', default: 20, min: 1, max: 100, description: "The pool's limit, of all RAM." },
  },

  perPage({ compressor, chainPages }) {
    const pool = new Zsmalloc(chainPages);
    return {
      measure: 'capacity',
      bytes(batch, page) {
        const sizeBytes = objectBytes(batch, page, compressor as PageCodecName);
        if (sizeBytes === 0) return 1 / 8;
        return (
          Math.round(pool.objectShareBytes(sizeBytes)) + ENTRY_BYTES + HANDLE_BYTES + NODE_BYTES / NODE_SLOTS + 1 / 8
        );
      },
    };
  },

  snapshot(use, { compressor, chainPages, maxPoolPercent }) {
    const codec = compressor as PageCodecName;
    const library = use.codec(codec);
    const pool = new Zsmalloc(chainPages);
    const objects = use.count({
      key: `zswap ${codec}`,
      width: WIDTH,
      costly: true,
      page: (batch, page, row) => addObject(row, pool, objectBytes(batch, page, codec)),
    });
    return (input) => {
      const { row, split } = objects();
      const filled = split((counts) => pool.filledBytes(counts));
      const poolBytes = {
        value: pool.poolBytes(row),
        error: poolErrorBytes(objects(), pool),
        byRegion: Float64Array.from(REGION_KINDS, (kind) => filled[kind] ?? 0),
      };
      return {
        ...contentCapacity(input, poolBytes, metadataBytes(row)),
        note: 'ceiling: only cold pages are swapped',
        details: { library: library(), ...poolDetails(row, pool, maxPoolPercent) },
      };
    };
  },

  series(use, { compressor, chainPages, maxPoolPercent }) {
    const codec = compressor as PageCodecName;
    use.codec(codec);
    const stable = use.stable({ key: `zswap ${codec}`, value: (batch, page) => objectBytes(batch, page, codec) });
    return () => {
      const { values, analyzedBytes } = stable();
      const pool = new Zsmalloc(chainPages);
      const row = new Float64Array(WIDTH);
      for (const sizeBytes of values) addObject(row, pool, sizeBytes);
      const stableBytes = values.length * PAGE_BYTES;
      const storedBytes = analyzedBytes - stableBytes + pool.poolBytes(row) + metadataBytes(row);
      return {
        capacity: { inputBytes: analyzedBytes, storedBytes, errorBytes: 0 },
        bandwidth: null,
        note: 'stable pages only; unchanged does not mean unread',
        details: { stableBytes, ...poolDetails(row, pool, maxPoolPercent) },
      };
    };
  },
});
