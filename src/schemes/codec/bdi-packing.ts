/** How many lines the BDI cache could hold: 2 MiB and 16 ways, with twice the tags and its data cut into segments. */
import { BDI_SIZE_BYTES } from '../../codecs/bdi.js';
import type { Batch } from '../../engine/batch.js';
import { bdiCodes } from '../../engine/columns.js';
import type { SampleProbe, Totals } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { quotient, sampledRatio } from '../details.js';

const SETS = 2048;
const WAYS = 16;
const TAGS_PER_SET = 2 * WAYS;
const SET_BYTES = WAYS * LINE_BYTES;
/** Pages this far apart fall into the same sets. */
const PAGES_PER_WAY = SETS / LINES_PER_PAGE;

const cacheBytes = (tagsPerSet: number, tagBits: number): number => SETS * (SET_BYTES + (tagsPerSet * tagBits) / 8);

/** Data and tags. A plain tag has 21 bits; BDI adds the code and the first segment, and the widest mask has 32. */
export const CACHE_BYTES = {
  plain: cacheBytes(WAYS, 21),
  paperTags: cacheBytes(TAGS_PER_SET, 21 + 4 + 7),
  maskTags: cacheBytes(TAGS_PER_SET, 21 + 4 + 7 + 32),
};

/** Fills one set after another, and starts a fresh one when a line finds no tag or too few segments. */
export class SetPacker {
  setCount = 0;
  private freeTags = 0;
  private freeBytes = 0;

  /** @param segmentBytes A power of two. */
  constructor(private readonly segmentBytes: number) {}

  add(sizeBytes: number): void {
    const takenBytes = (sizeBytes + this.segmentBytes - 1) & -this.segmentBytes;
    if (this.freeTags === 0 || takenBytes > this.freeBytes) {
      this.setCount++;
      this.freeTags = TAGS_PER_SET;
      this.freeBytes = SET_BYTES;
    }
    this.freeTags--;
    this.freeBytes -= takenBytes;
  }
}

/** The design has 8-byte segments; the published results use 1-byte ones. The row counts sets for each. */
const SEGMENT_BYTES = [8, 1];

/** The first line of each page of the batch, grouped by the sets that the page falls into. */
function pagesBySet(batch: Batch): number[][] {
  const groups = Array.from({ length: PAGES_PER_WAY }, (): number[] => []);
  for (let page = 0; page < batch.pageCount; page++)
    groups[Math.floor(batch.addresses[page] / PAGE_BYTES) % PAGES_PER_WAY].push(page * LINES_PER_PAGE);
  return groups;
}

/**
 * One packer runs on from each set index into the next. A window has only about 16 lines per index, so closing a
 * part-filled set each time would measure the size of the window and not the data.
 */
function packPages(packer: SetPacker, codes: Uint8Array, firstLines: number[]): void {
  for (let line = 0; line < LINES_PER_PAGE; line++)
    for (let page = 0; page < firstLines.length; page++) packer.add(BDI_SIZE_BYTES[codes[firstLines[page] + line]]);
}

export const packingProbe: SampleProbe = {
  key: 'bdi-cache-packing',
  width: SEGMENT_BYTES.length,
  unit: { runPages: PAGES_PER_WAY * WAYS },
  units: 8,
  measure(batch, row) {
    const groups = pagesBySet(batch);
    SEGMENT_BYTES.forEach((segmentBytes, index) => {
      const packer = new SetPacker(segmentBytes);
      for (const firstLines of groups) packPages(packer, batch.column(bdiCodes), firstLines);
      row[index] = packer.setCount;
    });
  },
};

export function packingDetails(totals: Totals): Details {
  const details: Details = { sampledBytes: totals.measuredBytes };
  SEGMENT_BYTES.forEach((segmentBytes, index) => {
    const dataBytes = (row: Float64Array): number => row[index] * SET_BYTES;
    const netOf = (totalBytes: number): number | null =>
      quotient(totals.inputBytes * CACHE_BYTES.plain, dataBytes(totals.row) * totalBytes);
    details[`segments${segmentBytes}B`] = {
      ...sampledRatio(totals, dataBytes),
      netOfPaperTags: netOf(CACHE_BYTES.paperTags),
      netOfTagsWithMask: netOf(CACHE_BYTES.maskTags),
    };
  });
  return details;
}
