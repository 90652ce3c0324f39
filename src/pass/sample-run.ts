import { MiB, PAGE_BYTES } from '../units.js';
import type { BatchLoader } from './batch-loader.js';
import { Batch } from '../engine/batch.js';
import type { Kernels } from '../engine/kernels.js';
import type { PageIndex } from './page-index.js';
import type { SampleGroup } from './probe-set.js';
import { drawUnit } from '../engine/sampling.js';
import { addUnit } from '../engine/tally.js';

const MAX_HELD_PAGES = (16 * MiB) / PAGE_BYTES;

/**
 * One group's sample, as pieces of work for any thread. A small sample is held in memory and shared out by probe,
 * because compiling a probe costs about as much as running it and need then happen on one thread only. A large one is
 * shared out by unit.
 */
export class SampleRun {
  readonly pieceCount: number;
  private readonly population: ReturnType<PageIndex['units']>;
  private readonly size: number;
  private readonly unitPages: number;
  private readonly byProbe: boolean;
  private batches: Batch[] = [];

  constructor(
    private readonly group: SampleGroup,
    private readonly index: PageIndex,
    private readonly loader: BatchLoader,
    private readonly kernels: Kernels,
  ) {
    const { unit, units, members } = group;
    this.population = index.units(unit);
    this.size = Math.min(units, this.population.count);
    this.unitPages = Math.min('runPages' in unit ? unit.runPages : unit.alignedPages, index.pageCount);
    this.byProbe = this.size * this.unitPages <= MAX_HELD_PAGES;
    this.pieceCount = this.byProbe ? members.length : this.size;
  }

  run(piece: number): void {
    const { members } = this.group;
    if (this.byProbe) {
      for (let draw = 0; draw < this.size; draw++) {
        this.measure([members[piece]], draw, (this.batches[draw] ??= this.load(draw)));
      }
    } else {
      this.measure(members, piece, (this.batches[0] = this.load(piece, this.batches[0])));
    }
  }

  release(): void {
    this.batches = [];
  }

  private load(draw: number, batch = new Batch(this.kernels, this.unitPages)): Batch {
    const pages = this.population.at(drawUnit(draw, this.size, this.population.count));
    let filled = 0;
    for (const part of this.index.locate(pages)) filled = this.loader.append(batch, filled, part);
    return batch.seal(filled);
  }

  private measure(members: SampleGroup['members'], draw: number, batch: Batch): void {
    if (batch.pageCount === 0) return;
    for (const { probe, tally, row } of members) {
      probe.measure(batch, row.fill(0));
      addUnit(tally, batch, row, this.size < this.population.count ? draw : undefined);
    }
  }
}
