/** A program that memfold starts and must also end: the target, or the load. */
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { errnoOf, MemfoldError, messageOf } from '../../src/errors.js';
import { Family } from './family.js';
import { OutputLog } from './output-log.js';

/** From SIGTERM to SIGKILL, and from there to giving up on a process that is stuck in the kernel. */
const GRACE_MS = 2000;
const POLL_MS = 50;
const STDERR = 2;

export class Job {
  readonly output = new OutputLog();
  readonly family: Family;
  readonly pid: number;
  readonly exited: Promise<void>;
  /** How it ended, in words that follow its name. Undefined while it runs. */
  outcome?: string;
  private isStopping = false;

  /** With `onOutput` its output is kept for a pane; without, it goes to stderr. */
  static async start([program, ...args]: readonly string[], onOutput?: () => void): Promise<Job> {
    if (process.platform !== 'linux') throw new MemfoldError('unsupported', 'only Linux can watch live processes');
    const output = onOutput ? 'pipe' : STDERR;
    // In a session of its own it cannot reach the terminal, and its descendants can be told from other processes.
    const child = spawn(program, args, { detached: true, stdio: ['ignore', output, output] });
    if (child.pid !== undefined) return new Job(child, onOutput);
    const [cause] = (await once(child, 'error')) as [Error];
    const isMissing = errnoOf(cause) === 'ENOENT';
    const reason = isMissing ? 'there is no such program. Check its name and PATH' : messageOf(cause);
    throw new MemfoldError(isMissing ? 'not-found' : 'io', `cannot start ${program}: ${reason}.`, { cause });
  }

  private constructor(
    private readonly child: ChildProcess,
    onOutput?: () => void,
  ) {
    this.pid = child.pid as number;
    this.family = new Family(this.pid);
    for (const stream of [child.stdout, child.stderr]) {
      stream?.setEncoding('utf8').on('data', (chunk: string) => {
        this.output.append(chunk);
        onOutput?.();
      });
    }
    this.exited = once(child, 'exit').then(([status, signal]) => {
      this.family.adoptOrphans();
      if (this.isStopping) this.outcome = 'was stopped by memfold';
      else this.outcome = signal ? `was ended by ${signal}` : `exited with status ${status}`;
    });
  }

  /** Ends it and all that it started: politely first. */
  async stop(): Promise<void> {
    this.isStopping = true;
    const startMs = performance.now();
    const waitedMs = (): number => performance.now() - startMs;
    this.family.signal('SIGTERM');
    while ((this.outcome === undefined || !this.family.isEmpty) && waitedMs() < GRACE_MS) await sleep(POLL_MS);
    for (let polls = 0; polls < GRACE_MS / POLL_MS && (this.outcome === undefined || !this.family.isEmpty); polls++) {
      this.family.signal('SIGKILL');
      await sleep(POLL_MS);
    }
    // A process that could not be ended must not keep memfold from exiting.
    for (const stream of [this.child.stdout, this.child.stderr]) stream?.destroy();
    this.child.unref();
  }
}
