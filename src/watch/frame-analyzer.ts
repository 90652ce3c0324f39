/** Turns each frame of a watch into a report, and does again only what it must. */
import type { Accounts } from '../pass/accounting.js';
import { analyzeSource, type Reading } from '../pass/analyze-source.js';
import type { Kernels } from '../engine/kernels.js';
import { makePlan } from '../pass/plan.js';
import type { AnalyzeOptions } from '../options.js';
import type { Heatmap } from '../report/heatmap.js';
import { normalize } from '../report/normalize.js';
import type { Report, SourceReport } from '../report/report.js';
import { type Choice, chooseSchemes } from '../schemes/select.js';
import { type Frame, type Register, Series } from '../series/series.js';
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
    const { series } = this;
    const { signal } = this.options;
    // A target at rest will probably need no analysis, so it is looked at first. Any other is read once for both.
    const isAtRest = this.isCurrent && series.lastChangeFrame < series.frameCount;
    const pass = inFull && !isAtRest ? (register: Register) => this.analyze(frame, register) : undefined;
    const accounts = await series.addFrame(frame, { signal, skipSchemes: !inFull, pass });
    if (inFull && !this.isCurrent) await this.analyze(frame);
    if (inFull) this.withSeries = series.addTo(this.snapshot?.report as Report);
    const report = refresh(this.withSeries as Report, accounts);
    return inFull ? report : { ...report, series: series.summary() };
  }

  /** Whether no page has changed since the last analysis. */
  private get isCurrent(): boolean {
    return this.snapshot !== undefined && this.snapshot.frame >= this.series.lastChangeFrame;
  }

  private async analyze({ images }: Frame, register?: Register): Promise<Reading> {
    const { options } = this;
    const plan = await makePlan(this.choices, options, this.kernels);
    this.samples.attach(plan.probes);
    register?.(plan.probes.use);
    let reading: Reading | undefined;
    // The caller still needs the images, and closes them.
    const source = { images: [...images], close: async () => [] };
    const report = await analyzeSource(source, plan, options, (read) => (reading = read));
    this.forgetUnusedSizes();
    this.snapshot = { report, frame: this.series.frameCount };
    return reading as Reading;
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
  if (newIndexes.every((index, old) => index === old)) return { cells, layers };
  const isKept = (_: unknown, cell: number): boolean => newIndexes[cells[cell].source] >= 0;
  return {
    cells: cells.filter(isKept).map((cell) => ({ ...cell, source: newIndexes[cell.source] })),
    layers: layers.map((layer) => ({ ...layer, shares: layer.shares.filter(isKept) })),
  };
}
