/**
 * Small records about memory, brought back into address order after the pass, for placements that depend on order.
 * Every record has a rank, which one in 2^r reaches or exceeds. Past a budget the lowest rank is dropped, so what is
 * kept is bounded and depends on the input alone, not on how threads shared it.
 */
import type { Batch } from '../../engine/batch.js';
import type { Later, Use } from '../../engine/probes.js';
import { scramble } from '../../engine/sampling.js';
import { PAGE_BYTES } from '../../units.js';

export interface RecordSource {
  key: string;
  recordWords: number;
  /** Which word of a record is its rank. */
  rankAt: number;
  /** The most records to keep, unless the analysis is exact. */
  budget: number;
  /** A batch's records of at least `minRank`, in address order, in an array of their own. */
  collect(batch: Batch, minRank: number): Int32Array;
}

export interface OrderedRecords {
  records: Int32Array;
  /** 0 when nothing was dropped. */
  minRank: number;
}

interface Chunks {
  chunks: { image: number; address: number; records: Int32Array }[];
  words: number;
  budgetWords: number;
  minRank: number;
}

export function orderedRecords(use: Use, source: RecordSource): Later<OrderedRecords> {
  const state = use.fold<Chunks>({
    key: source.key,
    create: (exact) => ({
      chunks: [],
      words: 0,
      budgetWords: exact ? Infinity : source.budget * source.recordWords,
      minRank: 0,
    }),
    add(kept, batch) {
      const records = source.collect(batch, kept.minRank);
      if (records.length > 0) kept.chunks.push({ image: batch.origin.image, address: batch.addresses[0], records });
      kept.words += records.length;
      while (kept.words > kept.budgetWords) thin(kept, kept.minRank + 1, source);
    },
    merge(into, other) {
      into.chunks = into.chunks.concat(other.chunks);
      into.words += other.words;
      if (into.minRank !== other.minRank) thin(into, Math.max(into.minRank, other.minRank), source);
      while (into.words > into.budgetWords) thin(into, into.minRank + 1, source);
    },
  });
  return () => {
    const { chunks, words, minRank } = state();
    const records = new Int32Array(words);
    let at = 0;
    for (const chunk of chunks.toSorted((a, b) => a.image - b.image || a.address - b.address)) {
      records.set(chunk.records, at);
      at += chunk.records.length;
    }
    return { records, minRank };
  };
}

function thin(kept: Chunks, minRank: number, { recordWords, rankAt }: RecordSource): void {
  kept.minRank = minRank;
  kept.words = 0;
  for (const chunk of kept.chunks) {
    const { records } = chunk;
    let end = 0;
    for (let at = 0; at < records.length; at += recordWords) {
      if (records[at + rankAt] < minRank) continue;
      for (let word = 0; word < recordWords; word++) records[end++] = records[at + word];
    }
    chunk.records = records.slice(0, end);
    kept.words += end;
  }
  kept.chunks = kept.chunks.filter(({ records }) => records.length > 0);
}

/** The words of a record about an aligned group of pages. `Number` is the low 32 bits of the group's number. */
export const PageRecord = { Rank: 0, Region: 1, Number: 2, Pages: 3, Payload: 4 } as const;

export interface PageRecordSource extends Pick<RecordSource, 'key' | 'budget'> {
  groupPages: number;
  payloadWords: number;
  /** Fills the zeroed payload at `records[at]` for the group whose first analysed page is `page`. */
  describe(batch: Batch, page: number, records: Int32Array, at: number): void;
}

/** How many analysed pages the aligned group has that `page` is the first of; 0 when it is not the first. */
export function pagesOfGroup({ addresses, pageCount }: Batch, page: number, groupPages: number): number {
  const groupBytes = groupPages * PAGE_BYTES;
  const start = Math.floor(addresses[page] / groupBytes) * groupBytes;
  if (page > 0 && addresses[page - 1] >= start) return 0;
  let end = page + 1;
  while (end < pageCount && addresses[end] < start + groupBytes) end++;
  return end - page;
}

/** A record for each aligned group of pages, ranked by a hash of its address. */
export function pageRecords(use: Use, source: PageRecordSource): Later<OrderedRecords> {
  const { key, budget, groupPages, payloadWords } = source;
  const recordWords = PageRecord.Payload + payloadWords;
  function collect(batch: Batch, minRank: number): Int32Array {
    const records = batch.allocate(collect, Int32Array, recordWords);
    const salt = scramble(batch.origin.image + 1);
    let end = 0;
    for (let page = 0; page < batch.pageCount; page++) {
      const number = Math.floor(batch.addresses[page] / (groupPages * PAGE_BYTES)) | 0;
      const rank = Math.clz32(scramble(number ^ salt));
      const pages = rank < minRank ? 0 : pagesOfGroup(batch, page, groupPages);
      if (pages === 0) continue;
      records[end + PageRecord.Rank] = rank;
      records[end + PageRecord.Region] = batch.regions[page];
      records[end + PageRecord.Number] = number;
      records[end + PageRecord.Pages] = pages;
      for (let word = PageRecord.Payload; word < recordWords; word++) records[end + word] = 0;
      source.describe(batch, page, records, end + PageRecord.Payload);
      end += recordWords;
    }
    return records.slice(0, end);
  }
  return orderedRecords(use, { key, budget, recordWords, rankAt: PageRecord.Rank, collect });
}
