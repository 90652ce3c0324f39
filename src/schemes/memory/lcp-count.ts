/** Lays out every page as LCP would, and accounts for each byte of the physical pages. */
import type { Batch, Column } from '../../engine/batch.js';
import type { CountProbe, Measure, Totals } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { named, quotient, weightedSum } from '../details.js';
import { bdiHistogram, fpcHistogram, type LineHistogram } from '../line-histograms.js';
import {
  beats,
  chooseLayout,
  Layout,
  LCP_FPC,
  type LcpCodec,
  METADATA_BYTES,
  PAPER_BDI,
  physicalBytes,
  RAW_PAGE,
  STRICT_BDI,
  ZERO_PAGE,
} from './lcp-layout.js';

function layoutColumn(codec: LcpCodec, histogram: LineHistogram): Column<Uint16Array> {
  return function column(batch: Batch) {
    const linesByKind = batch.column(histogram.column);
    const layouts = batch.allocate(column, Uint16Array, Layout.Width);
    for (let page = 0; page < batch.pageCount; page++)
      chooseLayout(codec, linesByKind, page * histogram.width, layouts, page * Layout.Width);
    return layouts;
  };
}

/** Per page, a `Layout` under each codec. */
export const lcpLayouts = {
  bdi: layoutColumn(STRICT_BDI, bdiHistogram),
  paperBdi: layoutColumn(PAPER_BDI, bdiHistogram),
  fpc: layoutColumn(LCP_FPC, fpcHistogram),
};

export type LcpCodecName = keyof typeof lcpLayouts;

const PHYSICAL_SIZES = [0, 512, 1024, 2048, 4096];
const sizeIndexOf = (sizeBytes: number): number => 32 - Math.clz32(sizeBytes >> 9);

const Row = {
  /** Also what one read of every page moves, since a need is a whole number of bursts. */
  NeedBytes: 0,
  Exceptions: 1,
  PayloadBytes: 2,
  /** The slots of the lines that are exceptions. */
  DeadSlotBytes: 3,
  /** Indexed like `PHYSICAL_SIZES`. */
  PagesBySize: 4,
  /** Indexed by target, `ZERO_PAGE` and `RAW_PAGE` included. */
  PagesByTarget: 4 + PHYSICAL_SIZES.length,
  Width: 4 + PHYSICAL_SIZES.length + RAW_PAGE + 1,
} as const;

/** Each page takes the best layout among the codecs; on a tie, the earlier codec. */
export function lcpProbe(codecs: readonly LcpCodecName[]): CountProbe {
  const columns = codecs.map((name) => lcpLayouts[name]);
  return {
    key: `lcp:${codecs.join('+')}`,
    width: Row.Width,
    page(batch, page, row) {
      const at = page * Layout.Width;
      let best = batch.column(columns[0]);
      for (let i = 1; i < columns.length; i++) {
        const other = batch.column(columns[i]);
        const compressed = other[at + Layout.Target] !== RAW_PAGE;
        if (compressed && beats(other[at + Layout.Need], other[at + Layout.Exceptions], best, at)) best = other;
      }
      row[Row.NeedBytes] += best[at + Layout.Need];
      row[Row.Exceptions] += best[at + Layout.Exceptions];
      row[Row.PayloadBytes] += best[at + Layout.Payload];
      row[Row.DeadSlotBytes] += best[at + Layout.Exceptions] * best[at + Layout.Target];
      row[Row.PagesBySize + sizeIndexOf(physicalBytes(best[at + Layout.Need]))]++;
      row[Row.PagesByTarget + best[at + Layout.Target]]++;
    },
  };
}

/** A page's physical size, which the codec with the least need decides. */
export function lcpPageBytes(codecs: readonly LcpCodecName[]): (batch: Batch, page: number) => number {
  return (batch, page) => {
    let needBytes = PAGE_BYTES;
    for (const name of codecs)
      needBytes = Math.min(needBytes, batch.column(lcpLayouts[name])[page * Layout.Width + Layout.Need]);
    return physicalBytes(needBytes);
  };
}

export const lcpStored: Measure = (row) =>
  weightedSum(row, Row.PagesBySize, PHYSICAL_SIZES.length, (index) => PHYSICAL_SIZES[index]);

export const lcpTransferred: Measure = (row) => row[Row.NeedBytes];

/** The ratios alone, for a variant shown beside the headline. */
export function lcpRatios({ row, inputBytes }: Totals): Details {
  return {
    ratio: quotient(inputBytes, lcpStored(row)),
    ratioWithoutZeroPages: quotient(inputBytes - row[Row.PagesByTarget + ZERO_PAGE] * PAGE_BYTES, lcpStored(row)),
    bandwidthBoundRatio: quotient(inputBytes, lcpTransferred(row)),
  };
}

export function lcpDetails(totals: Totals): Details {
  const { row, inputBytes } = totals;
  const zeroPages = row[Row.PagesByTarget + ZERO_PAGE];
  const rawPages = row[Row.PagesByTarget + RAW_PAGE];
  const compressedPages = inputBytes / PAGE_BYTES - zeroPages - rawPages;
  const slotBytes = weightedSum(row, Row.PagesByTarget, RAW_PAGE, (targetBytes) => targetBytes * LINES_PER_PAGE);
  const roundingBytes = lcpStored(row) - row[Row.NeedBytes];
  const pagesByTargetBytes: Record<number, number> = {};
  for (let target = ZERO_PAGE + 1; target < RAW_PAGE; target++)
    if (row[Row.PagesByTarget + target] > 0) pagesByTargetBytes[target] = row[Row.PagesByTarget + target];
  return {
    ...lcpRatios(totals),
    zeroPagesOnlyRatio: quotient(inputBytes, inputBytes - zeroPages * PAGE_BYTES),
    pages: { zero: zeroPages, compressed: compressedPages, raw: rawPages },
    pagesByPhysicalBytes: named(PHYSICAL_SIZES, row, Row.PagesBySize),
    pagesByTargetBytes,
    exceptionsPerCompressedPage: quotient(row[Row.Exceptions], compressedPages),
    freeExceptionSlots: roundingBytes / LINE_BYTES,
    storedBytesByUse: {
      payload: row[Row.PayloadBytes],
      slotPadding: slotBytes - row[Row.DeadSlotBytes] - row[Row.PayloadBytes],
      deadSlots: row[Row.DeadSlotBytes],
      metadata: compressedPages * METADATA_BYTES,
      exceptions: row[Row.Exceptions] * LINE_BYTES,
      rounding: roundingBytes,
      rawPages: rawPages * PAGE_BYTES,
    },
  };
}
