/** What the changes between snapshots do to Ekman and Stenström's size classes. */
import type { Batch } from '../../engine/batch.js';
import type { HistoryProbe, SeriesInput, Totals } from '../../engine/probes.js';
import type { Figures } from '../../report/report.js';
import { LINE_BYTES, PAGE_BYTES } from '../../units.js';
import { countChanged, WRITES_UNSEEN } from '../changes.js';
import { quotient } from '../details.js';
import { EkmanPage, LEVELS, metadataBytes, thresholdsOf } from './ekman-layout.js';
import { gatherSizes } from './ekman-pages.js';

/** The size over time is followed for this many snapshots. */
const TIMELINE_SNAPSHOTS = 256;
/** `Events` is overflows, then underflows, for each level. */
const Row = { Events: 0, ChangedLines: 6, ShiftedBytes: 7, StoredSum: 8, Timeline: 9 } as const;

function countEvent(row: Float64Array, level: number, before: number, after: number): void {
  if (after !== before) row[Row.Events + 2 * level + Number(after < before)]++;
}

/** A block that was not rewritten is copied if its page moves or its offset changes. */
function compare(before: EkmanPage, after: EkmanPage, row: Float64Array): void {
  before.subpages.forEach((was, subpage) => countEvent(row, 1, was, after.subpages[subpage]));
  countEvent(row, 2, before.page, after.page);
  let shifting = false;
  for (let block = 0; block < after.blocks.length; block++) {
    countEvent(row, 0, before.blocks[block], after.blocks[block]);
    if (before.blocks[block] !== after.blocks[block]) shifting = true;
    else if (before.page !== after.page || (shifting && before.offsetOf(block) !== after.offsetOf(block)))
      row[Row.ShiftedBytes] += after.thresholds.block[after.blocks[block]];
  }
}

export function ekmanHistory(set: string, pageBytes: number): HistoryProbe {
  const thresholds = thresholdsOf(set, pageBytes);
  const layout = new EkmanPage(thresholds, pageBytes);
  const earlier = new EkmanPage(thresholds, pageBytes);
  const sizes = new Uint8Array(pageBytes / LINE_BYTES);

  function visit(batch: Batch, before: Batch | undefined, snapshot: number, row: Float64Array): void {
    for (let page = 0; page < batch.pageCount; page++) {
      if (!gatherSizes(batch, page, sizes)) continue;
      const storedBytes = thresholds.page[layout.place(sizes, 0).page] + metadataBytes(pageBytes);
      row[Row.StoredSum] += storedBytes;
      if (snapshot < TIMELINE_SNAPSHOTS) row[Row.Timeline + snapshot] += storedBytes;
      if (before && gatherSizes(before, page, sizes)) compare(earlier.place(sizes, 0), layout, row);
    }
  }

  return {
    key: `ekman ${set} ${pageBytes}`,
    width: Row.Timeline + TIMELINE_SNAPSHOTS,
    alignedPages: (4 * pageBytes) / PAGE_BYTES,
    units: 256,
    follow(first, row) {
      let snapshot = 0;
      visit(first, undefined, snapshot, row);
      return (before, after, changed) => {
        row[Row.ChangedLines] += countChanged(changed, 0, after.lineCount);
        visit(after, before, ++snapshot, row);
      };
    },
  };
}

export function ekmanSeries(totals: Totals, { intervalCount }: SeriesInput): Figures {
  const { row, inputBytes } = totals;
  const timeline = row.subarray(Row.Timeline, Row.Timeline + intervalCount + 1);
  const mean = timeline.reduce((sum, bytes) => sum + bytes, 0) / timeline.length;
  const variance = timeline.reduce((sum, bytes) => sum + (bytes - mean) ** 2, 0) / timeline.length;
  const byLevel = (offset: number): Record<string, number> =>
    Object.fromEntries(LEVELS.map((name, level) => [name, Math.round(row[Row.Events + 2 * level + offset])]));
  return {
    capacity: totals.figures({ stored: (sums) => sums[Row.StoredSum] / (intervalCount + 1) }).capacity,
    bandwidth: null,
    note: 'mean over the snapshots',
    details: {
      sampledBytes: totals.measuredBytes,
      meanSizeShare: quotient(mean, inputBytes),
      sizeShareDeviation: quotient(Math.sqrt(variance), inputBytes),
      counts: WRITES_UNSEEN,
      changedLines: Math.round(row[Row.ChangedLines]),
      overflows: byLevel(0),
      underflows: byLevel(1),
      shiftedBytes: Math.round(row[Row.ShiftedBytes]),
      shiftTrafficBytes: 2 * Math.round(row[Row.ShiftedBytes]),
    },
  };
}
