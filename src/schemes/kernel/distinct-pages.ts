/** The distinct contents of whole pages, over all images and within each. */
import { pageHashes, zeros } from '../../engine/columns.js';
import { censusOf, type ContentCensus } from '../../engine/content-census.js';
import {
  addContents,
  type ContentTable,
  createContentTable,
  mergeContentTables,
  tagOf,
} from '../../engine/content-table.js';
import { Census } from '../../engine/kernels.js';
import type { FoldProbe, Later, Use } from '../../engine/probes.js';
import { scramble } from '../../engine/sampling.js';
import { rankOf } from '../../engine/sieve.js';
import { Slot, writeEntry } from '../../engine/slots.js';
import { addRow } from '../../engine/tally.js';
import { REGION_KINDS } from '../../regions/kinds.js';
import { PAGE_BYTES } from '../../units.js';

/** Exact up to 2 GiB of distinct pages. */
const PAGE_BUDGET = 2 ** 19;

export interface DistinctPages {
  /** Without the zero page, which is so frequent that it is always counted exactly. */
  contents: ContentCensus;
  table: ContentTable;
  zeroPages: number;
  /** Indexed like `REGION_KINDS`. */
  zeroPagesByRegion: Float64Array;
}

/** Only the low word of a hash is salted, so that both tables sample the same contents. */
export function saltOf(image: number): number {
  return scramble(image);
}

/**
 * With `perImage`, equal pages of different images count as different, and a content's marks are its image. For a
 * single image that would be the same table again, so it stays empty.
 */
export function distinctPages(use: Use, perImage = false): Later<DistinctPages> {
  const state = use.fold(probe(perImage));
  return use.derive(() => {
    const { table, zeroPagesByRegion } = state();
    const zeroPages = zeroPagesByRegion.reduce((sum, pages) => sum + pages, 0);
    return { contents: censusOf(table), table, zeroPages, zeroPagesByRegion };
  });
}

/** How often each distinct hash occurs. */
export function copyCounts(hashes: BigUint64Array): number[] {
  const words = new Int32Array(hashes.toSorted().buffer);
  const counts: number[] = [];
  for (let at = 0; at < words.length; at += 2) {
    if (at > 0 && words[at] === words[at - 2] && words[at + 1] === words[at - 1]) counts[counts.length - 1]++;
    else counts.push(1);
  }
  return counts;
}

function probe(perImage: boolean): FoldProbe<{ table: ContentTable; zeroPagesByRegion: Float64Array }> {
  return {
    key: `distinct pages${perImage ? ' per image' : ''}`,
    create: (exact) => ({
      table: createContentTable(exact ? Infinity : PAGE_BUDGET),
      zeroPagesByRegion: new Float64Array(REGION_KINDS.length),
    }),
    add({ table, zeroPagesByRegion }, batch) {
      if (perImage && batch.origin.isOnlyImage) return;
      const hashes = batch.column(pageHashes);
      const { census } = batch.column(zeros);
      const image = perImage ? batch.origin.image : 0;
      const salt = perImage ? saltOf(image) : 0;
      const entries = batch.allocate(probe, Int32Array, Slot.Words);
      let end = 0;
      for (let page = 0; page < batch.pageCount; page++) {
        const region = batch.regions[page];
        const high = hashes[2 * page + 1];
        if (census[page * Census.Width + Census.NullUnits] === PAGE_BYTES) zeroPagesByRegion[region]++;
        else end = writeEntry(entries, end, hashes[2 * page] ^ salt, high, tagOf(rankOf(high), region, image));
      }
      addContents(table, entries.subarray(0, end), batch.kernels);
    },
    merge(into, other, kernels) {
      mergeContentTables(into.table, other.table, kernels);
      addRow(into.zeroPagesByRegion, other.zeroPagesByRegion);
    },
  };
}
