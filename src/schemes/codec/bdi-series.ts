/** What BDI makes of the lines that change between snapshots. */
import { BDI_NET_BITS, BDI_SIZE_BYTES, BdiCode } from '../../codecs/bdi.js';
import { bdiCodes } from '../../engine/columns.js';
import type { HistoryProbe, SeriesUse } from '../../engine/probes.js';
import type { Figures } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { EACH_CHANGE_ONCE, PAGE_HISTORY, transitions } from '../changes.js';
import { quotient } from '../details.js';

const SEGMENT_BYTES = 8;
const NAMES = Object.keys(BdiCode).map((name, index) => [name, index] as const);
/** By code, its place among `NAMES`. */
const PLACES = Uint8Array.from(BDI_SIZE_BYTES, (_, code) => Object.values<number>(BdiCode).indexOf(code));

const Row = { Lines: 0, NetBits: 1, Growing: 2, Matrix: 3 } as const;

const segmentsOf = (code: number): number => Math.ceil(BDI_SIZE_BYTES[code] / SEGMENT_BYTES);

const changes: HistoryProbe = {
  key: 'bdi changes',
  width: Row.Matrix + NAMES.length ** 2,
  ...PAGE_HISTORY,
  follow: (_, row) => (before, after, changed) => {
    if (!changed.includes(1)) return;
    const [oldCodes, newCodes] = [before.column(bdiCodes), after.column(bdiCodes)];
    for (let line = 0; line < changed.length; line++) {
      if (!changed[line]) continue;
      row[Row.Lines]++;
      row[Row.NetBits] += BDI_NET_BITS[newCodes[line]];
      if (segmentsOf(newCodes[line]) > segmentsOf(oldCodes[line])) row[Row.Growing]++;
      row[Row.Matrix + PLACES[oldCodes[line]] * NAMES.length + PLACES[newCodes[line]]]++;
    }
  },
};

export function bdiSeries(use: SeriesUse): () => Figures {
  const history = use.history(changes);
  return () => {
    const { row, figures, measuredBytes } = history();
    return {
      ...figures({
        baseline: (counts) => counts[Row.Lines] * LINE_BYTES,
        transferred: (counts) => counts[Row.NetBits] / 8,
        bound: EACH_CHANGE_ONCE,
      }),
      note: 'writes only',
      details: {
        sampledBytes: measuredBytes,
        changedLines: Math.round(row[Row.Lines]),
        shareNeedingMoreSegments: quotient(row[Row.Growing], row[Row.Lines]),
        linesByOldAndNewEncoding: transitions(NAMES, NAMES.length, row, Row.Matrix),
      },
    };
  };
}
