/** The distinct non-zero contents of aligned units of one size: what every line deduplication starts from. */
import { zeros } from '../../engine/columns.js';
import { censusOf, type ContentCensus } from '../../engine/content-census.js';
import {
  addContents,
  type ContentTable,
  createContentTable,
  mergeContentTables,
  raiseRank,
  tagOf,
} from '../../engine/content-table.js';
import type { FoldProbe, Later, Use } from '../../engine/probes.js';
import { selectUnits, UnitRecord } from '../../engine/sieve.js';
import { Slot } from '../../engine/slots.js';
import { LINE_BYTES, MiB, PAGE_BYTES } from '../../units.js';
import { DagMarker } from './dag-marks.js';

/** Headline figures rest on 64-byte lines, so that table is the largest. Each content takes 32 bytes per thread. */
const LINE_BUDGET = 2 ** 18;
const OTHER_BUDGET = 2 ** 14;
/** Of a large input, the other tables take in about this many units from the start, and not all of them at first. */
const OTHER_INTAKE = 8 * OTHER_BUDGET;
const LARGE_INPUT_BYTES = 384 * MiB;
/** The levels of HICAMP's default tree, whose headline stays exact for as long as the budgets allow. */
const HEADLINE_UNITS = [LINE_BYTES, 16 * LINE_BYTES];
const PAGE_SHIFT = Math.log2(PAGE_BYTES);

/** `unitBytes` is a power of two from 8 to 4096. Contents below a page carry the marks of `dag-marks.ts`. */
export function distinctUnits(use: Use, unitBytes: number): Later<ContentCensus> {
  const table = distinctUnitTable(use, unitBytes);
  return use.derive(() => censusOf(table()));
}

/** The table itself, in which contents can be looked up. */
export function distinctUnitTable(use: Pick<Use, 'fold'>, unitBytes: number): Later<ContentTable> {
  return use.fold(probe(unitBytes));
}

function probe(unitBytes: number): FoldProbe<ContentTable> {
  const marker = new DagMarker(unitBytes);
  const budget = unitBytes === LINE_BYTES ? LINE_BUDGET : OTHER_BUDGET;
  return {
    key: `distinct units of ${unitBytes}`,
    create: (exact) => createContentTable(exact ? Infinity : budget),
    add(table, batch) {
      if (table.budget < Infinity && batch.expectedBytes >= LARGE_INPUT_BYTES && !HEADLINE_UNITS.includes(unitBytes)) {
        raiseRank(table, Math.floor(Math.log2(batch.expectedBytes / unitBytes / OTHER_INTAKE)), batch.kernels);
      }
      const { liveWords } = batch.column(zeros);
      const records = selectUnits(batch, unitBytes, table.minRank);
      for (let at = 0; at < records.length; at += UnitRecord.Words) {
        const offset = Math.imul(records[at + UnitRecord.Unit], unitBytes);
        const marks = marker.marks(batch, liveWords, offset);
        records[at + Slot.Tag] = tagOf(records[at + UnitRecord.Rank], batch.regions[offset >> PAGE_SHIFT], marks);
        records[at + Slot.Count] = 1;
      }
      addContents(table, records, batch.kernels);
    },
    merge: mergeContentTables,
  };
}
