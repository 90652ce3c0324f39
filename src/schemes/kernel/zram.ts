/** Compressed swap in RAM: Linux, drivers/block/zram. */
import type { Batch } from '../../engine/batch.js';
import { compressedSizes } from '../../engine/columns.js';
import type { PageCodec, PageCodecName } from '../../engine/kernels.js';
import type { CountProbe, PageProbe } from '../../engine/probes.js';
import { apportion, byRegionOf } from '../../engine/tally.js';
import { REGION_KINDS } from '../../regions/kinds.js';
import { PAGE_BYTES } from '../../units.js';
import { defineScheme, type Scheme } from '../scheme.js';
import { poolErrorBytes, SAMPLING_READING } from './pool-count.js';
import { CLASS_COUNT, HANDLE_BYTES, Zsmalloc } from './zsmalloc.js';

/** A handle and a word of flags for every page of the device. */
const TABLE_ENTRY_BYTES = 16;
const LZO_READING = "This is lzo, not lzo-rle, from the system's liblzo2.";
const PAGE_WORDS = PAGE_BYTES / 4;

// A row starts with the number of objects in each size class.
const SAME_PAGES = CLASS_COUNT;
const HUGE_PAGES = CLASS_COUNT + 1;
const COMPRESSED_BYTES = CLASS_COUNT + 2;
const ROW_WIDTH = CLASS_COUNT + 3;

/** In place of a compressed size. */
const SAME_FILLED = 0;

/** Whether a page is one 8-byte word over and over. */
function isSameFilled({ words }: Batch, page: number): boolean {
  for (let at = page * PAGE_WORDS + 2; at < (page + 1) * PAGE_WORDS; at++)
    if (words[at] !== words[at - 2]) return false;
  return true;
}

function countPage(compressedBytes: number, pool: Zsmalloc, row: Float64Array): void {
  if (compressedBytes === SAME_FILLED) {
    row[SAME_PAGES]++;
    return;
  }
  const sizeBytes = compressedBytes >= pool.hugeBytes ? PAGE_BYTES : compressedBytes;
  row[pool.classIndex(sizeBytes)]++;
  row[HUGE_PAGES] += Number(sizeBytes === PAGE_BYTES);
  row[COMPRESSED_BYTES] += sizeBytes;
}

function objectCounts(codec: PageCodecName, pool: Zsmalloc, chainPages: number): CountProbe {
  return {
    key: `zram ${codec} ${chainPages}`,
    width: ROW_WIDTH,
    costly: true,
    page(batch, page, row) {
      countPage(isSameFilled(batch, page) ? SAME_FILLED : batch.column(compressedSizes[codec])[page], pool, row);
    },
  };
}

/** Compresses the one page, where the column would take the whole batch. */
function pageSize(codec: PageCodecName): PageProbe {
  const sizes = new Uint32Array(1);
  return {
    key: `zram ${codec}`,
    value(batch, page) {
      if (isSameFilled(batch, page)) return SAME_FILLED;
      const bytes = batch.bytes.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES);
      (batch.kernels.codecs[codec] as PageCodec).sizes(bytes, PAGE_BYTES, sizes);
      return sizes[0];
    },
  };
}

function zram(codec: PageCodecName, codecTitle: string): Scheme {
  return defineScheme({
    id: `zram-${codec}`,
    family: 'kernel',
    title: `zram with ${codecTitle}`,
    idea:
      `Swapped pages stay in RAM, each compressed alone with ${codecTitle} and kept in a size class of the zsmalloc ` +
      'allocator. A page of one repeated word takes no space, and one that barely shrinks is stored whole.',
    citation:
      'Linux, "zram: Compressed RAM-based block devices" (Documentation/admin-guide/blockdev/zram.rst) and mm/zsmalloc.c',
    readings: [
      "The stored size is the kernel's mem_used_total for a fresh device. Its table and handles lie outside that figure, and are given in the details.",
      ...(codec === 'lzo' ? [LZO_READING] : []),
      SAMPLING_READING,
      'One snapshot gives a ceiling: only cold pages are swapped, and garbage collection keeps much of a JavaScript heap warm.',
    ],
    published: {
      summary: "Google's fleet: 32% of memory idle for two minutes, and about a fifth of that held compressed at 3x.",
      ratio: 3,
    },
    parameters: {
      chainPages: {
        type: 'integer',
        default: 8,
        min: 4,
        max: 16,
        description: 'The most pages in a zspage: 8 since Linux 6.3; 4 selects the rules of earlier kernels.',
      },
    },
    perPage({ chainPages }) {
      const pool = new Zsmalloc(chainPages);
      return {
        measure: 'capacity',
        bytes: (batch, page) =>
          isSameFilled(batch, page) ? 0 : Math.round(pool.objectShareBytes(batch.column(compressedSizes[codec])[page])),
      };
    },
    snapshot(use, { chainPages }) {
      const library = use.codec(codec);
      const pool = new Zsmalloc(chainPages);
      const counts = use.count(objectCounts(codec, pool, chainPages));
      return (input) => {
        const { row, split } = counts();
        const pages = input.analyzedBytes / PAGE_BYTES;
        const storedBytes = pool.poolBytes(row);
        const filled = split((objects) => pool.filledBytes(objects));
        const weights = REGION_KINDS.map((kind) => filled[kind] ?? 0);
        return {
          capacity: { inputBytes: input.analyzedBytes, storedBytes, errorBytes: poolErrorBytes(counts(), pool) },
          bandwidth: null,
          byRegion: byRegionOf(input, { storedBytes: apportion(storedBytes, weights, input) }),
          note: 'ceiling: only cold pages are swapped',
          details: {
            library: library(),
            compressedBytes: row[COMPRESSED_BYTES],
            sameFilledPages: row[SAME_PAGES],
            incompressiblePages: row[HUGE_PAGES],
            tableBytes: TABLE_ENTRY_BYTES * pages,
            handleBytes: HANDLE_BYTES * (pages - row[SAME_PAGES]),
          },
        };
      };
    },
    series(use, { chainPages }) {
      use.codec(codec);
      const stable = use.stable(pageSize(codec));
      return () => {
        const { values, analyzedBytes } = stable();
        const pool = new Zsmalloc(chainPages);
        const row = new Float64Array(ROW_WIDTH);
        for (const compressedBytes of values) countPage(compressedBytes, pool, row);
        const stableBytes = values.length * PAGE_BYTES;
        const poolBytes = pool.poolBytes(row);
        return {
          capacity: { inputBytes: analyzedBytes, storedBytes: analyzedBytes - stableBytes + poolBytes, errorBytes: 0 },
          bandwidth: null,
          note: 'stable pages only; unchanged does not mean unread',
          details: {
            stableBytes,
            poolBytes,
            compressedBytes: row[COMPRESSED_BYTES],
            sameFilledPages: row[SAME_PAGES],
            incompressiblePages: row[HUGE_PAGES],
          },
        };
      };
    },
  });
}

export const zramLz4 = zram('lz4', 'LZ4');
export const zramZstd = zram('zstd', 'zstd');
export const zramLzo = zram('lzo', 'LZO');
