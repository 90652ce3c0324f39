/** Replays the changed lines of a series through a layout that packs neighbours, and compares it with packing afresh. */
import type { HistoryProbe, Totals } from '../../engine/probes.js';
import type { Figures } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { PAGE_HISTORY } from '../changes.js';
import { quotient } from '../details.js';
import type { NotApplicable } from '../scheme.js';
import { CHANGED_LINES, changeFigures } from './changes.js';

const LINE_WORDS = LINE_BYTES / 4;

/** The data entries of one aligned group of lines, which starts at `words[at]`. */
export interface SuperBlock {
  readonly lineCount: number;
  /** Packs the lines afresh. */
  fill(words: Int32Array, at: number): this;
  /** Takes the new content of one line, and says whether it stayed in place. */
  write(words: Int32Array, at: number, line: number): boolean;
  entryCount(): number;
}

/** Entries are summed over every snapshot after the first. */
const Row = { InPlace: 1, ReplayedEntries: 2, FreshEntries: 3, Width: 4 } as const;

export function replayProbe(key: string, create: () => SuperBlock): HistoryProbe {
  const fresh = create();
  const { lineCount } = fresh;
  const freshEntries = (words: Int32Array, line: number): number => fresh.fill(words, line * LINE_WORDS).entryCount();
  return {
    key,
    width: Row.Width,
    ...PAGE_HISTORY,
    follow(first, row) {
      // Until it is first written, a super-block is as a fresh packing leaves it, and needs no state.
      const written = new Map<number, SuperBlock>();
      let freshSum = 0;
      for (let start = 0; start < first.lineCount; start += lineCount) freshSum += freshEntries(first.words, start);
      let replayedSum = freshSum;
      return (before, after, changed) => {
        for (let line = changed.indexOf(1); line >= 0 && line < after.lineCount; line = changed.indexOf(1, line)) {
          const start = line - (line % lineCount);
          const block = written.get(start) ?? create().fill(before.words, start * LINE_WORDS);
          written.set(start, block);
          replayedSum -= block.entryCount();
          for (; line < start + lineCount; line++) {
            row[CHANGED_LINES] += changed[line];
            if (changed[line] && block.write(after.words, start * LINE_WORDS, line - start)) row[Row.InPlace]++;
          }
          replayedSum += block.entryCount();
          freshSum += freshEntries(after.words, start) - freshEntries(before.words, start);
        }
        row[Row.ReplayedEntries] += replayedSum;
        row[Row.FreshEntries] += freshSum;
      };
    },
  };
}

export function replayFigures(totals: Totals): Figures | NotApplicable {
  return changeFigures(totals, 'changed lines that stay in place', Row.InPlace, {
    replayedOverFreshEntries: quotient(totals.row[Row.ReplayedEntries], totals.row[Row.FreshEntries]),
  });
}
