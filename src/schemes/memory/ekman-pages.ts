/** Ekman and Stenström's pages as found in a batch, and other thresholds tried on a sample of them. */
import { FPC_ZERO_LINE_BYTES } from '../../codecs/fpc.js';
import type { Batch } from '../../engine/batch.js';
import { fpcSizes } from '../../engine/columns.js';
import type { Input, Use } from '../../engine/probes.js';
import { ratioError } from '../../engine/sampling.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import {
  bestThresholds,
  blockBytes,
  EkmanPage,
  FRAME_STEP_BYTES,
  metadataBytes,
  SUBPAGE_BYTES,
  THRESHOLD_SETS,
  type Thresholds,
  thresholdsOf,
} from './ekman-layout.js';
import { PageRecord, pageRecords, pagesOfGroup } from './ordered-records.js';

const SAMPLED_PAGES = 1024;

/**
 * Fills `sizes` with the FPC sizes of the page, of as many blocks, that starts with the batch's `page`. An absent half
 * is null. Returns false when `page` is the second half of a page that was given before.
 */
export function gatherSizes(batch: Batch, page: number, sizes: Uint8Array): boolean {
  const groupPages = sizes.length / LINES_PER_PAGE;
  const pages = pagesOfGroup(batch, page, groupPages);
  if (pages === 0) return false;
  const firstBlock = pages === groupPages ? 0 : ((batch.addresses[page] / PAGE_BYTES) % groupPages) * LINES_PER_PAGE;
  if (pages < groupPages) sizes.fill(FPC_ZERO_LINE_BYTES);
  sizes.set(batch.column(fpcSizes).subarray(page * LINES_PER_PAGE, (page + pages) * LINES_PER_PAGE), firstBlock);
  return true;
}

/** Each level's thresholds are the best for the sizes that the level below gives it. */
function tune(pages: readonly Uint8Array[], pageBytes: number): Thresholds {
  const start = thresholdsOf('equi', pageBytes);
  const sizes = new Uint8Array((pages.length * pageBytes) / LINE_BYTES);
  pages.forEach((page, index) => sizes.set(page, index * page.length));
  const block = bestThresholds(sizes.map(blockBytes), LINE_BYTES);
  const byBlock = new EkmanPage({ ...start, block }, pageBytes);
  const subpageSizes = pages.flatMap((page) => Array.from(byBlock.place(page, 0).subpageContentBytes));
  const subpage = bestThresholds(subpageSizes, SUBPAGE_BYTES);
  const bySubpage = new EkmanPage({ ...start, block, subpage }, pageBytes);
  const pageSizes = pages.map((page) => bySubpage.place(page, 0).contentBytes);
  return { block, subpage, page: bestThresholds(pageSizes, pageBytes, FRAME_STEP_BYTES) };
}

/** The net ratio under each fixed set of thresholds, and under those tuned to this memory. */
export function compareThresholds(use: Use, pageBytes: number): (input: Input) => Details {
  const blocks = pageBytes / LINE_BYTES;
  const sizesAt = (records: Int32Array, at: number): Uint8Array => new Uint8Array(records.buffer, 4 * at, blocks);
  const sample = pageRecords(use, {
    key: `ekman sizes ${pageBytes}`,
    budget: SAMPLED_PAGES,
    groupPages: pageBytes / PAGE_BYTES,
    payloadWords: blocks / 4,
    describe: (batch, page, records, at) => gatherSizes(batch, page, sizesAt(records, at)),
  });
  return ({ analyzedBytes }) => {
    const { records, minRank } = sample();
    const pages: Uint8Array[] = [];
    const inputBytes: number[] = [];
    for (let at = 0; at < records.length; at += PageRecord.Payload + blocks / 4) {
      pages.push(sizesAt(records, at + PageRecord.Payload));
      inputBytes.push(records[at + PageRecord.Pages] * PAGE_BYTES);
    }
    const sampledBytes = inputBytes.reduce((sum, bytes) => sum + bytes, 0);
    function ratio(thresholds: Thresholds): Details {
      const layout = new EkmanPage(thresholds, pageBytes);
      const stored = pages.map((page) => thresholds.page[layout.place(page, 0).page] + metadataBytes(pageBytes));
      const storedBytes = (stored.reduce((sum, bytes) => sum + bytes, 0) * analyzedBytes) / sampledBytes;
      const errorBytes = minRank === 0 ? 0 : ratioError(stored, inputBytes, analyzedBytes);
      return {
        ratio: quotient(analyzedBytes, storedBytes),
        error: quotient(analyzedBytes * errorBytes, storedBytes ** 2, 2),
      };
    }
    const tuned = tune(pages, pageBytes);
    return {
      sampledBytes,
      ...Object.fromEntries(Object.keys(THRESHOLD_SETS).map((set) => [set, ratio(thresholdsOf(set, pageBytes))])),
      tunedBound: { ...ratio(tuned), ...tuned },
    };
  };
}
