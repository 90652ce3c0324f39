import { ArrayStudies } from '../arrays/array-studies.js';
import type { Pace } from '../pace.js';
import { PAGE_BYTES } from '../units.js';
import type { Batch } from '../engine/batch.js';
import type { Kernels, PageCodecName } from '../engine/kernels.js';
import type {
  CountProbe,
  FoldProbe,
  Input,
  Later,
  RunCountProbe,
  SampleProbe,
  SampleUnit,
  Totals,
  Use,
} from '../engine/probes.js';
import { createTally, mergeTallies, type Tally, totalsOf, Unavailable } from '../engine/tally.js';
import { WINDOW_PAGES } from '../engine/windows.js';
import { strideFor, Thinning } from './thinning.js';

/** Sample probes that see the same units. */
export interface SampleGroup {
  unit: SampleUnit;
  units: number;
  members: { probe: SampleProbe; tally: Tally; row: Float64Array }[];
}

/** What the probes of one thread found, by key. */
export interface ProbeStates {
  tallies: Map<string, Tally>;
  folds: Map<string, unknown>;
}

function byRuns(probe: CountProbe): RunCountProbe {
  return {
    ...probe,
    pages(batch, start, end, row) {
      for (let page = start; page < end; page++) probe.page(batch, page, row);
    },
  };
}

/** The probes of all chosen schemes, with one thread's state for each. */
export class ProbeSet {
  readonly arrayStudies = new ArrayStudies();
  readonly codecs = new Set<PageCodecName>();
  readonly states: ProbeStates = { tallies: new Map(), folds: new Map() };
  readonly sampleGroups = new Map<string, SampleGroup>();

  private readonly counts: { probe: RunCountProbe; tally: Tally }[] = [];
  /** These join the others unless the input is large enough for thinning. */
  private readonly costly: { probe: CountProbe; tally: Tally }[] = [];
  private readonly folds = new Map<string, FoldProbe<unknown>>();
  private readonly derivations: ((input: Input) => unknown)[] = [];
  private thinning?: Thinning;
  private finished?: { input: Input; kernels: Kernels };

  constructor(private readonly exact: boolean) {}

  /** What schemes register their probes with. */
  readonly use: Use = {
    count: (probe) => this.tally(`count ${probe.key}`, probe.width, (tally) => this.enrolCount(probe, tally)),
    sample: (probe) =>
      this.tally(`sample ${probe.key}`, probe.width, (tally) =>
        this.groupOf(probe).members.push({ probe, tally, row: new Float64Array(probe.width) }),
      ),
    fold: <State>(probe: FoldProbe<State>) => {
      if (!this.folds.has(probe.key)) {
        this.folds.set(probe.key, probe);
        this.states.folds.set(probe.key, probe.create(this.exact));
      }
      return () => this.states.folds.get(probe.key) as State;
    },
    derive: <Result>(work: (input: Input) => Result) => {
      let done: { result: Result } | undefined;
      const run = (input: Input): Result => (done ??= { result: work(input) }).result;
      this.derivations.push(run);
      return () => run(this.outcome().input);
    },
    arrays: (study) => this.arrayStudies.add(study, this.use),
    codec: (name) => {
      this.codecs.add(name);
      return () => {
        const codec = this.outcome().kernels.codecs[name];
        if (!codec) throw new Unavailable(`the ${name} library`);
        return codec.library;
      };
    },
  };

  /** Says how much the scan of all threads may hold, which decides how much of it the costly probes see. */
  expect(totalBytes: number): void {
    const stride = this.exact ? 1 : strideFor(totalBytes);
    if (stride > 1 && this.costly.length > 0) this.thinning = new Thinning(stride);
    else this.counts.push(...this.costly.splice(0).map(({ probe, tally }) => ({ probe: byRuns(probe), tally })));
  }

  /** Gives one batch of the scan to every count and fold probe. `expect` comes first. */
  add(batch: Batch): void {
    this.thinning?.add(batch, this.costly);
    const { regions, pageCount } = batch;
    for (let start = 0, end = 1; start < pageCount; start = end++) {
      const region = regions[start];
      while (end < pageCount && regions[end] === region) end++;
      for (const { probe, tally } of this.counts) {
        probe.pages(batch, start, end, tally.rows[region]);
        tally.regionBytes[region] += (end - start) * PAGE_BYTES;
      }
    }
    for (const [key, probe] of this.folds) probe.add(this.states.folds.get(key), batch);
  }

  mergeTallies(tallies: ProbeStates['tallies']): void {
    for (const [key, tally] of tallies) mergeTallies(this.states.tallies.get(key) as Tally, tally);
  }

  mergeFolds(folds: ProbeStates['folds'], kernels: Kernels): void {
    for (const [key, state] of folds) this.folds.get(key)?.merge(this.states.folds.get(key), state, kernels);
  }

  /** Does the work of `use.derive` now, and not when its results are read. The folds must be merged. */
  async deriveAll(input: Input, pace: Pace): Promise<void> {
    for (const run of input.analyzedBytes > 0 ? this.derivations : []) {
      await pace();
      try {
        run(input);
      } catch (error) {
        // Its scheme meets this again when it reads the result.
        if (!(error instanceof Unavailable)) throw error;
      }
    }
  }

  /** Ends the pass, after which schemes may read their results. */
  finish(input: Input, kernels: Kernels): void {
    this.finished = { input, kernels };
  }

  private outcome(): { input: Input; kernels: Kernels } {
    if (!this.finished) throw new Error('a scheme read a probe before the pass was over');
    return this.finished;
  }

  private enrolCount(probe: CountProbe | RunCountProbe, tally: Tally): void {
    if (!('page' in probe)) this.counts.push({ probe, tally });
    else if (probe.costly) this.costly.push({ probe, tally });
    else this.counts.push({ probe: byRuns(probe), tally });
  }

  private tally(key: string, width: number, enrol: (tally: Tally) => void): Later<Totals> {
    const known = this.states.tallies.get(key);
    const tally = known ?? createTally(width);
    if (tally.rows[0].length !== width) throw new Error(`two different probes have the key "${key}"`);
    if (!known) {
      this.states.tallies.set(key, tally);
      enrol(tally);
    }
    let totals: Totals | undefined;
    return () => (totals ??= totalsOf(tally, this.outcome().input));
  }

  private groupOf({ key, unit, units }: SampleProbe): SampleGroup {
    if ('alignedPages' in unit && WINDOW_PAGES % unit.alignedPages !== 0) {
      throw new Error(`probe "${key}": alignedPages must be a power of two up to ${WINDOW_PAGES}`);
    }
    const name = JSON.stringify([unit, this.exact || units]);
    let group = this.sampleGroups.get(name);
    if (!group) this.sampleGroups.set(name, (group = { unit, units: this.exact ? Infinity : units, members: [] }));
    return group;
  }
}
