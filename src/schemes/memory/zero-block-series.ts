/** How zeros come and go between snapshots. */
import { zeros } from '../../engine/columns.js';
import { Census } from '../../engine/kernels.js';
import type { CountProbe, HistoryProbe, SeriesUse } from '../../engine/probes.js';
import type { Figures } from '../../report/report.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { EACH_CHANGE_ONCE, PAGE_HISTORY } from '../changes.js';
import { quotient } from '../details.js';

const UNIT_BYTES = [1, 2, 4, 8, 16, 32, LINE_BYTES, PAGE_BYTES];
const PAGE_UNIT = UNIT_BYTES.length - 1;
const NULL_LINES = Census.NullUnits + Math.log2(LINE_BYTES);

/** The first four are indexed by whether the line held data before, times 2, and after. */
const Row = { NullToNull: 0, NullToData: 1, DataToNull: 2, DataToData: 3, DataKept: 4, Width: 5 } as const;

const nullUnits: CountProbe = {
  key: 'null units',
  width: UNIT_BYTES.length,
  page(batch, page, row) {
    const { census } = batch.column(zeros);
    for (let unit = 0; unit < PAGE_UNIT; unit++) row[unit] += census[page * Census.Width + Census.NullUnits + unit];
    if (census[page * Census.Width + NULL_LINES] === LINES_PER_PAGE) row[PAGE_UNIT]++;
  },
};

const lineTransitions: HistoryProbe = {
  key: 'null line transitions',
  width: Row.Width,
  ...PAGE_HISTORY,
  follow: (_, row) => (before, after, changed) => {
    const [oldWords, newWords] = [before.column(zeros).liveWords, after.column(zeros).liveWords];
    for (let line = 0; line < changed.length; line++) {
      const transition = (oldWords[line] ? 2 : 0) + (newWords[line] ? 1 : 0);
      row[transition === Row.DataToData && !changed[line] ? Row.DataKept : transition]++;
    }
  },
};

const dataWrites = (row: Float64Array): number => row[Row.NullToData] + row[Row.DataToData];
const writes = (row: Float64Array): number => dataWrites(row) + row[Row.DataToNull];

/** A running mean and standard deviation, by Welford's method. */
class Spread {
  private count = 0;
  private mean = 0;
  private squares = 0;

  add(value: number): void {
    const offset = value - this.mean;
    this.mean += offset / ++this.count;
    this.squares += offset * (value - this.mean);
  }

  describe(): { mean: number | null; deviation: number | null } {
    return { mean: quotient(this.mean, 1), deviation: quotient(Math.sqrt(this.squares), Math.sqrt(this.count)) };
  }
}

export function zeroBlockSeries(use: SeriesUse): () => Figures {
  const history = use.history(lineTransitions);
  const spreads = UNIT_BYTES.map(() => new Spread());
  use.eachFrame((frame) => {
    const counts = frame.count(nullUnits);
    return ({ analyzedBytes }) =>
      spreads.forEach((spread, unit) => spread.add((counts().row[unit] * UNIT_BYTES[unit]) / analyzedBytes));
  });
  return () => {
    const { row, figures, measuredBytes } = history();
    return {
      ...figures({
        baseline: (counts) => LINE_BYTES * writes(counts),
        transferred: (counts) => LINE_BYTES * dataWrites(counts) + writes(counts) / 8,
        bound: `${EACH_CHANGE_ONCE}, a null line as one bit`,
      }),
      note: 'writes only',
      details: {
        sampledBytes: measuredBytes,
        lineTransitions: {
          nullToNull: Math.round(row[Row.NullToNull]),
          nullToData: Math.round(row[Row.NullToData]),
          dataToNull: Math.round(row[Row.DataToNull]),
          dataToOtherData: Math.round(row[Row.DataToData]),
          dataKept: Math.round(row[Row.DataKept]),
        },
        nullShareByUnitBytes: Object.fromEntries(UNIT_BYTES.map((bytes, unit) => [bytes, spreads[unit].describe()])),
      },
    };
  };
}
