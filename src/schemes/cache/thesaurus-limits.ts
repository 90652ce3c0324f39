/** How near lines are to each other, whatever the hash. Each line tried is compared with a whole cache of others. */
import { differingBytes } from '../../codecs/byte-diff.js';
import type { SampleProbe, Totals } from '../../engine/probes.js';
import { drawUnit } from '../../engine/sampling.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { quotient, weightedSum } from '../details.js';
import { LINE_SEGMENTS } from './fills.js';
import { WINDOW_BYTES, windowsOf } from './packing.js';
import { diffSegments, nonZeroBytes, PLAIN_LINES } from './thesaurus-layout.js';

const LINE_WORDS = LINE_BYTES / 4;
const REPORTED_DISTANCES = [0, 1, 2, 4, 8, 16, 24, 32, 40, 48, 56];

/** The row starts with the lines by their distance from the nearest other, 0 to 64 bytes. */
const Row = { IdealSegments: LINE_BYTES + 1, Width: LINE_BYTES + 2 } as const;

/** The fewest bytes in which `line` differs from any line in `from` up to `to`, or `best` if that is fewer. */
function nearest(words: Int32Array, line: number, from: number, to: number, best: number): number {
  for (let other = from; other < to && best > 0; other++)
    best = Math.min(best, differingBytes(words, line * LINE_WORDS, words, other * LINE_WORDS, best));
  return best;
}

export function limitProbe(linesPerWindow: number): SampleProbe {
  return {
    key: `thesaurus-limits-${linesPerWindow}`,
    width: Row.Width,
    ...windowsOf(WINDOW_BYTES),
    measure({ words, lineCount }, row) {
      const tried = Math.min(linesPerWindow, lineCount);
      for (let draw = 0; draw < tried; draw++) {
        const line = drawUnit(draw, tried, lineCount);
        const start = line - (line % PLAIN_LINES);
        const fromEarlier = nearest(words, line, start, line, LINE_BYTES);
        row[Row.IdealSegments] += diffSegments(Math.min(fromEarlier, nonZeroBytes(words, line * LINE_WORDS)));
        row[nearest(words, line, line + 1, Math.min(lineCount, start + PLAIN_LINES), fromEarlier)]++;
      }
    },
  };
}

export function limitDetails({ row, inputBytes, measuredBytes }: Totals): Details {
  const within = (bytes: number): number => weightedSum(row, 0, bytes + 1, () => 1);
  const lines = within(LINE_BYTES);
  return {
    linesTried: Math.round((lines * measuredBytes) / inputBytes),
    idealDiffFootprintRatio: quotient(lines * LINE_SEGMENTS, row[Row.IdealSegments], 3),
    sharesWithinBytes: Object.fromEntries(
      REPORTED_DISTANCES.map((bytes) => [bytes, quotient(within(bytes), lines, 2)]),
    ),
  };
}
