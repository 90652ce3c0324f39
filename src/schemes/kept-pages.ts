/**
 * A sample of pages that is kept until the pass is over, for designs that learn one table from all of memory before
 * they compress any of it. A sample probe cannot do that, because it sees each unit alone.
 */
import type { FoldProbe, Input, Totals } from '../engine/probes.js';
import { scramble } from '../engine/sampling.js';
import { addRow, createTally, totalsOf } from '../engine/tally.js';
import { MiB, PAGE_BYTES } from '../units.js';

const PAGE_WORDS = PAGE_BYTES / 4;
const MAX_PAGES = (4 * MiB) / PAGE_BYTES;
const MAX_EXACT_PAGES = (256 * MiB) / PAGE_BYTES;

export interface KeptPage {
  /** A hash of where the page is. Sorting by it shuffles the pages. */
  rank: number;
  image: number;
  address: number;
  region: number;
  words: Int32Array;
}

export interface KeptPages {
  /** Every page that ranks below `limit`, which is halved whenever there are too many. */
  pages: KeptPage[];
  limit: number;
  maxPages: number;
}

function thin(state: KeptPages): void {
  while (state.pages.length > state.maxPages) {
    state.limit /= 2;
    state.pages = state.pages.filter(({ rank }) => rank < state.limit);
  }
}

export const keptPagesProbe: FoldProbe<KeptPages> = {
  key: 'kept-pages',
  create: (exact) => ({ pages: [], limit: 2 ** 32, maxPages: exact ? MAX_EXACT_PAGES : MAX_PAGES }),
  add(state, { pageCount, addresses, regions, words, origin: { image } }) {
    for (let page = 0; page < pageCount; page++) {
      const address = addresses[page];
      const pageNumber = address / PAGE_BYTES;
      const rank = scramble(pageNumber ^ scramble(1 + (image << 16) + Math.floor(pageNumber / 2 ** 32)));
      if (rank >= state.limit) continue;
      const copy = words.slice(page * PAGE_WORDS, (page + 1) * PAGE_WORDS);
      state.pages.push({ rank, image, address, region: regions[page], words: copy });
      thin(state);
    }
  },
  merge(into, other) {
    into.limit = Math.min(into.limit, other.limit);
    into.pages = into.pages.concat(other.pages).filter(({ rank }) => rank < into.limit);
    thin(into);
  },
};

export function inAddressOrder({ pages }: KeptPages): KeptPage[] {
  return pages.toSorted((a, b) => a.image - b.image || a.address - b.address);
}

export function shuffled(kept: KeptPages): KeptPage[] {
  return inAddressOrder(kept).sort((a, b) => a.rank - b.rank);
}

/** Has `measure` fill a zeroed row for each page in turn, and scales the sum up to all of the input. */
export function measurePages(
  pages: readonly KeptPage[],
  input: Input,
  width: number,
  measure: (page: KeptPage, row: Float64Array) => void,
): Totals {
  const tally = createTally(width);
  const isSample = pages.length * PAGE_BYTES < input.analyzedBytes;
  pages.forEach((page, index) => {
    const row = new Float64Array(width);
    measure(page, row);
    addRow(tally.rows[page.region], row);
    tally.regionBytes[page.region] += PAGE_BYTES;
    if (isSample) tally.units.push({ index, bytes: PAGE_BYTES, row });
  });
  return totalsOf(tally, input);
}
