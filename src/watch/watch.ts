/** Watches live processes, or replays a recording, on another thread than the caller's. */
import { SMALL_HEAP, Thread } from '../threads.js';
import { MemfoldError } from '../errors.js';
import type { Control } from '../options.js';
import type { SnapshotResult } from '../snapshot/take.js';
import type { Notice, Request, WatchFrame, WatchOptions, WatchSummary } from './options.js';

/**
 * Resolves once the targets are open; rejects with a `MemfoldError` for wrong options, targets or files.
 * Aborting `signal` is the same as `stop()`.
 */
export async function watch({ signal, ...options }: WatchOptions & Pick<Control, 'signal'>): Promise<Watcher> {
  signal?.throwIfAborted();
  const thread = new Thread('watch-worker', options, SMALL_HEAP);
  try {
    await thread.receive<Notice>();
  } catch (error) {
    await thread.stop();
    throw error;
  }
  return new Watcher(thread, signal);
}

interface Save {
  path: string;
  resolve(result: SnapshotResult): void;
  reject(error: unknown): void;
}

/** Iterate over it once for the frames. None is taken until the one before has been used; leaving the loop stops it. */
export class Watcher implements AsyncIterable<WatchFrame> {
  /** Settles when the watch is over and its thread gone. It rejects with what the iteration throws. */
  readonly done: Promise<WatchSummary>;
  private readonly saves = new Map<number, Save>();
  private saveCount = 0;
  private waiting?: WatchFrame;
  private isOver = false;
  private wake = (): void => undefined;

  constructor(
    private readonly thread: Thread,
    signal?: AbortSignal,
  ) {
    const stop = (): void => this.send({ type: 'stop' });
    signal?.addEventListener('abort', stop);
    if (signal?.aborted) stop();
    this.done = this.listen().finally(() => signal?.removeEventListener('abort', stop));
    // A caller who only iterates gets a failure from the loop.
    this.done.catch(() => undefined);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<WatchFrame, void> {
    try {
      while (this.waiting || !this.isOver) {
        const frame = this.waiting;
        this.waiting = undefined;
        if (!frame) await new Promise<void>((resolve) => (this.wake = resolve));
        else {
          yield frame;
          this.send({ type: 'next' });
        }
      }
    } finally {
      await this.stop();
    }
  }

  /** Takes no more frames until `resume`. One that is under way still arrives. The targets keep running. */
  pause(): void {
    this.send({ type: 'pause' });
  }

  resume(): void {
    this.send({ type: 'resume' });
  }

  /** Notes an event, such as `load start`, on the next frame, in the timeline and in the recording. */
  mark(text: string): void {
    this.send({ type: 'mark', text: String(text) });
  }

  /** Writes a snapshot of one frame as soon as no frame is under way, also while paused. A failure ends nothing. */
  save(path: string, { force }: { force?: boolean } = {}): Promise<SnapshotResult> {
    return new Promise((resolve, reject) => {
      if (this.isOver) throw tooLate(path);
      this.saves.set(++this.saveCount, { path, resolve, reject });
      this.send({ type: 'save', id: this.saveCount, path, force });
    });
  }

  /** Drops the frame that is under way, closes the recording, and gives `done`. */
  stop(): Promise<WatchSummary> {
    this.send({ type: 'stop' });
    return this.done;
  }

  private send(request: Request): void {
    if (!this.isOver) this.thread.send(request);
  }

  private async listen(): Promise<WatchSummary> {
    let lastFrame: WatchFrame | undefined;
    try {
      for (;;) {
        const notice = await this.thread.receive<Notice>();
        if (notice.type === 'ended') return { reason: notice.reason, lastFrame };
        if (notice.type === 'frame') this.waiting = lastFrame = notice.frame;
        if (notice.type === 'saved') this.saves.get(notice.id)?.resolve(notice.result);
        if (notice.type === 'not saved')
          this.saves.get(notice.id)?.reject(new MemfoldError(notice.code, notice.message));
        if ('id' in notice) this.saves.delete(notice.id);
        this.wake();
      }
    } finally {
      this.isOver = true;
      for (const { path, reject } of this.saves.values()) reject(tooLate(path));
      this.wake();
      await this.thread.stop();
    }
  }
}

function tooLate(path: string): MemfoldError {
  return new MemfoldError('not-found', `cannot save ${path}: the watch has ended; record one to keep its frames`);
}
