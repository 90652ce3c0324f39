/** Packs a snapshot into decoupled spaces, page by page in address order. */
import { countOnes, trailingZeros } from '../../codecs/bits.js';
import type { Batch } from '../../engine/batch.js';
import { zeros } from '../../engine/columns.js';
import { Census } from '../../engine/kernels.js';
import type { Later, Use } from '../../engine/probes.js';
import { LINE_BYTES, LINES_PER_PAGE } from '../../units.js';
import { type DzcGeometry, setOf, SETS, slotsOfLine } from './dzc-layout.js';
import { type OrderedRecords, PageRecord, pageRecords } from './ordered-records.js';

/** Null lines come from a column, so every page of 1 GiB is packed. FPC's sizes do not, which allows 16 MiB. */
const PAGE_BUDGET_BY_LINE_SLOTS: Record<number, number> = { 1: 2 ** 18, 2: 2 ** 12 };
const MASK_WORDS = LINES_PER_PAGE / 32;
const NULL_LINES = Census.NullUnits + Math.log2(LINE_BYTES);

export const recordWordsOf = (lineSlots: number): number => PageRecord.Payload + lineSlots * MASK_WORDS;

/** A page's payload is `lineSlots` masks of a bit per line. Mask n marks the lines that need n slots or fewer. */
export function slotRecords(use: Use, lineSlots: number): Later<OrderedRecords> {
  function describe(batch: Batch, page: number, records: Int32Array, at: number): void {
    const { liveWords, census } = batch.column(zeros);
    if (lineSlots === 1) {
      if (census[page * Census.Width + NULL_LINES] > 0) markNullLines(liveWords, page * LINES_PER_PAGE, records, at);
      return;
    }
    for (let index = 0, line = page * LINES_PER_PAGE; index < LINES_PER_PAGE; index++, line++) {
      let slots = liveWords[line] === 0 ? 0 : slotsOfLine(batch.words, (line * LINE_BYTES) / 4, lineSlots);
      for (; slots < lineSlots; slots++) records[at + slots * MASK_WORDS + (index >> 5)] |= 1 << index;
    }
  }
  return pageRecords(use, {
    key: `dzc slots ${lineSlots}`,
    budget: PAGE_BUDGET_BY_LINE_SLOTS[lineSlots],
    groupPages: 1,
    payloadWords: lineSlots * MASK_WORDS,
    describe,
  });
}

/** Without a branch per line, as this runs on all of memory. */
function markNullLines(liveWords: Uint8Array, firstLine: number, records: Int32Array, at: number): void {
  for (let word = 0, line = firstLine; word < MASK_WORDS; word++) {
    let mask = 0;
    for (let bit = 0; bit < 32; bit++, line++) mask |= ((liveWords[line] - 1) >>> 31) << bit;
    records[at + word] = mask;
  }
}

/** How many lines of the page at `records[at]` need `slots` slots or fewer. */
export function linesWithin(records: Int32Array, at: number, slots: number): number {
  const mask = at + PageRecord.Payload + slots * MASK_WORDS;
  return countOnes(records[mask]) + countOnes(records[mask + 1]);
}

export interface Packing {
  spaces: number;
  /** The slots in use in the fullest set of the last space. */
  lastFullestSet: number;
  /** Every space but the last is whole; the last counts as far as its fullest set. */
  dataBytes: number;
}

/**
 * Admission does not depend on what a page holds, so a space that refused one page refuses all, and only the last is
 * open. Most lines are raw: it is faster to count the slots that pages leave free than those that they take.
 */
export function pack(records: Int32Array, geometry: DzcGeometry, permute: boolean): Packing {
  const { ways, lineSlots, slotBytes, spaceBytes } = geometry;
  const recordWords = recordWordsOf(lineSlots);
  const spared = new Int32Array(SETS);
  let spaces = 1;
  let pages = 0;
  let surePages = 0;
  const fullestSet = (): number => pages * lineSlots - spared.reduce((least, each) => Math.min(least, each));
  for (let at = 0; at < records.length; at += recordWords, pages++, surePages--) {
    if (surePages === 0) surePages = Math.floor((ways - fullestSet()) / lineSlots);
    if (surePages === 0) {
      spaces++;
      pages = 0;
      spared.fill(0);
      surePages = ways / lineSlots;
    }
    const pageNumber = permute ? records[at + PageRecord.Number] : 0;
    for (let word = 0; word < lineSlots * MASK_WORDS; word++) {
      const firstLine = 32 * (word % MASK_WORDS);
      for (let rest = records[at + PageRecord.Payload + word]; rest !== 0; rest &= rest - 1)
        spared[setOf(pageNumber, firstLine + trailingZeros(rest))]++;
    }
  }
  const lastFullestSet = fullestSet();
  return { spaces, lastFullestSet, dataBytes: (spaces - 1) * spaceBytes + SETS * slotBytes * lastFullestSet };
}
