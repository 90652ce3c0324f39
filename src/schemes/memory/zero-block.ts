import { rizzoBytesFromCounts } from '../../codecs/rizzo.js';
import type { Batch } from '../../engine/batch.js';
import { zeros } from '../../engine/columns.js';
import { Census } from '../../engine/kernels.js';
import type { CountProbe, Measure, Totals } from '../../engine/probes.js';
import type { RegionKind } from '../../regions/kinds.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { defineScheme } from '../scheme.js';
import { zeroBlockSeries } from './zero-block-series.js';
import { zeroBlockLink } from './zero-block-trace.js';

/** The units of the census. */
const UNIT_BYTES = [1, 2, 4, 8, 16, 32, 64];
/** Ekman's page and Dusser's sector. */
const SECTOR_BYTES = 2 * PAGE_BYTES;
const SECTOR_LINES = SECTOR_BYTES / LINE_BYTES;

const nullUnitsAt = (unitBytes: number): number => Census.NullUnits + Math.log2(unitBytes);
const NULL_WORDS = nullUnitsAt(4);
const NULL_CHUNKS = nullUnitsAt(32);
const NULL_LINES = nullUnitsAt(LINE_BYTES);

/** The row starts with the census. */
const Row = {
  Pages: Census.Width,
  NullPages: Census.Width + 1,
  RizzoBytes: Census.Width + 2,
  /** Sectors of which both pages are analysed. */
  Sectors: Census.Width + 3,
  NullSectors: Census.Width + 4,
  SectorsWithNullLines: Census.Width + 5,
  NullLinesInSectors: Census.Width + 6,
  /** One counter per line of a page. */
  NullByPosition: Census.Width + 7,
  Width: Census.Width + 7 + LINES_PER_PAGE,
} as const;

function startsSector({ addresses, pageCount }: Batch, page: number): boolean {
  const adjacent = page + 1 < pageCount && addresses[page + 1] === addresses[page] + PAGE_BYTES;
  return adjacent && Number.isInteger(addresses[page] / SECTOR_BYTES);
}

function countSector(nullLines: number, row: Float64Array): void {
  row[Row.Sectors]++;
  row[Row.NullLinesInSectors] += nullLines;
  if (nullLines > 0) row[Row.SectorsWithNullLines]++;
  if (nullLines === SECTOR_LINES) row[Row.NullSectors]++;
}

const censusProbe: CountProbe = {
  key: 'zero-census',
  width: Row.Width,
  page(batch, page, row) {
    const { census, liveWords } = batch.column(zeros);
    const at = page * Census.Width;
    const nullLines = census[at + NULL_LINES];
    for (let i = 0; i < Census.Width; i++) row[i] += census[at + i];
    row[Row.Pages]++;
    if (nullLines === LINES_PER_PAGE) row[Row.NullPages]++;
    const liveChunks = PAGE_BYTES / 32 - census[at + NULL_CHUNKS];
    const rizzoBytes = rizzoBytesFromCounts(liveChunks, PAGE_BYTES / 4 - census[at + NULL_WORDS]);
    row[Row.RizzoBytes] += Math.min(PAGE_BYTES, rizzoBytes);
    if (startsSector(batch, page)) countSector(nullLines + census[at + Census.Width + NULL_LINES], row);
    if (nullLines === 0) return;
    // 1 for a null line, without a branch.
    for (let line = 0; line < LINES_PER_PAGE; line++)
      row[Row.NullByPosition + line] += (liveWords[page * LINES_PER_PAGE + line] - 1) >>> 31;
  },
};

/** The units that are not null, and a bit for every unit. */
function bitmapBytes(unitBytes: number): Measure {
  return (row) => {
    const units = (row[Row.Pages] * PAGE_BYTES) / unitBytes;
    return (units - row[nullUnitsAt(unitBytes)]) * unitBytes + units / 8;
  };
}

function byUnit(value: (unitBytes: number, index: number) => number | null): Details {
  return Object.fromEntries(UNIT_BYTES.map((unitBytes, index) => [unitBytes, value(unitBytes, index)]));
}

function shares(row: Float64Array, digits?: number): Details {
  const inputBytes = row[Row.Pages] * PAGE_BYTES;
  const lines = inputBytes / LINE_BYTES;
  return {
    nullShareByUnitBytes: {
      ...byUnit((unitBytes) => quotient(row[nullUnitsAt(unitBytes)] * unitBytes, inputBytes, digits)),
      [PAGE_BYTES]: quotient(row[Row.NullPages], row[Row.Pages], digits),
      [SECTOR_BYTES]: quotient(row[Row.NullSectors], row[Row.Sectors], digits),
    },
    coverageByUnitBytes: byUnit((_, index) => quotient(row[Census.CoveredLines + index], lines, digits)),
    onesByteShare: quotient(row[Census.OnesBytes], inputBytes, digits),
    onesLineShare: quotient(row[Census.OnesLines], lines, digits),
  };
}

function sharesByRegion(totals: Totals): Details {
  const counters = Array.from(totals.row, (_, index) => totals.split((row) => row[index]));
  const rowOf = (kind: RegionKind): Float64Array => Float64Array.from(counters, (counter) => counter[kind] ?? 0);
  const kinds = Object.keys(counters[Row.Pages]) as RegionKind[];
  return Object.fromEntries(kinds.map((kind) => [kind, shares(rowOf(kind), 3)]));
}

function censusDetails(totals: Totals): Details {
  const { row, inputBytes } = totals;
  const pages = row[Row.Pages];
  const rawFlagBytes = pages / 8;
  return {
    nullLines: row[NULL_LINES],
    nullPages: row[Row.NullPages],
    ...shares(row),
    bitmapRatioByUnitBytes: byUnit((unitBytes) => quotient(inputBytes, bitmapBytes(unitBytes)(row))),
    rizzoRatio: quotient(inputBytes, row[Row.RizzoBytes] + rawFlagBytes),
    nullLineShareOutsideNullPages: quotient(row[NULL_LINES] / LINES_PER_PAGE - row[Row.NullPages], pages),
    sectorFill: quotient(row[Row.NullLinesInSectors], row[Row.SectorsWithNullLines] * SECTOR_LINES),
    nullShareByLinePosition: Array.from(row.subarray(Row.NullByPosition, Row.Width), (lines) =>
      quotient(lines, pages, 3),
    ),
    regions: sharesByRegion(totals),
  };
}

export const zeroBlock = defineScheme({
  id: 'zero-block',
  family: 'memory',
  title: 'Zero lines behind a bitmap',
  idea:
    'Much of what compresses is plain zeros, often in whole lines. One bit per line says that it is zero, and such ' +
    'a line takes no room. The details count zeros in aligned units from one byte to 8 KiB.',
  citation:
    'Dusser, "Blocs nuls dans la hiérarchie mémoire"; Ekman and Stenström, "A Robust Main-Memory Compression Scheme"',
  readings: [
    'Only resident pages count. Memory that was never touched reads as zeros but already costs nothing.',
    'One snapshot gives no bandwidth: Dusser shows that the share of zero lines at rest does not predict their share of traffic.',
    'On a trace, every transfer carries a flag of one bit, and a null line nothing else. A write is judged by the ' +
      'line after the store, and charged to the last instruction that stored into it.',
    "An instruction's perCacheAccess is its null accesses at a level over all its accesses to the last-level cache. " +
      "That is Dusser's Tn only in an unfiltered text trace: a recording does not count an instruction's executions.",
    'Coverage is the share of lines that hold at least one null unit.',
    'An 8 KiB sector counts only when both of its pages are analysed.',
    "Rizzo's codec follows Dusser's description. A page that it would enlarge stays raw, marked by one bit.",
  ],
  published: {
    summary:
      '30% of 64-byte lines are zero in memory images of SPEC2000, SAP and SPECjbb on SPARC (Ekman and Stenström)',
  },
  parameters: {
    instructionRates: {
      type: 'boolean',
      default: false,
      description: "In a trace, also give each top instruction's null accesses over its own accesses.",
    },
  },

  perPage: () => ({
    measure: 'capacity',
    bytes: (batch, page) =>
      PAGE_BYTES - LINE_BYTES * batch.column(zeros).census[page * Census.Width + NULL_LINES] + LINES_PER_PAGE / 8,
  }),

  trace: zeroBlockLink,

  snapshot(use) {
    const census = use.count(censusProbe);
    return () => ({
      ...census().figures({ stored: bitmapBytes(LINE_BYTES) }),
      note: 'best case: placing the other lines costs more',
      details: censusDetails(census()),
    });
  },

  series: zeroBlockSeries,
});
