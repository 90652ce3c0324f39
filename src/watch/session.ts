/** The work of a watch, a frame at a time. When to take the next one is its caller's business. */
import { MemfoldError } from '../errors.js';
import { checkInterval } from '../series/interval.js';
import { allAreGone } from '../series/live-targets.js';
import { addFrame, type SnapshotResult } from '../snapshot/take.js';
import { SnapshotWriter } from '../sources/snapshot/writer.js';
import { CpuBudget, givesWay, processCpuMs } from './budget.js';
import { SpareCpu } from './spare-cpu.js';
import { type FedFrame, type Feed, openFeed } from './feed.js';
import { FrameAnalyzer } from './frame-analyzer.js';
import type { WatchFrame, WatchOptions } from './options.js';
import { Recorder } from './recorder.js';

const LIVE_CPU_BUDGET = 0.25;
const REPLAY_CPU_BUDGET = 1;
const MAX_WAITING_MARKS = 16;

export class Session {
  private readonly began = { timeMs: performance.now(), cpuMs: processCpuMs() };
  private readonly budget: CpuBudget;
  private readonly spareCpu = new SpareCpu();
  private readonly feed: Feed;
  private recorder?: Recorder;
  private first?: FedFrame;
  private marks: string[] = [];
  private frameCount = 0;
  private analyzedTimeMs = 0;
  private lostFrame = false;

  /** Fails for anything that is wrong from the start: options, targets, the file to record. */
  static async open(options: WatchOptions, signal: AbortSignal): Promise<Session> {
    checkInterval(options.intervalMs ?? 0);
    const analyzer = await FrameAnalyzer.create(options, signal);
    const session = new Session(options, analyzer, signal);
    try {
      if (options.record !== undefined)
        session.recorder = new Recorder(options.record, analyzer.kernels, options.force);
      session.first = await session.feed.next();
      return session;
    } catch (error) {
      await session.close();
      throw error;
    }
  }

  private constructor(
    private readonly options: WatchOptions,
    private readonly analyzer: FrameAnalyzer,
    private readonly signal: AbortSignal,
  ) {
    this.budget = new CpuBudget(
      options.cpuBudget ?? (options.file === undefined ? LIVE_CPU_BUDGET : REPLAY_CPU_BUDGET),
    );
    this.feed = openFeed(options, signal);
  }

  mark(text: string): void {
    this.marks = [...this.marks, text].slice(-MAX_WAITING_MARKS);
  }

  /** Undefined when there is nothing more to watch. */
  async next(): Promise<WatchFrame | undefined> {
    for (;;) {
      const [startMs, startCpuMs] = [performance.now(), processCpuMs()];
      const fed = this.first ?? (await this.feed.next());
      this.first = undefined;
      if (!fed) return undefined;
      const inFull = fed.isLast || this.lostFrame || this.budget.allowsAnalysis(startMs);
      const frame = await this.take(fed, inFull).finally(() => fed.source.close());
      // The processes exited, or started other programs, while they were read. The next attempt tells which.
      this.lostFrame = !frame;
      if (!frame) continue;
      if (givesWay(this.options)) this.budget.giveWay(this.spareCpu.cores());
      this.budget.charge(startMs, processCpuMs() - startCpuMs, inFull, performance.now() - startMs);
      const intervalMs = Math.round(this.budget.stretch(this.options.intervalMs ?? fed.intervalMs));
      return { ...frame, intervalMs, self: this.usage(), recording: this.recorder?.status };
    }
  }

  /** Writes the memory as it is now to a file of one frame. */
  async save(path: string, force?: boolean): Promise<SnapshotResult> {
    const writer = new SnapshotWriter(path, this.analyzer.kernels, { force });
    try {
      const fed = await this.feed.present();
      const warnings = fed ? await addFrame(writer, fed.source, fed.timeMs, { signal: this.signal }) : [];
      if (writer.frameCount === 0)
        throw new MemfoldError('not-found', `cannot save ${path}: the processes have exited`);
      return { path, frameCount: writer.frameCount, sizeBytes: writer.sizeBytes, warnings };
    } finally {
      writer.close();
    }
  }

  async close(): Promise<void> {
    await this.first?.source.close();
    this.recorder?.close();
    this.feed.close();
  }

  private async take(fed: FedFrame, inFull: boolean): Promise<Omit<WatchFrame, 'intervalMs' | 'self'> | undefined> {
    const { source, timeMs } = fed;
    const { images } = source;
    const marks = [...fed.marks, ...this.marks.splice(0)];
    await this.recorder?.capture(images, this.signal);
    const report = await this.analyzer.add({ timeMs, images, marks }, inFull);
    if (allAreGone(images)) return undefined;
    const sourceWarnings = await source.close();
    this.recorder?.commit({ timeMs, marks, warnings: sourceWarnings });
    if (inFull) this.analyzedTimeMs = timeMs;
    const warnings = [...new Set([...sourceWarnings, ...report.warnings, ...(this.recorder?.warnings ?? [])])];
    const { analyzedTimeMs } = this;
    return { number: ++this.frameCount, timeMs, marks, report: { ...report, warnings }, analyzedTimeMs };
  }

  private usage(): WatchFrame['self'] {
    const cpuShare = (processCpuMs() - this.began.cpuMs) / (performance.now() - this.began.timeMs);
    return { cpuShare, residentBytes: process.memoryUsage.rss() };
  }
}
