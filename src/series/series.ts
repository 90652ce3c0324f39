/** The series engine. It takes frames one at a time and keeps none of them, so a watcher can feed it for ever. */
import { setImmediate } from 'node:timers/promises';
import { ArrayHistory } from '../arrays/array-history.js';
import { account } from '../engine/accounting.js';
import { BatchLoader, type Target } from '../engine/batch-loader.js';
import { Batch } from '../engine/batch.js';
import type { Kernels, PageCodecName } from '../engine/kernels.js';
import { loadKernels } from '../engine/load-kernels.js';
import { pageCountIndex } from '../engine/pass.js';
import type { HistoryProbe, PageProbe, SeriesInput, SeriesUse } from '../engine/probes.js';
import { Unavailable } from '../engine/tally.js';
import { planWindows, WINDOW_PAGES } from '../engine/windows.js';
import type { Control, EngineOptions, SchemeOptions } from '../options.js';
import { classify, type Layout } from '../regions/classify.js';
import { REGION_KINDS } from '../regions/kinds.js';
import { normalize } from '../report/normalize.js';
import type { Figures, Region, Report, SchemeResult, SeriesSummary, Stability } from '../report/report.js';
import type { NotApplicable } from '../schemes/scheme.js';
import type { Choice } from '../schemes/select.js';
import type { Image } from '../sources/image.js';
import { PAGE_BYTES } from '../units.js';
import { changedLineBytes } from './changed-lines.js';
import { FrameReader } from './frame-reader.js';
import { History, type OpenFrame } from './history.js';
import { Ledger } from './ledger.js';
import { Timeline } from './timeline.js';

export interface Frame {
  /** Since 1970. */
  timeMs: number;
  images: readonly Image[];
  /** What happened since the frame before. */
  marks?: readonly string[];
}

export interface SeriesOptions extends EngineOptions, Pick<SchemeOptions, 'arrays'> {
  /** A page is stable once it has been unchanged for this long. The default is the whole series. */
  stableSeconds?: number;
  /** The history starts over after this many intervals, which bounds whatever its probes keep. */
  maxHistoryIntervals?: number;
}

/** The history starts over when the pages that it follows are less than this share of those then or now. */
const MIN_FOLLOWED_SHARE = 0.5;
/** Keeps rates finite when a file gives two frames one time. */
const MIN_INTERVAL_SECONDS = 1e-6;
const WINDOWS_PER_SLICE = 32;

type Summarize = (input: SeriesInput) => Figures | NotApplicable;

export class Series {
  private frameCount = 0;
  private readonly schemes: (Choice & { summarize: Summarize })[] = [];
  private readonly historyProbes = new Map<string, HistoryProbe>([[changedLineBytes.key, changedLineBytes]]);
  private readonly ledger: Ledger;
  private readonly arrays: ArrayHistory;
  private readonly timeline = new Timeline();
  private readonly reader = new FrameReader();
  private frame?: Frame;
  private startMs = 0;
  private seconds = 0;
  private changedBytes = 0;
  private history?: History;
  /** The latest history that spans an interval. */
  private reported?: History;

  static async create(choices: readonly Choice[], options: SeriesOptions): Promise<Series> {
    const codecs = choices.map(codecsOf);
    const kernels = await loadKernels(options.engine, new Set(codecs.flat()));
    const able = choices.filter((_, index) => codecs[index].every((name) => kernels.codecs[name]));
    return new Series(able, kernels, options);
  }

  private constructor(
    choices: readonly Choice[],
    private readonly kernels: Kernels,
    private readonly options: SeriesOptions,
  ) {
    const pageProbes = new Map<string, PageProbe>();
    this.arrays = new ArrayHistory(options);
    const use: SeriesUse = {
      arrays: (probe) => this.arrays.follow(probe),
      codec: (name) => () => kernels.codecs[name]?.library ?? name,
      history: (probe) => {
        if (!this.historyProbes.has(probe.key)) this.historyProbes.set(probe.key, probe);
        return () => (this.reported as History).totals(probe.key);
      },
      stable: (probe) => {
        if (probe) pageProbes.set(probe.key, probe);
        return () => this.ledger.stablePages(probe?.key);
      },
    };
    for (const choice of choices) {
      const summarize = choice.scheme.series?.(use, choice.parameters);
      if (summarize) this.schemes.push({ ...choice, summarize });
    }
    this.ledger = new Ledger([...pageProbes.values()], options.stableSeconds ?? Infinity);
  }

  /** Reads a frame. A caller that scans it anyway uses `begin`, `add` and `end` in its place. */
  async addFrame(frame: Frame, { signal }: Control = {}): Promise<void> {
    const layouts: Layout[] = [];
    for (const image of frame.images) layouts.push(await classify(image));
    const targets: Target[] = frame.images.map((image, index) => ({ image, ranges: layouts[index].ranges }));
    const loader = new BatchLoader(targets);
    const batch = new Batch(this.kernels, WINDOW_PAGES);
    const pageCounts = new Float64Array(pageCountIndex(targets.length, 0, 0));
    this.begin(frame);
    try {
      for (const [index, window] of planWindows(frame.images).entries()) {
        if (index % WINDOWS_PER_SLICE === 0) await setImmediate().then(() => signal?.throwIfAborted());
        if (batch.seal(loader.append(batch, 0, window)).pageCount > 0) this.add(batch);
        for (let page = 0; page < (window.end - window.start) / PAGE_BYTES; page++) {
          pageCounts[pageCountIndex(window.image, loader.regions[page], loader.states[page])]++;
        }
      }
    } finally {
      loader.close();
    }
    this.end(account(targets, pageCounts).regions, layouts);
  }

  begin(frame: Frame): void {
    if (this.frameCount++ === 0) this.startMs = frame.timeMs;
    else this.seconds = Math.max(this.seconds + MIN_INTERVAL_SECONDS, (frame.timeMs - this.startMs) / 1000);
    this.frame = frame;
    this.ledger.begin(frame.images, this.seconds);
  }

  /** Takes each batch of the frame's scan. */
  add(batch: Batch): void {
    this.ledger.add(batch);
    this.arrays.add(batch);
  }

  /** The frame's images must still be readable. Without their `layouts`, no float array is followed. */
  end(regions: readonly Region[], layouts: readonly Layout[] = []): void {
    const { ledger, reader, seconds } = this;
    const { images, marks } = this.frame as Frame;
    ledger.end();
    this.arrays.end(images, layouts);
    this.changedBytes += ledger.changedBytes;
    const resident = regions.filter((region) => region.residentBytes > 0);
    this.timeline.add({
      seconds,
      residentBytes: Object.fromEntries(resident.map((region) => [region.kind, region.residentBytes])),
      changedBytes: ledger.changedBytes,
      marks: marks?.length ? [...marks] : undefined,
    });
    reader.open(images);
    try {
      this.follow({ images, seconds, ledger, reader });
    } finally {
      reader.close();
    }
  }

  /** `report`, which is of the last frame, with what the series adds. One frame adds nothing. */
  addTo(report: Report): Report {
    if (!this.reported) return report;
    const schemes = [...report.schemes];
    let { notApplicable } = report;
    for (const { scheme, parameters, summarize } of this.schemes) {
      const { id, family, lossy } = scheme;
      const figures = figuresOf(summarize, this.reported.input);
      const at = schemes.findIndex((result) => result.id === id);
      if ('needs' in figures) {
        if (!scheme.snapshot)
          notApplicable = notApplicable.map((entry) => (entry.id === id ? { id, ...figures } : entry));
        continue;
      }
      // `Totals.figures` also gives a breakdown by region, which a series does not report.
      const { capacity, bandwidth, metric, note, details } = figures;
      const series: SchemeResult['series'] = normalize({ basis: 'series', capacity, bandwidth, metric, note, details });
      if (at >= 0) schemes[at] = { ...schemes[at], series };
      else if (!scheme.snapshot) {
        schemes.push({ id, family, ...(lossy && { lossy }), parameters, byRegion: {}, ...series, series });
        notApplicable = notApplicable.filter((entry) => entry.id !== id);
      }
    }
    return { ...report, schemes, notApplicable, series: normalize(this.summary(this.reported)) };
  }

  private follow(frame: OpenFrame): void {
    const { history } = this;
    if (history) {
      history.step(frame);
      this.reported = history;
      const { analyzedBytes, intervalCount } = history.input;
      const neededBytes = MIN_FOLLOWED_SHARE * Math.max(analyzedBytes, this.ledger.analyzedBytes);
      const isYoung = intervalCount < (this.options.maxHistoryIntervals ?? Infinity);
      if (isYoung && history.survivingBytes(frame) >= neededBytes) return;
    }
    this.history = new History([...this.historyProbes.values()], this.kernels, this.options.exact ?? false, frame);
  }

  private summary(history: History): SeriesSummary {
    const { intervalCount, durationSeconds, analyzedBytes } = history.input;
    const regions = this.ledger.stability();
    const total = (field: keyof Stability): number => regions.reduce((sum, region) => sum + region[field], 0);
    const byRegion = regions.map((region, index) => [REGION_KINDS[index], region] as const);
    const lines = history.totals(changedLineBytes.key);
    return {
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
        lineBytesPerSecond: Math.round(lines.row[0] / durationSeconds),
        lineErrorBytesPerSecond: Math.ceil(lines.error((row) => row[0]) / durationSeconds),
      },
      history: { startSeconds: history.startSeconds, durationSeconds, intervalCount, followedBytes: analyzedBytes },
      timeline: this.timeline.points,
    };
  }
}

/** A trial registration shows which codecs a scheme needs. */
function codecsOf({ scheme, parameters }: Choice): PageCodecName[] {
  const codecs: PageCodecName[] = [];
  const tooEarly = (): never => {
    throw new Error('a scheme read a probe before the series was over');
  };
  const codec: SeriesUse['codec'] = (name) => {
    codecs.push(name);
    return tooEarly;
  };
  scheme.series?.({ codec, history: () => tooEarly, stable: () => tooEarly, arrays: () => tooEarly }, parameters);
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
