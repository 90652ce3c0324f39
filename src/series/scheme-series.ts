/** The `series` parts of the chosen schemes: the probes that they register, and the figures that they give. */
import type { ArrayHistory } from '../arrays/array-history.js';
import type { Kernels, PageCodecName } from '../engine/kernels.js';
import type {
  FrameProbe,
  HistoryProbe,
  PageProbe,
  SeriesInput,
  SeriesUse,
  StablePages,
  Totals,
} from '../engine/probes.js';
import { Unavailable } from '../engine/tally.js';
import { normalize } from '../report/normalize.js';
import type { Figures, Report, SchemeResult } from '../report/report.js';
import type { NotApplicable } from '../schemes/scheme.js';
import type { Choice } from '../schemes/select.js';

type Summarize = (input: SeriesInput) => Figures | NotApplicable;

/** Where the results of the probes come from. */
export interface Results {
  arrays: ArrayHistory;
  totals(key: string): Totals;
  stablePages(key?: string): StablePages;
}

export class SchemeSeries {
  readonly historyProbes = new Map<string, HistoryProbe>();
  readonly pageProbes = new Map<string, PageProbe>();
  readonly frameProbes: FrameProbe[] = [];
  private readonly schemes: (Choice & { summarize: Summarize })[] = [];

  constructor(choices: readonly Choice[], kernels: Kernels, results: Results) {
    const use: SeriesUse = {
      codec: (name) => () => kernels.codecs[name]?.library ?? name,
      history: (probe) => {
        if (!this.historyProbes.has(probe.key)) this.historyProbes.set(probe.key, probe);
        return () => results.totals(probe.key);
      },
      stable: (probe) => {
        if (probe) this.pageProbes.set(probe.key, probe);
        return () => results.stablePages(probe?.key);
      },
      arrays: (probe) => results.arrays.follow(probe),
      eachFrame: (probe) => void this.frameProbes.push(probe),
    };
    for (const choice of choices.filter((each) => codecsOf(each).every((name) => kernels.codecs[name]))) {
      const summarize = choice.scheme.series?.(use, choice.parameters);
      if (summarize) this.schemes.push({ ...choice, summarize });
    }
  }

  /** The report's schemes with their `series` figures. A scheme that has no others joins them. */
  addTo(report: Report, input: SeriesInput): Pick<Report, 'schemes' | 'notApplicable'> {
    const schemes = [...report.schemes];
    const refusals = new Map(report.notApplicable.map(({ id, needs }) => [id, needs]));
    for (const { scheme, parameters, summarize } of this.schemes) {
      const { id, family, lossy } = scheme;
      const figures = figuresOf(summarize, input);
      if ('needs' in figures) {
        if (!scheme.snapshot) refusals.set(id, figures.needs);
        continue;
      }
      // `Totals.figures` also gives a breakdown by region, which a series does not report.
      const { capacity, bandwidth, metric, note, details } = figures;
      const series: SchemeResult['series'] = normalize({ basis: 'series', capacity, bandwidth, metric, note, details });
      const at = schemes.findIndex((result) => result.id === id);
      if (at >= 0) schemes[at] = { ...schemes[at], series };
      else if (!scheme.snapshot) {
        schemes.push({ id, family, ...(lossy && { lossy }), parameters, byRegion: {}, ...series, series });
        refusals.delete(id);
      }
    }
    return { schemes, notApplicable: [...refusals].map(([id, needs]) => ({ id, needs })) };
  }
}

/** A trial registration shows which codecs a scheme needs. */
export function codecsOf({ scheme, parameters }: Choice): PageCodecName[] {
  const codecs: PageCodecName[] = [];
  const tooEarly = (): never => {
    throw new Error('a scheme read a probe before the series was over');
  };
  const codec: SeriesUse['codec'] = (name) => {
    codecs.push(name);
    return tooEarly;
  };
  const later = (): (() => never) => tooEarly;
  scheme.series?.({ codec, history: later, stable: later, arrays: later, eachFrame: later }, parameters);
  return codecs;
}

function figuresOf(summarize: Summarize, input: SeriesInput): Figures | NotApplicable {
  if (input.analyzedBytes === 0) return { needs: 'some private resident memory' };
  try {
    return summarize(input);
  } catch (error) {
    if (error instanceof Unavailable) return { needs: error.message };
    throw error;
  }
}
