/** The LZ4 sizes of a sample of distinct chunks. Drawn by content, it holds a chunk once however many copies it has. */
import type { Batch } from '../../engine/batch.js';
import { ContentCensus } from '../../engine/content-census.js';
import { type ContentTable, createContentTable, mergeContentTables } from '../../engine/content-table.js';
import type { FoldProbe } from '../../engine/probes.js';
import { contentError, unseenShare } from '../../engine/sampling.js';
import { PAGE_BYTES } from '../../units.js';
import { type Chunk, ChunkEntries, forEachChunk, isWanted } from './chunks.js';

/** A size is kept in a content's marks, rounded up to this many steps per chunk. */
const SIZE_STEPS = 2 ** 13;

export class ChunkSizer {
  private readonly padded: Uint8Array;
  private readonly size = new Uint32Array(1);

  constructor(private readonly chunkBytes: number) {
    this.padded = new Uint8Array(chunkBytes);
  }

  /** Compresses the chunk, with zeros for its holes, if the table wants it. One that does not shrink stays raw. */
  offer(table: ContentTable, batch: Batch, chunk: Chunk): void {
    if (!isWanted(table, chunk)) return;
    const { chunkBytes, padded, size } = this;
    if (chunk.pageCount * PAGE_BYTES < chunkBytes) padded.fill(0);
    for (let page = chunk.firstPage; page < chunk.firstPage + chunk.pageCount; page++) {
      padded.set(batch.bytes.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES), batch.addresses[page] % chunkBytes);
    }
    const { lz4 } = batch.kernels.codecs;
    if (!lz4) throw new Error("a scheme sized chunks without use.codec('lz4')");
    lz4.sizes(padded, chunkBytes, size);
    const entries = new ChunkEntries(batch);
    entries.add(chunk, Math.ceil((SIZE_STEPS * Math.min(size[0], chunkBytes)) / chunkBytes));
    entries.moveInto(table);
  }
}

export function chunkSizesProbe(chunkBytes: number, budget: number): FoldProbe<ContentTable> {
  const sizer = new ChunkSizer(chunkBytes);
  return {
    key: `sizes of ${budget} chunks of ${chunkBytes}`,
    create: (exact) => createContentTable(exact ? Infinity : budget),
    add: (table, batch) => forEachChunk(batch, chunkBytes, (chunk) => sizer.offer(table, batch, chunk)),
    merge: mergeContentTables,
  };
}

/** The mean of `cost` over distinct chunks, and half the width of its 99.7% interval. `cost` must rise with the size. */
export function meanPerChunk(
  table: ContentTable,
  chunkBytes: number,
  cost: (compressedBytes: number) => number,
): { mean: number; error: number } {
  const census = new ContentCensus(table);
  const costOf = (steps: number): number => cost((steps * chunkBytes) / SIZE_STEPS);
  const contents = census.sum().value;
  if (contents === 0) return { mean: 0, error: 0 };
  const mean = census.sum((_, steps) => costOf(steps)).value / contents;
  const squares = census.sum((_, steps) => (costOf(steps) - mean) ** 2).value / census.scale;
  const unseen = unseenShare(contents / census.scale, contents) * Math.max(mean - costOf(1), costOf(SIZE_STEPS) - mean);
  return { mean, error: Math.max(contentError(squares, census.scale) / contents, unseen) };
}
