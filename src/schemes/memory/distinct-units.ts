/** The distinct non-zero contents of aligned units of one size: what every line deduplication starts from. */
import { zeros } from '../../engine/columns.js';
import {
  addContent,
  censusOf,
  type ContentCensus,
  type ContentTable,
  createContentTable,
  mergeContentTables,
  tagOf,
  touchContent,
} from '../../engine/content-table.js';
import type { FoldProbe, Later, Use } from '../../engine/probes.js';
import { selectUnits, UnitRecord } from '../../engine/sieve.js';
import { LINE_BYTES, PAGE_BYTES } from '../../units.js';
import { dagMarks, treesWithLevel } from './dag-marks.js';

/** Headline figures rest on 64-byte lines, so that table is the largest. Each content takes 32 bytes per thread. */
const LINE_BUDGET = 2 ** 19;
const OTHER_BUDGET = 2 ** 16;
/** Records are added in groups that are small enough for their slots to stay in the cache after being touched. */
const GROUP_WORDS = 64 * UnitRecord.Words;

/** `unitBytes` is a power of two from 8 to 4096. Contents below a page carry the marks of `dag-marks.ts`. */
export function distinctUnits(use: Use, unitBytes: number): Later<ContentCensus> {
  const state = use.fold(probe(unitBytes));
  return () => censusOf(state().table);
}

function probe(unitBytes: number): FoldProbe<{ table: ContentTable; touched: number }> {
  const trees = unitBytes < PAGE_BYTES ? treesWithLevel(unitBytes) : [];
  const budget = unitBytes === LINE_BYTES ? LINE_BUDGET : OTHER_BUDGET;
  return {
    key: `distinct units of ${unitBytes}`,
    create: (exact) => ({ table: createContentTable(exact ? Infinity : budget), touched: 0 }),
    add(state, batch) {
      const { table } = state;
      const { liveWords } = batch.column(zeros);
      const records = selectUnits(batch, unitBytes, table.minRank);
      for (let start = 0; start < records.length; start += GROUP_WORDS) {
        const end = Math.min(records.length, start + GROUP_WORDS);
        // The result is kept only so that the compiler cannot drop the reads.
        let touched = 0;
        for (let at = start; at < end; at += UnitRecord.Words)
          touched |= touchContent(table, records[at + UnitRecord.Low]);
        state.touched = touched & 1;
        for (let at = start; at < end; at += UnitRecord.Words) {
          const offset = records[at + UnitRecord.Unit] * unitBytes;
          const marks = dagMarks(batch, liveWords, trees, offset, unitBytes);
          const tag = tagOf(records[at + UnitRecord.Rank], batch.regions[offset >> 12], marks);
          addContent(table, records[at + UnitRecord.Low], records[at + UnitRecord.High], tag);
        }
      }
    },
    merge: (into, other) => mergeContentTables(into.table, other.table),
  };
}
