/** Line deduplication over a series: its worst snapshot, and what the changed lines hold. */
import type { Batch } from '../../engine/batch.js';
import { zeros } from '../../engine/columns.js';
import { contentCapacity } from '../../engine/content-capacity.js';
import { censusOf } from '../../engine/content-census.js';
import type { ContentTable } from '../../engine/content-table.js';
import type { HistoryProbe, SeriesUse } from '../../engine/probes.js';
import { selectUnits, UnitRecord } from '../../engine/sieve.js';
import { findSlot, Slot } from '../../engine/slots.js';
import type { Capacity, Figures } from '../../report/report.js';
import { LINE_BYTES, PAGE_BYTES } from '../../units.js';
import { PAGE_HISTORY } from '../changes.js';
import { quotient } from '../details.js';
import { copyCounts } from '../kernel/distinct-pages.js';
import { distinctUnitTable } from './distinct-units.js';

/** A table that is a sample of contents can answer only for some lines: those are `LookedUp`. */
const Row = { Zero: 0, Data: 1, LookedUp: 2, Present: 3, Width: 4 } as const;

function countChanges(after: Batch, changed: Uint8Array, table: ContentTable | undefined, row: Float64Array): void {
  const { liveWords } = after.column(zeros);
  for (let line = 0; line < changed.length; line++) row[liveWords[line] ? Row.Data : Row.Zero] += changed[line];
  if (!table) return;
  const records = selectUnits(after, LINE_BYTES, table.minRank);
  for (let at = 0; at < records.length; at += UnitRecord.Words) {
    if (!changed[records[at + UnitRecord.Unit]]) continue;
    const slot = findSlot(table.slots, records[at + UnitRecord.Low], records[at + UnitRecord.High]);
    row[Row.LookedUp]++;
    if (table.slots[slot + Slot.Count] !== 0) row[Row.Present]++;
  }
}

/** `idBytes` is what every line costs, and `contentBytes` what each distinct one does. */
export function lineDedupSeries(use: SeriesUse, idBytes: number, contentBytes: number): () => Figures {
  let previousTable: ContentTable | undefined;
  let worst: { distinctLines: number; capacity: Capacity | null } | undefined;
  use.eachFrame((frame) => {
    const table = distinctUnitTable(frame, LINE_BYTES);
    return (input) => {
      const census = censusOf((previousTable = table()));
      const distinctLines = census.sum().value;
      if (worst && distinctLines < worst.distinctLines) return;
      const idsBytes = (idBytes * input.analyzedBytes) / LINE_BYTES;
      worst = {
        distinctLines,
        capacity: contentCapacity(
          input,
          census.sum(() => contentBytes),
          idsBytes,
        ).capacity,
      };
    };
  });
  const changes: HistoryProbe = {
    key: 'line-dedup changes',
    width: Row.Width,
    ...PAGE_HISTORY,
    follow: (_, row) => (_before, after, changed) => {
      if (changed.includes(1)) countChanges(after, changed, previousTable, row);
    },
  };
  const history = use.history(changes);
  const stable = use.stable();
  return () => {
    const { row, measuredBytes } = history();
    const presentLines = row[Row.LookedUp] > 0 ? (row[Row.Data] * row[Row.Present]) / row[Row.LookedUp] : 0;
    const { hashes, analyzedBytes } = stable();
    const sharedBytes = PAGE_BYTES * (hashes.length - copyCounts(hashes).length);
    return {
      capacity: worst?.capacity ?? null,
      bandwidth: null,
      note: 'the snapshot with the most distinct lines',
      details: {
        distinctLines: worst?.distinctLines,
        stablePageSharingRatio: quotient(analyzedBytes, analyzedBytes - sharedBytes),
        changedLines: {
          sampledBytes: measuredBytes,
          zero: Math.round(row[Row.Zero]),
          alreadyPresent: Math.round(presentLines),
          new: Math.round(row[Row.Data] - presentLines),
        },
      },
    };
  };
}
