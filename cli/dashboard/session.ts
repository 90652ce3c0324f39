/** One run of `top`, whatever shows it: the watch, the programs that it starts, and when it ends. */
import { once } from 'node:events';
import { MemfoldError } from '../../src/errors.js';
import { safeText } from '../../src/render/safe-text.js';
import type { WatchFrame, WatchOptions } from '../../src/watch/options.js';
import { watch, type Watcher } from '../../src/watch/watch.js';
import { createCollector } from '../steady-memory.js';
import { stopYoungGenerationGrowing } from '../v8-flags.js';
import { Job } from './job.js';
import type { Model } from './model.js';
import type { TopRequest } from './request.js';

/** Time for a server that was just started to listen. */
const LAUNCH_LOAD_DELAY_MS = 2000;
const QUOTED_OUTPUT_LINES = 20;
const LOAD_MARKS = { start: 'load start', end: 'load end' } as const;

/** The dashboard, or lines of text. */
export interface Display {
  /** The model has a new frame. The next waits for the result. */
  showFrame(frame: WatchFrame): Promise<void> | void;
  /** Something else in the model has changed. */
  refresh(): void;
  /** Gives the terminal back, at once. It may be called twice. */
  close(): void;
}

export class TopSession {
  watcher?: Watcher;
  private display?: Display;
  private readonly ending = new AbortController();
  private readonly jobs = new Set<Job>();
  private readonly timers: NodeJS.Timeout[] = [];
  private isLoading = false;
  private wake = (): void => undefined;

  constructor(
    readonly request: TopRequest,
    readonly model: Model,
    private readonly isDashboard: boolean,
  ) {}

  /** Returns when it is time to quit. By then the terminal is restored and every launched program gone. */
  async run(options: WatchOptions, openDisplay: () => Display): Promise<void> {
    const { signal } = this.ending;
    try {
      this.watcher = await this.openWatch(options);
      if (signal.aborted) return;
      this.display = openDisplay();
      await Promise.race([once(signal, 'abort'), this.follow(this.watcher)]);
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      this.quit();
      this.timers.forEach(clearTimeout);
      this.display?.close();
      await Promise.allSettled([this.watcher?.done, ...[...this.jobs].map((job) => job.stop())]);
    }
  }

  quit(): void {
    this.ending.abort();
    this.wake();
  }

  /** For when there is no time to wait for anything. */
  abandon(): void {
    for (const job of this.jobs) job.family.signal('SIGKILL');
    this.display?.close();
  }

  togglePause(): void {
    if (this.model.ended) return;
    this.model.isPaused = !this.model.isPaused;
    if (this.model.isPaused) return this.watcher?.pause();
    this.watcher?.resume();
    this.wake();
  }

  /** Does nothing, and says so, if there is no load, it is running, or there is nothing left to load. */
  startLoad(): boolean {
    const { load } = this.request;
    if (load === undefined || this.isLoading || this.model.ended || this.ending.signal.aborted) return false;
    // A failure here is a stray exception, which ends the run.
    void this.runLoad(load);
    return true;
  }

  private async runLoad(shellCommand: string): Promise<void> {
    this.isLoading = true;
    this.model.load = await this.launch(['/bin/sh', '-c', shellCommand]);
    this.watcher?.mark(LOAD_MARKS.start);
    this.display?.refresh();
    await this.model.load.exited;
    this.watcher?.mark(LOAD_MARKS.end);
    this.isLoading = false;
  }

  private async launch(command: readonly string[]): Promise<Job> {
    const refresh = (): void => this.display?.refresh();
    const job = await Job.start(command, this.isDashboard ? refresh : undefined);
    this.jobs.add(job);
    void job.exited.then(refresh);
    return job;
  }

  private async openWatch(options: WatchOptions): Promise<Watcher> {
    const { command } = this.request;
    const { signal } = this.ending;
    if (!command) return watch({ ...options, signal });
    const target = (this.model.target = await this.launch(command));
    try {
      return await watch({ ...options, pid: target.pid, tree: true, signal });
    } catch (cause) {
      const isGone = cause instanceof MemfoldError && (cause.code === 'not-found' || cause.code === 'denied');
      if (!isGone || target.outcome === undefined) throw cause;
      // Its last words usually say why, and there will be no pane to show them.
      for (const line of target.output.lines.slice(-QUOTED_OUTPUT_LINES)) process.stderr.write(`${safeText(line)}\n`);
      const problem = `${command[0]} ${target.outcome} before its memory could be read`;
      throw new MemfoldError('not-found', `${problem}. Give a command that stays in the foreground.`, { cause });
    }
  }

  private async follow(watcher: Watcher): Promise<void> {
    const { model, ending } = this;
    stopYoungGenerationGrowing();
    const collectGarbage = createCollector();
    for await (const frame of watcher) {
      // A frame that was under way must not change a paused screen.
      while (model.isPaused && !ending.signal.aborted) await new Promise<void>((resolve) => (this.wake = resolve));
      if (ending.signal.aborted) return;
      model.add(frame);
      model.target?.family.notice(frame.report.sources.flatMap(({ pid }) => pid ?? []));
      await this.display?.showFrame(frame);
      if (this.isLast(frame)) return;
      if (frame.number === 1) this.startClocks();
      collectGarbage();
    }
    const { reason } = await watcher.done;
    if (reason === 'stopped') return;
    Object.assign(model, { ended: reason, isPaused: false });
    this.display?.refresh();
    const isLimited = this.request.count !== undefined || this.request.duration !== undefined;
    if (this.isDashboard && !isLimited && !ending.signal.aborted) await once(ending.signal, 'abort');
  }

  private isLast({ number, marks }: WatchFrame): boolean {
    const { count, duration, load } = this.request;
    const endsWithLoad = load !== undefined && !this.isDashboard && count === undefined && duration === undefined;
    return number === count || (endsWithLoad && marks.includes(LOAD_MARKS.end));
  }

  private startClocks(): void {
    if (this.ending.signal.aborted) return;
    const { duration, command, loadDelay = command ? LAUNCH_LOAD_DELAY_MS : 0 } = this.request;
    if (duration !== undefined) this.timers.push(setTimeout(() => this.quit(), duration));
    this.timers.push(setTimeout(() => this.model.load ?? this.startLoad(), loadDelay));
  }
}
