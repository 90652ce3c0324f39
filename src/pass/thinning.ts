/**
 * Runs costly count probes on one seeded page of every few neighbours, weighted by their number. Neighbours are much
 * alike, so this is far more precise than a sample of the same size from all over.
 */
import { Batch } from '../engine/batch.js';
import type { CountProbe } from '../engine/probes.js';
import { scramble } from '../engine/sampling.js';
import type { Tally } from '../engine/tally.js';
import { WINDOW_PAGES } from '../engine/windows.js';
import { MiB, PAGE_BYTES } from '../units.js';

/** A costly probe sees about this much of a larger input. */
const MEASURED_BYTES = 256 * MiB;
/** The error has this many degrees of freedom. */
const CONTRAST_ROWS = 64;

/** How many neighbours one page stands for in an input of this size. */
export function strideFor(totalBytes: number): number {
  return Math.max(1, Math.round(totalBytes / MEASURED_BYTES));
}

export class Thinning {
  private drawn?: Batch;
  /** Per drawn page, the pages that it stands for. */
  private readonly weights = new Int32Array(WINDOW_PAGES);
  /** Per drawn page, its sign in a contrast, or 0 if it stands for itself alone; and the row of that contrast. */
  private readonly signs = new Int8Array(WINDOW_PAGES);
  private readonly contrastRows = new Uint8Array(WINDOW_PAGES);

  constructor(private readonly stride: number) {}

  add(batch: Batch, counts: readonly { probe: CountProbe; tally: Tally }[]): void {
    const drawn = this.draw(batch);
    for (const { probe, tally } of counts) {
      const row = new Float64Array(probe.width);
      tally.contrasts ??= Array.from({ length: CONTRAST_ROWS }, () => new Float64Array(probe.width));
      for (let page = 0; page < drawn.pageCount; page++) {
        const region = drawn.regions[page];
        const weight = this.weights[page];
        probe.page(drawn, page, row);
        moveRow(row, weight, tally.rows[region], this.signs[page], tally.contrasts[this.contrastRows[page]]);
        tally.regionBytes[region] += weight * PAGE_BYTES;
        tally.skippedBytes += (weight - 1) * PAGE_BYTES;
      }
    }
  }

  private draw(batch: Batch): Batch {
    const drawn = (this.drawn ??= new Batch(batch.kernels, WINDOW_PAGES));
    drawn.origin = batch.origin;
    let count = 0;
    for (let start = 0, end = 1; start < batch.pageCount; end++) {
      if (end < batch.pageCount && batch.regions[end] === batch.regions[start]) continue;
      count = this.drawFromRun(batch, start, end - start, drawn, count);
      start = end;
    }
    return drawn.seal(count);
  }

  /** Cuts a run of one region into pairs of groups. The difference within a pair shows how uncertain its sum is. */
  private drawFromRun(batch: Batch, start: number, pages: number, drawn: Batch, filled: number): number {
    const groups = Math.min(pages, 2 * Math.ceil(pages / (2 * this.stride)));
    let pairSeed = 0;
    for (let group = 0, at = filled; group < groups; group++, at++) {
      const first = start + Math.floor((group * pages) / groups);
      const weight = start + Math.floor(((group + 1) * pages) / groups) - first;
      const seed = scramble((batch.addresses[first] / PAGE_BYTES) ^ scramble(batch.origin.image + 1));
      const page = first + (seed % weight);
      if (group % 2 === 0) pairSeed = scramble(seed + 1);
      drawn.buffer.set(batch.bytes.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES), at * PAGE_BYTES);
      drawn.addresses[at] = batch.addresses[page];
      drawn.regions[at] = batch.regions[page];
      this.weights[at] = weight;
      // A random sign for each pair keeps pairs from adding up in a row.
      this.signs[at] = groups === pages ? 0 : 2 * ((pairSeed ^ group) & 1) - 1;
      this.contrastRows[at] = (pairSeed >>> 1) % CONTRAST_ROWS;
    }
    return filled + groups;
  }
}

/** Adds the weighted `row` to a sum and to a contrast, and clears it. Most of its counters are zero. */
function moveRow(row: Float64Array, weight: number, sum: Float64Array, sign: number, contrast: Float64Array): void {
  for (let at = 0; at < row.length; at++) {
    if (row[at] === 0) continue;
    sum[at] += weight * row[at];
    contrast[at] += sign * weight * row[at];
    row[at] = 0;
  }
}
