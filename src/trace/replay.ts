/** One pass over a trace, on one thread, for any number of designs. */
import type { Kernels } from '../engine/kernels.js';
import type { Report, TraceSummary } from '../report/report.js';
import type { Choice } from '../schemes/select.js';
import { PAGE_BYTES } from '../units.js';
import type { Listener, Moment, PageListener, TraceTotals } from './design.js';
import { figuresOf, type Outcome } from './figures.js';
import { Hierarchy } from './hierarchy.js';
import { type Block, narrowOf, wideOf } from './input/block.js';
import { ShadowMemory } from './shadow-memory.js';
import type { Stream } from './stream.js';
import { Traffic } from './traffic.js';
import { Values } from './values.js';

export interface ReplayResults extends Pick<Report, 'schemes' | 'notApplicable'> {
  trace: TraceSummary;
}

interface Run extends Choice, Omit<Outcome, 'meanLines'> {
  /** The lines held at the end of each block, times its records. */
  lineRecords: number;
}

/** Looks the access up only when a design asks. */
class Cursor implements Moment {
  stream: Stream;
  origins: Uint32Array = new Uint32Array(0);

  constructor(private readonly hierarchy: Hierarchy) {
    this.stream = hierarchy.llc;
  }

  get instructions(): number {
    return this.hierarchy.instructions[this.stream.records[this.stream.position]];
  }

  get pc(): number {
    return this.stream.pcs[this.stream.position];
  }

  get thread(): number {
    return narrowOf(this.origins, this.stream.records[this.stream.position]);
  }
}

function feedPages(runs: Uint32Array, listener: PageListener): void {
  for (let run = 0; run < runs.length / 2; run++) {
    const count = narrowOf(runs, run);
    if (count === 0) listener.startBurst();
    else listener.access(wideOf(runs, run), count);
  }
}

export class Replay {
  readonly values: Values;
  private readonly memory: ShadowMemory;
  private readonly hierarchy: Hierarchy;
  private readonly now: Cursor;
  private readonly runs: Run[];
  private instructions = 0;
  private baselineLineRecords = 0;

  /** Choices without a `trace` member are left out. */
  constructor(choices: readonly Choice[], llcBytes: number, kernels: Kernels) {
    const values = (this.values = new Values(kernels));
    const memory = (this.memory = new ShadowMemory(values));
    const baseline = (this.hierarchy = new Hierarchy(memory, values, llcBytes));
    const now = (this.now = new Cursor(baseline));
    this.runs = choices.flatMap((choice) => {
      const traffic = new Traffic();
      const use = { llcBytes, memory, values, traffic, now, kernels, baseline };
      const design = choice.scheme.trace?.(use, choice.parameters);
      return design ? [{ ...choice, design, traffic, lineRecords: 0 }] : [];
    });
    baseline.followsValues = this.runs.some(({ design }) => !design.ignoresValues);
  }

  add(block: Block): void {
    const { hierarchy, memory, now } = this;
    const earlierPages = memory.pageCount;
    const feed = (stream: Stream, listener: Listener | undefined): void => {
      now.stream = stream;
      if (listener) stream.feed(listener, memory, earlierPages);
    };
    hierarchy.load(block);
    now.origins = block.origins;
    this.instructions = Math.max(this.instructions, block.instructions);
    this.baselineLineRecords += hierarchy.lineCount() * block.heads.length;
    for (const run of this.runs) {
      const { llc, dram, pages, cache } = run.design;
      feed(hierarchy.llc, llc);
      feed(hierarchy.dram, dram);
      if (pages) feedPages(block.runs, pages);
      if (cache) run.lineRecords += cache.lineCount() * block.heads.length;
    }
  }

  finish(): ReplayResults {
    const { hierarchy, instructions } = this;
    const { reads, writes, systemWrites, misses, writeBacks } = hierarchy.counts;
    const records = reads + writes;
    const baseline = { misses, writeBacks, meanLines: this.baselineLineRecords / records };
    const totals: TraceTotals = { records, instructions, hasPcs: hierarchy.hasPcs, baseline };
    const footprintBytes = this.memory.pageCount * PAGE_BYTES;
    const results: ReplayResults = {
      trace: { records, reads, writes, systemWrites, instructions, footprintBytes, llcBytes: hierarchy.dataBytes },
      schemes: [],
      notApplicable: [],
    };
    for (const { scheme, parameters, design, traffic, lineRecords } of this.runs) {
      const { id, family, lossy } = scheme;
      this.memory.view = (design.llc ? this.memory.newest : this.memory.stored).data;
      const own = records > 0 ? design.finish(totals) : { needs: 'some accesses' };
      if ('needs' in own) {
        results.notApplicable.push({ id, needs: own.needs });
        continue;
      }
      const figures = figuresOf({ design, traffic, meanLines: lineRecords / records }, own, hierarchy, totals);
      results.schemes.push({ id, family, basis: 'trace', lossy, parameters, ...figures, byRegion: {} });
    }
    return results;
  }
}
