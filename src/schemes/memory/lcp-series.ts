/** Ages LCP's layouts: a page keeps its target and size while its lines change, until its exceptions overflow. */
import type { Batch } from '../../engine/batch.js';
import { bdiCodes, fpcSizes } from '../../engine/columns.js';
import type { HistoryProbe, SeriesInput, SeriesUse } from '../../engine/probes.js';
import type { Figures } from '../../report/report.js';
import { PAGE_BYTES } from '../../units.js';
import { PAGE_HISTORY } from '../changes.js';
import { quotient, sampledRatio } from '../details.js';
import { type LcpCodecName, lcpLayouts } from './lcp-count.js';
import {
  beats,
  exceptionSlots,
  Layout,
  LCP_FPC,
  PAPER_BDI,
  physicalBytes,
  RAW_PAGE,
  STRICT_BDI,
  ZERO_PAGE,
} from './lcp-layout.js';

const LINE_SIZES = {
  bdi: { kinds: bdiCodes, sizeBytes: STRICT_BDI.sizeBytes },
  paperBdi: { kinds: bdiCodes, sizeBytes: PAPER_BDI.sizeBytes },
  fpc: { kinds: fpcSizes, sizeBytes: LCP_FPC.sizeBytes },
};

/** The two sizes are those at the latest snapshot; the rest add up over the intervals. */
const Row = { AgedBytes: 0, FreshBytes: 1, Type1: 2, Type2: 3, ZeroPagesWritten: 4, Width: 5 } as const;

interface Page {
  codec: LcpCodecName;
  targetBytes: number;
  sizeBytes: number;
}

/** The best layout of a batch of one page. */
function layOut(batch: Batch, codecs: readonly LcpCodecName[]): Page {
  const codec = codecs.reduce((best, name) => {
    const other = batch.column(lcpLayouts[name]);
    const wins = beats(other[Layout.Need], other[Layout.Exceptions], batch.column(lcpLayouts[best]), 0);
    return wins && other[Layout.Target] !== RAW_PAGE ? name : best;
  });
  const layout = batch.column(lcpLayouts[codec]);
  return { codec, targetBytes: layout[Layout.Target], sizeBytes: physicalBytes(layout[Layout.Need]) };
}

function countExceptions(batch: Batch, { codec, targetBytes }: Page): number {
  const { kinds, sizeBytes } = LINE_SIZES[codec];
  let exceptions = 0;
  for (const kind of batch.column(kinds)) if (sizeBytes[kind] > targetBytes) exceptions++;
  return exceptions;
}

/** Lines that shrink are written first and free their slots, so only the last number of exceptions matters. */
function age(page: Page, fresh: Page, after: Batch, row: Float64Array): Page {
  if (page.targetBytes === RAW_PAGE) return page;
  if (page.targetBytes === ZERO_PAGE) {
    row[Row.ZeroPagesWritten]++;
    return fresh;
  }
  const exceptions = countExceptions(after, page);
  while (exceptions > exceptionSlots(page.sizeBytes, page.targetBytes)) {
    if (page.sizeBytes === PAGE_BYTES) {
      row[Row.Type2]++;
      return fresh;
    }
    row[Row.Type1]++;
    page.sizeBytes *= 2;
  }
  return page;
}

function ageing(codecs: readonly LcpCodecName[]): HistoryProbe {
  return {
    key: `lcp ageing:${codecs.join('+')}`,
    width: Row.Width,
    ...PAGE_HISTORY,
    follow(first, row) {
      let page = layOut(first, codecs);
      row[Row.AgedBytes] = row[Row.FreshBytes] = page.sizeBytes;
      return (_, after, changed) => {
        if (!changed.includes(1)) return;
        const fresh = layOut(after, codecs);
        page = age(page, fresh, after, row);
        row[Row.AgedBytes] = page.sizeBytes;
        row[Row.FreshBytes] = fresh.sizeBytes;
      };
    },
  };
}

export function lcpSeries(use: SeriesUse, codecs: readonly LcpCodecName[]): (input: SeriesInput) => Figures {
  const history = use.history(ageing(codecs));
  return ({ intervalCount }) => {
    const totals = history();
    const events = (at: number): Record<string, number | null> => ({
      count: Math.round(totals.row[at]),
      error: Math.ceil(totals.error((row) => row[at])),
      perInterval: quotient(totals.row[at], intervalCount),
    });
    return {
      ...totals.figures({ stored: (row) => row[Row.AgedBytes] }),
      note: 'aged: a page grows when it overflows, and shrinks only if it is recompressed',
      details: {
        sampledBytes: totals.measuredBytes,
        aged: sampledRatio(totals, (row) => row[Row.AgedBytes]),
        fresh: sampledRatio(totals, (row) => row[Row.FreshBytes]),
        type1Overflows: events(Row.Type1),
        type2Overflows: events(Row.Type2),
        zeroPagesWritten: events(Row.ZeroPagesWritten),
      },
    };
  };
}
