/** What the changes between snapshots do to a placement in decoupled spaces. */
import type { HistoryProbe, Totals } from '../../engine/probes.js';
import type { Figures } from '../../report/report.js';
import { KiB, LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { WRITES_UNSEEN } from '../changes.js';
import { named } from '../details.js';
import { dzcGeometry, DzcMemory, slotsOfLine } from './dzc-layout.js';

/** A history is at most 1 MiB, which never fills a larger space. This is the smallest that the thesis considers. */
export const SMALLEST_SPACE_BYTES = 512 * KiB;
const LINE_WORDS = LINE_BYTES / 4;
/** `Transitions` counts changed lines by the slots that they had, then by those that they have. */
const Row = { Taken: 0, Freed: 1, Moves: 2, MoveBytes: 3, Transitions: 4 } as const;

export function dzcHistory(lineSlots: number): HistoryProbe {
  const classes = lineSlots + 1;
  return {
    key: `dzc ${lineSlots}`,
    width: Row.Transitions + classes ** 2,
    alignedPages: 256,
    units: 16,
    follow(first, row) {
      const memory = new DzcMemory(dzcGeometry(SMALLEST_SPACE_BYTES, lineSlots));
      for (let page = 0; page < first.pageCount; page++) {
        const slots = new Uint8Array(LINES_PER_PAGE);
        for (let line = 0; line < LINES_PER_PAGE; line++)
          slots[line] = slotsOfLine(first.words, (page * LINES_PER_PAGE + line) * LINE_WORDS, lineSlots);
        memory.addPage(first.addresses[page] / PAGE_BYTES, slots);
      }
      return (_before, after, changed) => {
        for (let line = 0; line < after.lineCount; line++) {
          if (changed[line] === 0) continue;
          const slots = slotsOfLine(after.words, line * LINE_WORDS, lineSlots);
          const had = memory.write(Math.floor(line / LINES_PER_PAGE), line % LINES_PER_PAGE, slots);
          row[Row.Transitions + had * classes + slots]++;
        }
        row[Row.Taken] += memory.slotsTaken;
        row[Row.Freed] += memory.slotsFreed;
        row[Row.Moves] += memory.pageMoves;
        row[Row.MoveBytes] += memory.moveBytes;
        memory.slotsTaken = memory.slotsFreed = memory.pageMoves = memory.moveBytes = 0;
      };
    },
  };
}

/** `classNames` is indexed by a line's slots. */
export function dzcSeries(totals: Totals, classNames: readonly string[]): Figures {
  const row = totals.row.map(Math.round);
  return {
    capacity: null,
    bandwidth: null,
    metric: { name: 'page moves', value: row[Row.Moves], unit: 'count' },
    note: 'in spaces of 512 KiB',
    details: {
      sampledBytes: totals.measuredBytes,
      spaceBytes: SMALLEST_SPACE_BYTES,
      counts: WRITES_UNSEEN,
      slotsTaken: row[Row.Taken],
      slotsFreed: row[Row.Freed],
      pageMoves: row[Row.Moves],
      pageMovesError: Math.ceil(totals.error((sums) => sums[Row.Moves])),
      moveBytes: row[Row.MoveBytes],
      transitions: Object.fromEntries(
        classNames.map((name, had) => [name, named(classNames, row, Row.Transitions + had * classNames.length)]),
      ),
    },
  };
}
