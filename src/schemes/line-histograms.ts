/** Columns that count a page's lines by compressed size, for the schemes that do not care which line is which. */
import { BDI_CODE_COUNT } from '../codecs/bdi.js';
import type { Batch, Column } from '../engine/batch.js';
import { bdiCodes, fpcSizes } from '../engine/columns.js';
import type { RunCountProbe } from '../engine/probes.js';
import { LINE_BYTES } from '../units.js';

export interface LineHistogram {
  /** Counters per page. */
  width: number;
  column: Column<Uint8Array>;
  /** Sums the histogram over all pages. */
  probe: RunCountProbe;
}

function lineHistogram(key: string, values: Column<Uint8Array>, width: number): LineHistogram {
  function column(batch: Batch): Uint8Array {
    const counts = batch.allocate(column, Uint8Array, width);
    batch.kernels.histogram(batch.column(values), width, counts);
    return counts;
  }
  function pages(batch: Batch, start: number, end: number, row: Float64Array): void {
    batch.kernels.addRows(batch.column(column).subarray(start * width, end * width), width, row);
  }
  return { width, column, probe: { key, width, pages } };
}

/** The size of a page whose lines of kind i take `lineBytes(i)` each. */
export function histogramPageBytes(
  { column, width }: LineHistogram,
  lineBytes: (kind: number) => number,
): (batch: Batch, page: number) => number {
  const sizes = Float64Array.from({ length: width }, (_, kind) => lineBytes(kind));
  return (batch, page) => {
    const counts = batch.column(column);
    let sum = 0;
    for (let kind = 0; kind < width; kind++) sum += counts[page * width + kind] * sizes[kind];
    return sum;
  };
}

/** Lines by BDI code. */
export const bdiHistogram = lineHistogram('bdi-histogram', bdiCodes, BDI_CODE_COUNT);
/** Lines by FPC size, 0 to 64 bytes. */
export const fpcHistogram = lineHistogram('fpc-histogram', fpcSizes, LINE_BYTES + 1);
