/** Scans a target again and again, on other threads, and holds the last report for as long as it is true. */
import { setTimeout as sleep } from 'node:timers/promises';
import { analyze } from '../analyze/analyze.js';
import { MemfoldError, messageOf } from '../errors.js';
import type { AnalyzeOptions } from '../options.js';
import type { ScanHealth } from '../render/prometheus.js';
import type { Report } from '../report/report.js';
import { startTimeOf } from '../sources/live/stat.js';

/** Pids with their start times, which tell a process from a later one that is given the same pid. */
type Identities = ReadonlyMap<number, string | undefined>;

function identify(pids: readonly number[]): Identities {
  return new Map(pids.map((pid) => [pid, startTimeOf(pid)]));
}

function isRunning([pid, startTime]: [number, string | undefined]): boolean {
  return startTime !== undefined && startTimeOf(pid) === startTime;
}

export class Scanner {
  private readonly named: Identities;
  private readonly scans = { success: 0, failure: 0 };
  private lastDurationSeconds = 0;
  private lastSuccessSeconds = 0;
  private last?: { report: Report; processes: Identities };

  constructor(private readonly options: AnalyzeOptions) {
    this.named = identify([options.pid ?? []].flat());
  }

  /** The last scan's report, unless that scan failed or all of its processes have gone since. */
  get report(): Report | undefined {
    return this.last && [...this.last.processes].some(isRunning) ? this.last.report : undefined;
  }

  get health(): ScanHealth {
    const { scans, lastDurationSeconds, lastSuccessSeconds } = this;
    const { user, system } = process.cpuUsage();
    const cost = { cpuSeconds: (user + system) / 1e6, residentBytes: process.memoryUsage.rss() };
    return { scans, lastDurationSeconds, lastSuccessSeconds, ...cost };
  }

  /**
   * Scans until the signal aborts. It rejects if the first scan fails, which means that something is set up wrongly.
   * Later failures and all warnings go to `log`, unless the scan before gave the same.
   */
  async run(intervalMs: number, signal: AbortSignal, log: (message: string) => void): Promise<void> {
    let logged: readonly string[] = [];
    while (!signal.aborted) {
      const startMs = performance.now();
      const messages = await this.scan(signal);
      for (const message of messages) if (!logged.includes(message)) log(message);
      logged = messages;
      const tookMs = performance.now() - startMs;
      this.lastDurationSeconds = tookMs / 1000;
      // However short the interval, at most half of the time goes to scanning.
      await sleep(Math.max(intervalMs - tookMs, tookMs), undefined, { signal }).catch(() => undefined);
    }
  }

  private async scan(stop: AbortSignal): Promise<string[]> {
    const isFirst = this.scans.success === 0;
    // A signal for each scan: Node keeps a record on a signal of every one derived from it, and `stop` lives for months.
    const scan = new AbortController();
    const abort = (): void => scan.abort();
    stop.addEventListener('abort', abort);
    try {
      const pid = isFirst ? this.options.pid : this.survivors();
      const report = await analyze({ ...this.options, pid, signal: scan.signal });
      this.last = { report, processes: identify(report.sources.flatMap((source) => source.pid ?? [])) };
      this.lastSuccessSeconds = Date.now() / 1000;
      this.scans.success++;
      return report.warnings;
    } catch (error) {
      if (stop.aborted) return [];
      if (isFirst) throw error;
      this.last = undefined;
      this.scans.failure++;
      return [`scan failed: ${messageOf(error)}`];
    } finally {
      stop.removeEventListener('abort', abort);
    }
  }

  private survivors(): number[] {
    const pids = [...this.named].filter(isRunning).map(([pid]) => pid);
    if (pids.length > 0 || this.options.cgroup !== undefined) return pids;
    throw new MemfoldError('not-found', 'every process named with --pid has exited; --cgroup follows a restart');
  }
}
