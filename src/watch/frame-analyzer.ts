/** Turns each frame of a watch into a report, and does again only what it must. */
import type { Accounts } from '../pass/accounting.js';
import { analyzeSource } from '../pass/analyze-source.js';
import type { Kernels } from '../engine/kernels.js';
import { makePlan } from '../pass/plan.js';
import type { AnalyzeOptions } from '../options.js';
import type { Heatmap } from '../report/heatmap.js';
import { normalize } from '../report/normalize.js';
import type { Report, SourceReport } from '../report/report.js';
import { type Choice, chooseSchemes } from '../schemes/select.js';
import { type Frame, Series } from '../series/series.js';
import { imageKey } from '../sources/image.js';
import type { WatchOptions } from './options.js';
import { SampleCache } from './sample-cache.js';
import { cachePageSizes } from './size-cache.js';

/** Google's fleet calls memory cold after two minutes. */
const STABLE_SECONDS = 120;
const MAX_HISTORY_INTERVALS = 600;

export class FrameAnalyzer {
  private readonly samples = new SampleCache();
  /** The last analysis, and the frame of the series that it was made of. */
  private snapshot?: { report: Report; frame: number };
  private withSeries?: Report;

  static async create(watched: WatchOptions, signal: AbortSignal): Promise<FrameAnalyzer> {
    const { heatmap = true, stableSeconds = STABLE_SECONDS } = watched;
    const options = { ...watched, heatmap, stableSeconds, threads: 1, signal };
    const choices = await chooseSchemes(options);
    const { kernels } = await makePlan(choices, options);
    const forgetUnusedSizes = cachePageSizes(kernels);
    const { codecs } = kernels;
    const series = await Series.create(choices, { ...options, codecs, maxHistoryIntervals: MAX_HISTORY_INTERVALS });
    return new FrameAnalyzer(choices, kernels, forgetUnusedSizes, series, options);
  }

  private constructor(
    private readonly choices: readonly Choice[],
    readonly kernels: Kernels,
    private readonly forgetUnusedSizes: () => void,
    private readonly series: Series,
    private readonly options: AnalyzeOptions,
  ) {}

  /** Unless it is analysed `inFull`, as the first must be, the frame takes over the last schemes and findings. */
  async add(frame: Frame, inFull: boolean): Promise<Report> {
    const accounts = await this.series.addFrame(frame, { signal: this.options.signal, skipSchemes: !inFull });
    if (inFull) this.withSeries = this.series.addTo(await this.analyze(frame));
    const series = this.series.summary();
    return { ...refresh(this.withSeries as Report, accounts), ...(series && { series }) };
  }

  private async analyze({ images }: Frame): Promise<Report> {
    const { series, snapshot, options } = this;
    if (snapshot && snapshot.frame >= series.lastChangeFrame) return snapshot.report;
    const plan = await makePlan(this.choices, options, this.kernels);
    this.samples.attach(plan.probes);
    // The caller still needs the images, and closes them.
    const report = await analyzeSource({ images: [...images], close: async () => [] }, plan, options);
    this.forgetUnusedSizes();
    this.snapshot = { report, frame: series.frameCount };
    return report;
  }
}

/** An earlier report with the sizes of the present frame, whose processes may be others. */
function refresh(earlier: Report, { sources, memory, regions }: Accounts): Report {
  const keysOf = (list: readonly SourceReport[]): string[] => list.map((info, index) => imageKey({ info }, index));
  const [oldKeys, newKeys] = [keysOf(earlier.sources), keysOf(sources)];
  const newIndexes = oldKeys.map((key) => newKeys.indexOf(key));
  return {
    ...earlier,
    sources: normalize(sources.map((source, at) => ({ ...earlier.sources[oldKeys.indexOf(newKeys[at])], ...source }))),
    memory,
    regions,
    ...(earlier.heatmap && { heatmap: renumber(earlier.heatmap, newIndexes) }),
  };
}

/** Cells name their source by its index. Those of a process that has gone are dropped. */
function renumber({ cells, layers }: Heatmap, newIndexes: readonly number[]): Heatmap {
  const isKept = (_: unknown, cell: number): boolean => newIndexes[cells[cell].source] >= 0;
  return {
    cells: cells.filter(isKept).map((cell) => ({ ...cell, source: newIndexes[cell.source] })),
    layers: layers.map((layer) => ({ ...layer, shares: layer.shares.filter(isKept) })),
  };
}
