/**
 * Runs costly count probes on one seeded page of every few neighbours, weighted by their number. Neighbours are much
 * alike, so this is far more precise than a sample of the same size from all over.
 */
import { Batch } from '../engine/batch.js';
import type { CountProbe } from '../engine/probes.js';
import { scramble } from '../engine/sampling.js';
import { addRow, type Tally } from '../engine/tally.js';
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

/** Drawn pages that count alike. */
interface Kind {
  region: number;
  /** The pages that each stands for. */
  weight: number;
  /** In a contrast; 0 for pages that stand for themselves alone. */
  sign: number;
  pages: number[];
}

export class Thinning {
  private drawn?: Batch;

  constructor(private readonly stride: number) {}

  add(batch: Batch, counts: readonly { probe: CountProbe; tally: Tally }[]): void {
    const drawn = (this.drawn ??= new Batch(batch.kernels, WINDOW_PAGES));
    const kinds = this.draw(batch, drawn);
    const contrast = scramble(seedOf(batch, 0) + 1) % CONTRAST_ROWS;
    for (const { probe, tally } of counts) {
      const row = new Float64Array(probe.width);
      tally.contrasts ??= Array.from({ length: CONTRAST_ROWS }, () => new Float64Array(probe.width));
      for (const { region, weight, sign, pages } of kinds) {
        row.fill(0);
        for (const page of pages) probe.page(drawn, page, row);
        addRow(tally.rows[region], row, weight);
        addRow(tally.contrasts[contrast], row, sign * weight);
        tally.regionBytes[region] += weight * pages.length * PAGE_BYTES;
        tally.skippedBytes += (weight - 1) * pages.length * PAGE_BYTES;
      }
    }
  }

  /** Fills and seals `drawn`. */
  private draw(batch: Batch, drawn: Batch): Kind[] {
    const kinds: Kind[] = [];
    let count = 0;
    for (let start = 0, end = 1; start < batch.pageCount; end++) {
      const region = batch.regions[start];
      if (end < batch.pageCount && batch.regions[end] === region) continue;
      this.drawFromRun(batch, start, end - start, (page, weight, sign) => {
        let kind = kinds.find((each) => each.region === region && each.weight === weight && each.sign === sign);
        if (!kind) kinds.push((kind = { region, weight, sign, pages: [] }));
        kind.pages.push(count);
        drawn.buffer.set(batch.bytes.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES), count * PAGE_BYTES);
        drawn.addresses[count] = batch.addresses[page];
        drawn.regions[count++] = region;
      });
      start = end;
    }
    drawn.origin = batch.origin;
    drawn.seal(count);
    return kinds;
  }

  /** Cuts a run of one region into pairs of groups. The difference within a pair shows how uncertain its sum is. */
  private drawFromRun(
    batch: Batch,
    start: number,
    pages: number,
    take: (page: number, weight: number, sign: number) => void,
  ): void {
    const groups = Math.min(pages, 2 * Math.ceil(pages / (2 * this.stride)));
    let sign = 0;
    for (let group = 0; group < groups; group++) {
      const first = start + Math.floor((group * pages) / groups);
      const weight = start + Math.floor(((group + 1) * pages) / groups) - first;
      const seed = seedOf(batch, first);
      // A random sign for each pair keeps pairs from adding up in a contrast.
      sign = group % 2 === 0 ? 1 - 2 * (seed >>> 31) : -sign;
      take(first + (seed % weight), weight, groups === pages ? 0 : sign);
    }
  }
}

function seedOf({ addresses, origin }: Batch, page: number): number {
  return scramble((addresses[page] / PAGE_BYTES) ^ scramble(origin.image + 1));
}
