/** Memory as a disk: aligned chunks of whole pages, fingerprinted from the hashes of those pages. */
import type { Batch } from '../../engine/batch.js';
import { pageHashes } from '../../engine/columns.js';
import { censusOf, type ContentCensus } from '../../engine/content-census.js';
import {
  addContents,
  type ContentTable,
  createContentTable,
  mergeContentTables,
  tagOf,
} from '../../engine/content-table.js';
import type { FoldProbe, Later, Use } from '../../engine/probes.js';
import { scramble } from '../../engine/sampling.js';
import { rankOf } from '../../engine/sieve.js';
import { findSlot, Slot, writeEntry } from '../../engine/slots.js';
import { PAGE_BYTES } from '../../units.js';

/** The analysed pages of a batch within one aligned chunk. The pages that it lacks are holes. */
export interface Chunk {
  firstPage: number;
  pageCount: number;
  /** The two words of its fingerprint. */
  low: number;
  high: number;
}

/** `visit` gets one object over and over. */
export function forEachChunk(batch: Batch, chunkBytes: number, visit: (chunk: Chunk) => void): void {
  const { addresses, pageCount } = batch;
  const hashes = batch.column(pageHashes);
  const chunk: Chunk = { firstPage: 0, pageCount: 0, low: 0, high: 0 };
  for (let page = 0; page < pageCount;) {
    const start = Math.floor(addresses[page] / chunkBytes) * chunkBytes;
    let low = 0;
    let high = 0;
    for (chunk.firstPage = page; page < pageCount && addresses[page] < start + chunkBytes; page++) {
      const position = (addresses[page] - start) | 0;
      low = scramble((low + position) | 0) ^ hashes[2 * page];
      high = scramble((high + position) | 0) ^ hashes[2 * page + 1];
    }
    chunk.pageCount = page - chunk.firstPage;
    chunk.low = low;
    chunk.high = high;
    visit(chunk);
  }
}

/** Whether the table samples this content and does not hold it yet. */
export function isWanted({ slots, minRank }: ContentTable, { low, high }: Chunk): boolean {
  return rankOf(high) >= minRank && slots[findSlot(slots, low, high) + Slot.Count] === 0;
}

/** Gathers chunks as entries for `addContents`. */
export class ChunkEntries {
  private readonly words: Int32Array;
  private filled = 0;

  constructor(private readonly batch: Batch) {
    this.words = batch.allocate(ChunkEntries, Int32Array, Slot.Words);
  }

  add({ low, high, firstPage }: Chunk, marks: number): void {
    const tag = tagOf(rankOf(high), this.batch.regions[firstPage], marks);
    this.filled = writeEntry(this.words, this.filled, low, high, tag);
  }

  moveInto(table: ContentTable): void {
    addContents(table, this.words.subarray(0, this.filled), this.batch.kernels);
    this.filled = 0;
  }
}

/** Exact up to 1 GiB of distinct pages. */
export const CHUNK_BUDGET = 2 ** 30 / PAGE_BYTES;

export interface DistinctChunks {
  /** Chunks that hold any analysed page. */
  addresses: number;
  /** A content's marks are its number of pages. */
  contents: ContentCensus;
}

export function distinctChunks(use: Use, chunkBytes: number): Later<DistinctChunks> {
  const state = use.fold(probe(chunkBytes));
  return () => ({ addresses: state().addresses, contents: censusOf(state().table) });
}

function probe(chunkBytes: number): FoldProbe<{ table: ContentTable; addresses: number }> {
  const budget = Math.max(CHUNK_BUDGET / 4, (CHUNK_BUDGET * PAGE_BYTES) / chunkBytes);
  return {
    key: `distinct chunks of ${chunkBytes}`,
    create: (exact) => ({ table: createContentTable(exact ? Infinity : budget), addresses: 0 }),
    add(state, batch) {
      const entries = new ChunkEntries(batch);
      forEachChunk(batch, chunkBytes, (chunk) => {
        state.addresses++;
        entries.add(chunk, chunk.pageCount);
      });
      entries.moveInto(state.table);
    },
    merge(into, other, kernels) {
      into.addresses += other.addresses;
      mergeContentTables(into.table, other.table, kernels);
    },
  };
}
