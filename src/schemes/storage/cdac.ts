/** Tan and others, "Improving the Performance of Deduplication-Based Storage Cache via Content-Driven Cache Management Methods". */
import { contentCapacity } from '../../engine/content-capacity.js';
import type { ContentCensus } from '../../engine/content-census.js';
import type { Input, SeriesUse } from '../../engine/probes.js';
import type { Details, Figures } from '../../report/report.js';
import { LruOrder } from '../../trace/storage/address-order.js';
import { MAX_VOLUMES, VOLUME_PAGES } from '../../trace/storage/disk.js';
import { MiB, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { defineScheme, type NotApplicable } from '../scheme.js';
import { PLAIN_INDEX } from './austere-index.js';
import { CDAC_POLICIES, cdacDesign } from './cdac-trace.js';
import { chunkWrites, fingerprintOf } from './chunk-writes.js';
import { distinctChunks, type DistinctChunks } from './chunks.js';
import { DedupCache, policyBytes } from './dedup-cache.js';

const BLOCK_SIZES = [4096, 8192, 16384, 32768, 65536];
const REFERENCE_CLASSES: [name: string, min: number, max: number][] = [
  ['1', 1, 1],
  ['2', 2, 2],
  ['3-4', 3, 4],
  ['5-16', 5, 16],
  ['17-256', 17, 256],
  ['more', 257, Infinity],
];

function figuresOf(
  input: Input,
  { addresses, contents }: DistinctChunks,
  blockBytes: number,
): ReturnType<typeof contentCapacity> {
  const addressBytes = PLAIN_INDEX.addressBytes + policyBytes(blockBytes);
  return contentCapacity(
    input,
    contents.sum(() => blockBytes + PLAIN_INDEX.chunkBytes),
    addresses * addressBytes,
  );
}

function blocksByReferences(contents: ContentCensus): Details {
  return Object.fromEntries(
    REFERENCE_CLASSES.map(([name, min, max]) => [
      name,
      contents.sum((count) => Number(count >= min && count <= max)).value,
    ]),
  );
}

function writeStream(use: SeriesUse, cacheBytes: number): () => Figures | NotApplicable {
  const runs = [false, true].map((isContentDriven) => ({
    cache: new DedupCache(cacheBytes, PAGE_BYTES, LruOrder, isContentDriven),
    hits: 0,
  }));
  const volumes = new Map<string, number>();
  let writes = 0;
  use.eachFrame(
    chunkWrites('cdac writes', PAGE_BYTES, (chunk, { batch, isWrite, imageKey }) => {
      if (!isWrite) return;
      const volume = volumes.get(imageKey) ?? volumes.size % MAX_VOLUMES;
      volumes.set(imageKey, volume);
      const address = volume * VOLUME_PAGES + batch.addresses[chunk.firstPage] / PAGE_BYTES;
      const request = { address, fingerprint: fingerprintOf(chunk), isWrite, parts: 1 };
      writes++;
      for (const run of runs) run.hits += Number(run.cache.access(request));
    }),
  );
  return () => {
    if (writes === 0) return { needs: 'pages that change between snapshots' };
    const [dLru, cdac] = runs.map(({ cache, hits }) => {
      const blocksWritten = cache.written.dataBytes / PAGE_BYTES;
      return { writeHitShare: quotient(hits, writes), blocksWritten, writesAvoided: writes - blocksWritten };
    });
    return {
      capacity: null,
      bandwidth: { baselineBytes: writes * PAGE_BYTES, transferredBytes: cdac.blocksWritten * PAGE_BYTES },
      note: 'changed chunks as writes to flash',
      details: { writes, cdac, dLru },
    };
  };
}

export const cdac = defineScheme({
  id: 'cdac',
  family: 'storage',
  title: 'CDAC: content-driven eviction for a deduplicating cache',
  idea:
    'A flash cache stores each distinct block once. An address that is about to be evicted gets another round if its ' +
    'content is shared, or if much of its block was read. The policy changes hit ratios only, so a snapshot shows ' +
    'the deduplication under it, and whether there is sharing for it to use.',
  citation:
    'Tan and others, "Improving the Performance of Deduplication-Based Storage Cache via Content-Driven Cache Management Methods", 2021',
  readings: [
    'Virtual addresses stand for disk addresses. A block with holes still takes a whole block.',
    'The paper gives no sizes for metadata. We charge 28 bytes per address and 32 per block, as AustereCache does for a plain index, and 16 bytes and a bitmap per address for the policy.',
    'On a series, pages that change or appear are written in address order to an empty cache of 4 KiB blocks, where the bitmap plays no part.',
    'The cache keeps four addresses per block. The mean access count is refreshed every 1000 requests, and an address that was falsely deleted is not subtracted twice.',
    'In a simulation the two medians start at a half and are refreshed as often; that of hotness is over the hits since the last refresh. A bitmap starts with the request that brings its address in, and is cleared when it earns another round.',
    "D-ARC lets half of the addresses hold references. Its target moves in steps of one, as does the plain ARC's. In CDAC-ARC the rules judge ARC's victim, and one that is spared becomes the newest of its own list.",
  ],
  published: {
    summary:
      'On average 3.23 times the read hit ratio of D-LRU and D-ARC, some of whose ratios are near zero; four block traces.',
  },
  parameters: {
    blockBytes: {
      type: 'choice',
      default: 4096,
      choices: BLOCK_SIZES,
      description: 'The unit of deduplication in a snapshot or a simulation.',
    },
    cacheBytes: {
      type: 'bytes',
      default: 64 * MiB,
      min: PAGE_BYTES,
      max: 4096 * MiB,
      description: 'The cache that a series writes to, in "memfold analyze".',
    },
    policy: {
      type: 'choice',
      default: 'cdac-lru',
      choices: CDAC_POLICIES,
      description: 'The headline of a simulation.',
    },
    compare: { type: 'boolean', default: true, description: 'Simulate the other policies beside it.' },
  },

  snapshot(use, { blockBytes }) {
    const chosen = distinctChunks(use, blockBytes);
    const sizes = BLOCK_SIZES.map((size) => ({ size, chunks: distinctChunks(use, size) }));
    return (input) => ({
      ...figuresOf(input, chosen(), blockBytes),
      note: 'memory as the contents of a flash cache',
      details: {
        byBlockSize: sizes.map(({ size, chunks }) => {
          const { storedBytes, errorBytes } = figuresOf(input, chunks(), size).capacity;
          const keptBytes = chunks().contents.sum((_, pages) => pages * PAGE_BYTES).value;
          return {
            blockBytes: size,
            storedBytes,
            errorBytes,
            removedShare: quotient(Math.max(0, input.analyzedBytes - keptBytes), input.analyzedBytes),
            blocksByReferences: blocksByReferences(chunks().contents),
          };
        }),
      },
    });
  },

  series: (use, { cacheBytes }) => writeStream(use, cacheBytes),

  blockTrace: ({ flashBytes }, { blockBytes, policy, compare }) => cdacDesign(flashBytes, blockBytes, policy, compare),
});
