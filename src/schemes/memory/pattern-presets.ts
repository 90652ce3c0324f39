/** What a table of preset blocks would catch if it were loaded with the most frequent ones. */
import type { Input, Use } from '../../engine/probes.js';
import { ratioError } from '../../engine/sampling.js';
import type { Details } from '../../report/report.js';
import { PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { PageRecord, pageRecords } from './ordered-records.js';
import { dramBytes } from './pattern-tracker.js';

const TABLE_SIZES = [1, 4, 16, 64, 256];
const SAMPLED_BLOCKS = 2 ** 16;

/** 53 bits of the hash at `hashes[at]`, as one number. */
export function contentKey(hashes: Int32Array, at: number): number {
  return (hashes[at + 1] >> 11) * 2 ** 32 + (hashes[at] >>> 0);
}

/** The `count` most frequent of the keys that occur more than once, each with its place among them. */
export function mostFrequent(keys: Float64Array, count: number): Map<number, number> {
  const sorted = keys.toSorted();
  const repeated: { key: number; copies: number }[] = [];
  for (let start = 0, end = 1; start < sorted.length; end++) {
    if (sorted[end] === sorted[start]) continue;
    if (end - start > 1) repeated.push({ key: sorted[start], copies: end - start });
    start = end;
  }
  repeated.sort((a, b) => b.copies - a.copies);
  return new Map(repeated.slice(0, count).map(({ key }, place) => [key, place]));
}

/** The table is chosen on the very blocks that it is then tried on, so each figure is a bound. */
export function bestPresets(use: Use, blockBytes: number): (input: Input) => Details[] {
  const pageBlocks = PAGE_BYTES / blockBytes;
  const recordWords = PageRecord.Payload + 2 * pageBlocks;
  const sample = pageRecords(use, {
    key: `block hashes of ${blockBytes}`,
    budget: SAMPLED_BLOCKS / pageBlocks,
    groupPages: 1,
    payloadWords: 2 * pageBlocks,
    describe({ kernels, bytes }, page, records, at) {
      const hashes = records.subarray(at, at + 2 * pageBlocks);
      kernels.hash(bytes.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES), blockBytes, hashes);
    },
  });
  return ({ analyzedBytes }) => {
    const { records, minRank } = sample();
    const pages = records.length / recordWords;
    const keys = new Float64Array(pages * pageBlocks);
    for (let page = 0, block = 0; page < pages; page++)
      for (let at = page * recordWords + PageRecord.Payload; at < (page + 1) * recordWords; at += 2)
        keys[block++] = contentKey(records, at);
    const places = mostFrequent(keys, Math.max(...TABLE_SIZES));
    const placeByBlock = keys.map((key) => places.get(key) ?? Infinity);
    return TABLE_SIZES.map((patterns) => {
      const matches = new Array<number>(pages).fill(0);
      for (let block = 0; block < keys.length; block++)
        if (placeByBlock[block] < patterns) matches[Math.floor(block / pageBlocks)]++;
      const share = matches.reduce((sum, count) => sum + count, 0) / keys.length;
      const blocks = analyzedBytes / blockBytes;
      const error = minRank === 0 ? 0 : ratioError(matches, new Array<number>(pages).fill(pageBlocks), blocks);
      return {
        patterns,
        sramBytes: patterns * blockBytes,
        matchedShare: quotient(share, 1),
        matchedShareError: quotient(error, blocks, 2),
        ratioBound: quotient(blockBytes, dramBytes('fixed', blockBytes, 1, 1 - share)),
      };
    });
  };
}
