/** The series engine. It takes frames one at a time and keeps none of them, so a watcher can feed it for ever. */
import { ArrayHistory } from '../arrays/array-history.js';
import { account, type Accounts } from '../pass/accounting.js';
import type { Reading } from '../pass/analyze-source.js';
import type { FrameProbe, Use } from '../engine/probes.js';
import type { Batch } from '../engine/batch.js';
import { Crew } from '../pass/coordinate.js';
import type { Kernels } from '../engine/kernels.js';
import { loadKernels } from '../engine/load-kernels.js';
import { ProbeSet } from '../pass/probe-set.js';
import { MemfoldError } from '../errors.js';
import { survey } from '../findings/survey.js';
import type { Control, EngineOptions, SchemeOptions, SeriesOptions } from '../options.js';
import { REGION_KINDS } from '../regions/kinds.js';
import { normalize } from '../report/normalize.js';
import type { Region, Report, SeriesSummary, Stability } from '../report/report.js';
import { changedLineBytes } from '../schemes/changes.js';
import type { Choice } from '../schemes/select.js';
import type { Image } from '../sources/image.js';
import { FrameReader } from './frame-reader.js';
import { HistoryKeeper, type HistoryOptions } from './history-keeper.js';
import type { History } from './history.js';
import { imageKey } from '../sources/image.js';
import { Ledger } from './ledger.js';
import { RegionTracker } from './region-tracker.js';
import { codecsOf, SchemeSeries } from './scheme-series.js';
import { Timeline } from './timeline.js';

export interface Frame {
  /** Since 1970. */
  timeMs: number;
  images: readonly Image[];
  /** What happened since the frame before. */
  marks?: readonly string[];
}

/** Adds the probes of the series to those of a pass. */
export type Register = (use: Use) => void;

export interface FrameOptions extends Control {
  /** Track the pages, but leave the frame out of the schemes' histories, which cost far more; see `addTo`. */
  skipSchemes?: boolean;
  /** A pass on this thread that the caller makes anyway. The series then shares its survey, reads, columns and tables. */
  pass?: (register: Register) => Promise<Reading>;
}

interface Options extends SeriesOptions, EngineOptions, HistoryOptions, Pick<SchemeOptions, 'arrays'> {
  /** To use in place of those that the series loads. */
  codecs?: Kernels['codecs'];
}

/** Keeps rates finite when a file gives two frames one time. */
const MIN_INTERVAL_SECONDS = 1e-6;

export class Series {
  frameCount = 0;
  /** The last frame, counted from 1, in which a page changed, came or went. */
  lastChangeFrame = 0;

  private readonly schemes: SchemeSeries;
  private readonly ledger: Ledger;
  private readonly arrays: ArrayHistory;
  private readonly lineHistory: HistoryKeeper;
  private readonly schemeHistory: HistoryKeeper;
  private readonly timeline = new Timeline();
  private readonly reader = new FrameReader();
  private readonly regions = new RegionTracker();
  private startMs = 0;
  private seconds = 0;
  private changedBytes = 0;

  static async create(choices: readonly Choice[], options: Options): Promise<Series> {
    if (!((options.stableSeconds ?? 1) > 0)) {
      throw new MemfoldError('usage', `a page cannot be stable after ${options.stableSeconds} s; give a time above 0`);
    }
    const kernels = await loadKernels(options.engine, new Set(choices.flatMap(codecsOf)));
    Object.assign(kernels.codecs, options.codecs);
    return new Series(choices, kernels, options);
  }

  private constructor(
    choices: readonly Choice[],
    private readonly kernels: Kernels,
    private readonly options: Options,
  ) {
    this.arrays = new ArrayHistory(options);
    this.schemes = new SchemeSeries(choices, kernels, {
      arrays: this.arrays,
      totals: (key) => (this.schemeHistory.reported as History).totals(key),
      stablePages: (key) => this.ledger.stablePages(key),
    });
    this.ledger = new Ledger([...this.schemes.pageProbes.values()], options.stableSeconds ?? Infinity);
    this.lineHistory = new HistoryKeeper([changedLineBytes], kernels, options);
    this.schemeHistory = new HistoryKeeper([...this.schemes.historyProbes.values()], kernels, options);
  }

  /** Reads a frame on this thread, and says what it held. */
  async addFrame({ timeMs, images, marks }: Frame, options: FrameOptions = {}): Promise<Accounts> {
    const { ledger, reader, arrays } = this;
    const { skipSchemes } = options;
    if (this.frameCount++ === 0) this.startMs = timeMs;
    else this.seconds = Math.max(this.seconds + MIN_INTERVAL_SECONDS, (timeMs - this.startMs) / 1000);
    let frameReaders: ReturnType<FrameProbe>[] = [];
    const add = (_: null, batch: Batch): void => {
      ledger.add(batch, !skipSchemes);
      if (!skipSchemes) arrays.add(batch);
    };
    const register: Register = (use) => {
      // The ledger lives on this thread, so the pass has no other and nothing to merge.
      use.fold({ key: 'ledger', create: () => null, add, merge: () => undefined });
      if (!skipSchemes) frameReaders = this.schemes.frameProbes.map((probe) => probe(use, images.map(imageKey)));
    };
    ledger.begin(images, this.seconds);
    const { layouts, accounts } = await (options.pass?.(register) ?? this.scan(images, options, register));
    ledger.end();
    if (!skipSchemes) {
      arrays.end(images, layouts);
      this.regions.remember(images, layouts);
    }
    if (ledger.differs) this.lastChangeFrame = this.frameCount;
    this.changedBytes += ledger.changedBytes;
    this.addPoint(accounts.regions, marks);

    const frame = { images, seconds: this.seconds, ledger, reader };
    reader.open(images);
    try {
      this.lineHistory.add(frame);
      if (!skipSchemes) this.schemeHistory.add(frame);
    } finally {
      reader.close();
    }
    if (accounts.input.analyzedBytes > 0) for (const read of frameReaders) read(accounts.input);
    return accounts;
  }

  /**
   * `report`, which is of the last frame, with what the series adds; one frame adds nothing. That frame must not have
   * skipped the schemes.
   */
  addTo(report: Report): Report {
    const history = this.schemeHistory.reported;
    const series = this.summary();
    return { ...report, ...(history && this.schemes.addTo(report, history.input)), ...(series && { series }) };
  }

  summary(): SeriesSummary | undefined {
    const lineHistory = this.lineHistory.reported;
    if (!lineHistory) return undefined;
    const lines = lineHistory.totals(changedLineBytes.key);
    const { startSeconds, input } = this.schemeHistory.reported ?? lineHistory;
    const { intervalCount, durationSeconds, analyzedBytes } = input;
    const regions = this.ledger.stability();
    const total = (field: keyof Stability): number => regions.reduce((sum, region) => sum + region[field], 0);
    const byRegion = regions.map((region, index) => [REGION_KINDS[index], region] as const);
    const figures: Omit<SeriesSummary, 'timeline'> = normalize({
      frameCount: this.frameCount,
      startTime: new Date(this.startMs).toISOString(),
      durationSeconds: this.seconds,
      stableSeconds: Math.min(this.seconds, this.options.stableSeconds ?? Infinity),
      stableBytes: total('stableBytes'),
      volatileBytes: total('volatileBytes'),
      newBytes: total('newBytes'),
      byRegion: Object.fromEntries(byRegion.filter(([, region]) => Object.values(region).some(Boolean))),
      writeRate: {
        pageBytesPerSecond: Math.round(this.changedBytes / this.seconds),
        lineBytesPerSecond: Math.round(lines.row[0] / lineHistory.input.durationSeconds),
        lineErrorBytesPerSecond: Math.ceil(lines.error((row) => row[0]) / lineHistory.input.durationSeconds),
      },
      history: { startSeconds, durationSeconds, intervalCount, followedBytes: analyzedBytes },
    });
    return { ...figures, timeline: [...this.timeline.points] };
  }

  /** A pass for the series alone. */
  private async scan(
    images: readonly Image[],
    { skipSchemes, signal, onProgress }: FrameOptions,
    register: Register,
  ): Promise<Reading> {
    const { kernels } = this;
    const layouts = skipSchemes
      ? await this.regions.update(images, signal)
      : (await survey(images, { signal, findings: false })).layouts;
    const targets = images.map((image, index) => ({ image, ranges: layouts[index].ranges }));
    const probes = new ProbeSet(this.options.exact ?? false);
    register(probes.use);
    const crew = new Crew(images, { kernels, probes, schemes: [] }, { signal, onProgress, threads: 1 });
    const { pageCounts } = await crew.run(targets);
    const accounts = account(targets, pageCounts);
    probes.finish(accounts.input, kernels);
    return { layouts, accounts };
  }

  private addPoint(regions: readonly Region[], marks: Frame['marks']): void {
    const resident = regions.filter((region) => region.residentBytes > 0);
    this.timeline.add(
      normalize({
        seconds: this.seconds,
        residentBytes: Object.fromEntries(resident.map((region) => [region.kind, region.residentBytes])),
        changedBytes: this.ledger.changedBytes,
        marks: marks?.length ? [...marks] : undefined,
      }),
    );
  }
}
