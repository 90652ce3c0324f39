/** Wang, Li, Xia, Kruus, Debnath and Lee, "Austere Flash Caching with Deduplication and Compression". */
import { contentCapacity } from '../../engine/content-capacity.js';
import { ContentCensus, type ContentSum } from '../../engine/content-census.js';
import { type ContentTable, createContentTable } from '../../engine/content-table.js';
import type { Input, SeriesUse, Use } from '../../engine/probes.js';
import type { Figures } from '../../report/report.js';
import { MiB, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { defineScheme, type NotApplicable, type SnapshotFigures } from '../scheme.js';
import { LISTED_ADDRESSES, METADATA_SLOT_BYTES, plainIndexBytes, ramBytes, slotsOf } from './austere-index.js';
import { austereDesign } from './austere-trace.js';
import { ChunkSizer, chunkSizesProbe, meanPerChunk } from './chunk-sizes.js';
import { chunkWrites } from './chunk-writes.js';
import { CHUNK_BUDGET, ChunkEntries, distinctChunks, isWanted } from './chunks.js';

interface Settings {
  chunkBytes: number;
  subchunks: number;
}

/** How many distinct chunks are compressed in the end. The count of them needs no compression, and is far closer. */
const SIZED_CHUNKS = 256;
const PAGE_CHUNKS: Settings = { chunkBytes: PAGE_BYTES, subchunks: 4 };

/** The slots of some distinct chunks, from their count and a sample of their sizes. */
function totalSlots(chunks: ContentSum, sizes: ContentTable, { chunkBytes, subchunks }: Settings): ContentSum {
  const { mean, error } = meanPerChunk(sizes, chunkBytes, (bytes) => slotsOf(bytes, chunkBytes / subchunks));
  return {
    value: chunks.value * mean,
    error: Math.hypot(chunks.error * mean, chunks.value * error),
    byRegion: chunks.byRegion.map((count) => count * mean),
  };
}

function store(use: Use, settings: Settings): (input: Input) => SnapshotFigures {
  const { chunkBytes, subchunks } = settings;
  const distinct = distinctChunks(use, chunkBytes);
  const sizes = use.fold(chunkSizesProbe(chunkBytes, SIZED_CHUNKS));
  return (input) => {
    const { addresses, contents } = distinct();
    const chunks = contents.sum();
    const slots = totalSlots(chunks, sizes(), settings);
    const slotBytes = chunkBytes / subchunks + METADATA_SLOT_BYTES;
    const flash = {
      value: slots.value * slotBytes,
      error: slots.error * slotBytes,
      byRegion: slots.byRegion.map((count) => count * slotBytes),
    };
    const ram = ramBytes(addresses, slots.value);
    const compressedBytes = Math.round(chunks.value * meanPerChunk(sizes(), chunkBytes, (bytes) => bytes).mean);
    return {
      ...contentCapacity(input, flash, ram.addressIndex + ram.fingerprintIndex + ram.sketch),
      note: 'memory as the contents of a flash cache',
      details: {
        chunks: addresses,
        distinctChunks: chunks.value,
        slots: Math.round(slots.value),
        deduplicatedBytes: chunks.value * chunkBytes,
        compressedBytes,
        paddingBytes: Math.round((slots.value * chunkBytes) / subchunks) - compressedBytes,
        flashMetadataBytes: Math.round(slots.value * METADATA_SLOT_BYTES),
        ramBytes: ram,
        plainIndexBytes: plainIndexBytes(addresses, chunks.value),
        unlistedReferences: contents.sum((count) => Math.max(0, count - LISTED_ADDRESSES)).value,
      },
    };
  };
}

/** A content's mark, when it was first seen in a write. */
const WRITTEN = 1;

function writeStream(use: SeriesUse, settings: Settings): () => Figures | NotApplicable {
  const { chunkBytes, subchunks } = settings;
  const seen = createContentTable(CHUNK_BUDGET);
  const sizes = createContentTable(SIZED_CHUNKS);
  const sizer = new ChunkSizer(chunkBytes);
  let writes = 0;
  use.eachFrame(
    chunkWrites('austere-cache writes', chunkBytes, (chunk, { batch, isWrite, exact }) => {
      if (exact) seen.budget = sizes.budget = Infinity;
      if (isWrite) writes++;
      if (!isWanted(seen, chunk)) return;
      const entries = new ChunkEntries(batch);
      entries.add(chunk, isWrite ? WRITTEN : 0);
      entries.moveInto(seen);
      // The sizes must be a sample of what `seen` can tell to be new.
      if (sizes.minRank < seen.minRank) sizes.size = batch.kernels.thin(sizes.slots, (sizes.minRank = seen.minRank));
      if (isWrite) sizer.offer(sizes, batch, chunk);
    }),
  );
  return () => {
    if (writes === 0) return { needs: 'chunks that change between snapshots' };
    const newChunks = new ContentCensus(seen).sum((_, marks) => Number(marks === WRITTEN));
    const slots = totalSlots(newChunks, sizes, settings);
    const subchunkBytes = chunkBytes / subchunks;
    const baselineBytes = writes * chunkBytes;
    return {
      capacity: null,
      bandwidth: {
        baselineBytes,
        transferredBytes: Math.round(slots.value * subchunkBytes + newChunks.value * METADATA_SLOT_BYTES),
        errorBytes: Math.ceil(slots.error * subchunkBytes + newChunks.error * METADATA_SLOT_BYTES) || undefined,
        bound: 'the cache never evicts, and a duplicate costs no write',
      },
      note: 'changed chunks as writes to flash',
      details: {
        writtenChunks: writes,
        newChunks: newChunks.value,
        dataWriteReduction: quotient(baselineBytes - slots.value * subchunkBytes, baselineBytes),
      },
    };
  };
}

export const austereCache = defineScheme({
  id: 'austere-cache',
  family: 'storage',
  title: 'AustereCache: a flash cache with a small index',
  idea:
    'A flash cache deduplicates and compresses fixed-size chunks. A compressed chunk fills whole slots, so no lengths ' +
    'are kept, and RAM holds only hash prefixes and a sketch of reference counts.',
  citation: 'Wang, Li, Xia, Kruus, Debnath and Lee, "Austere Flash Caching with Deduplication and Compression", 2020',
  readings: [
    'Virtual addresses stand for disk addresses, and the cache is just large enough for all of memory. Holes in a chunk enter as zeros that do not count as input.',
    "The stored size is the slots, 512 bytes of flash metadata for each, and the index in RAM. That includes the sketch, with 4-bit counters, which the paper's total leaves out.",
    'A chunk lists 61 addresses. References beyond that would miss; they are counted apart. Only a simulation models full buckets.',
    'Sizes come from LZ4 on real contents. A block trace has none, so there each fingerprint draws its ratio from a normal law, as in the paper, and at least 1.',
    'In a simulation, a chunk takes the first run of free slots, after evictions by rising count. The LBA index has four slots per chunk, and each change to a list of addresses writes a metadata slot.',
    'An overwritten address stays listed with its old chunk. Where a prefix collision then leads a read to old data, it counts as a miss and in staleReads.',
  ],
  published: {
    summary: '70-97% less RAM than CacheDedup at similar or better hit ratios, on three block traces without contents.',
  },
  parameters: {
    chunkBytes: {
      type: 'bytes',
      default: 32768,
      min: PAGE_BYTES,
      max: MiB / 4,
      powerOfTwo: true,
      description: 'The unit of deduplication.',
    },
    subchunks: {
      type: 'integer',
      default: 4,
      min: 1,
      max: 64,
      powerOfTwo: true,
      description: 'Slots per chunk; 1 is deduplication alone.',
    },
    assumedRatio: {
      type: 'number',
      default: 2,
      min: 1,
      max: 64,
      description: 'The mean compression ratio, for a block trace.',
    },
    assumedVariance: { type: 'number', default: 0.25, min: 0, max: 64, description: 'The variance of that ratio.' },
  },
  snapshot(use, settings) {
    const library = use.codec('lz4');
    const chosen = store(use, settings);
    const pages = store(use, PAGE_CHUNKS);
    return (input) => {
      const figures = chosen(input);
      return {
        ...figures,
        details: { library: library(), ...figures.details, withPageChunks: { ...pages(input).capacity } },
      };
    };
  },
  series(use, settings) {
    use.codec('lz4');
    return writeStream(use, settings);
  },
  blockTrace: austereDesign,
});
