/** The writes that CRAM needs to keep its groups packed as their lines change. */
import type { HistoryProbe, SeriesUse } from '../../engine/probes.js';
import type { Figures } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { EACH_CHANGE_ONCE, PAGE_HISTORY, transitions } from '../changes.js';
import { GROUP_LINES, GroupState, groupState, packedSizes, SLOT_LINES } from './cram-group.js';

const STATES = Object.entries(GroupState);

const Row = { Lines: 0, SlotWrites: 1, Invalidates: 2, Matrix: 3 } as const;

function countGroup(oldState: number, newState: number, changedLines: number, row: Float64Array): void {
  row[Row.Matrix + oldState * STATES.length + newState]++;
  for (let slot = 0; slot < GROUP_LINES; slot++) {
    const lines = SLOT_LINES[newState][slot];
    row[Row.Lines] += (changedLines >> slot) & 1;
    if (lines !== SLOT_LINES[oldState][slot] || lines & changedLines) row[lines ? Row.SlotWrites : Row.Invalidates]++;
  }
}

const changes: HistoryProbe = {
  key: 'cram changes',
  width: Row.Matrix + STATES.length ** 2,
  ...PAGE_HISTORY,
  follow: (_, row) => (before, after, changed) => {
    if (!changed.includes(1)) return;
    const [oldSizes, newSizes] = [before.column(packedSizes), after.column(packedSizes)];
    for (let at = 0; at < changed.length; at += GROUP_LINES) {
      const changedLines = changed[at] | (changed[at + 1] << 1) | (changed[at + 2] << 2) | (changed[at + 3] << 3);
      if (changedLines) countGroup(groupState(oldSizes, at), groupState(newSizes, at), changedLines, row);
    }
  },
};

export function cramSeries(use: SeriesUse): () => Figures {
  const history = use.history(changes);
  return () => {
    const { row, figures, measuredBytes } = history();
    return {
      ...figures({
        baseline: (counts) => LINE_BYTES * counts[Row.Lines],
        transferred: (counts) => LINE_BYTES * (counts[Row.SlotWrites] + counts[Row.Invalidates]),
        bound: `${EACH_CHANGE_ONCE}, and memory is kept fully packed`,
      }),
      note: 'writes only',
      details: {
        sampledBytes: measuredBytes,
        changedLines: Math.round(row[Row.Lines]),
        slotWrites: Math.round(row[Row.SlotWrites]),
        invalidates: Math.round(row[Row.Invalidates]),
        groupsByOldAndNewState: transitions(STATES, STATES.length, row, Row.Matrix),
      },
    };
  };
}
