/** Tan and others, "Improving the Performance of Deduplication-Based Storage Cache via Content-Driven Cache Management Methods". */
import { contentCapacity } from '../../engine/content-capacity.js';
import type { ContentCensus } from '../../engine/content-table.js';
import type { Input } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { MiB, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { defineScheme } from '../scheme.js';
import { PLAIN_INDEX } from './austere-index.js';
import { chunkWrites, fingerprintOf } from './chunk-writes.js';
import { distinctChunks, type DistinctChunks } from './chunks.js';
import { DedupCache } from './dedup-cache.js';

const BLOCK_SIZES = [4096, 8192, 16384, 32768, 65536];
/** The counts and the flag that CDAC keeps per address, beside a bit per part. */
const POLICY_BYTES = 16;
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
  const addressBytes = PLAIN_INDEX.addressBytes + POLICY_BYTES + blockBytes / PAGE_BYTES / 8;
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

function describeCache({ requests, hits, blocksWritten }: DedupCache): Details {
  return { writeHitShare: quotient(hits, requests), blocksWritten, writesAvoided: requests - blocksWritten };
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
      description: 'The unit of deduplication in a snapshot.',
    },
    cacheBytes: {
      type: 'bytes',
      default: 64 * MiB,
      min: PAGE_BYTES,
      max: 4096 * MiB,
      description: 'The cache that a series writes to.',
    },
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

  series(use, { cacheBytes }) {
    const caches = [false, true].map(
      (sparesShared) => new DedupCache(Math.floor(cacheBytes / PAGE_BYTES), sparesShared),
    );
    use.eachFrame(
      chunkWrites('cdac writes', PAGE_BYTES, (chunk, { batch, isWrite, imageKey }) => {
        if (!isWrite) return;
        const key = `${imageKey} ${batch.addresses[chunk.firstPage] / PAGE_BYTES}`;
        for (const cache of caches) cache.access(key, fingerprintOf(chunk));
      }),
    );
    return () => {
      const [plain, own] = caches;
      if (own.requests === 0) return { needs: 'pages that change between snapshots' };
      return {
        capacity: null,
        bandwidth: { baselineBytes: own.requests * PAGE_BYTES, transferredBytes: own.blocksWritten * PAGE_BYTES },
        note: 'changed chunks as writes to flash',
        details: { writes: own.requests, cdac: describeCache(own), dLru: describeCache(plain) },
      };
    };
  },
});
