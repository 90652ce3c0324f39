/** Starting worker threads, and carrying results and errors back from them. */
import { on } from 'node:events';
import { parentPort, Worker, type WorkerOptions } from 'node:worker_threads';
import { type ErrorCode, MemfoldError } from './errors.js';
import { MiB } from './units.js';

type Envelope = { value: unknown } | { failure: { code: ErrorCode; message: string } };

/** Little survives in a pass, so V8's young generation of 48 to 192 MiB would only hold garbage. */
export const SMALL_HEAP: WorkerOptions = { resourceLimits: { maxYoungGenerationSizeMb: 12 } };

/** A worker whose messages are awaited in turn. */
export class Thread {
  private readonly worker: Worker;
  private readonly inbox: AsyncIterator<Envelope[]>;
  private readonly exited: Promise<void>;

  /** `script` is the name of a `*-worker.ts` file, of which the build makes a bundle. */
  constructor(script: string, workerData: unknown, options: WorkerOptions = {}) {
    const bundle = new URL(`../bin/${script}.cjs`, import.meta.url);
    // The host's flags are not ours: some, such as --input-type, would stop a worker from starting.
    this.worker = new Worker(bundle, { ...options, workerData, execArgv: [] });
    const ended = new AbortController();
    this.inbox = on(this.worker, 'message', { signal: ended.signal });
    this.exited = new Promise((resolve) => this.worker.once('exit', () => resolve(ended.abort())));
  }

  send(message: unknown): void {
    this.worker.postMessage(message);
  }

  /** The next value that the worker sent with `reply`; throws what it threw. */
  async receive<T>(): Promise<T> {
    const [envelope] = (await this.inbox.next()).value as Envelope[];
    if ('failure' in envelope) throw new MemfoldError(envelope.failure.code, envelope.failure.message);
    return envelope.value as T;
  }

  async stop(): Promise<void> {
    await this.worker.terminate();
    await this.exited;
  }
}

/** From a worker: sends a value to its `Thread`. With `move`, the memory of its large typed arrays goes along uncopied. */
export function reply(value: unknown, move = false): void {
  parentPort?.postMessage({ value } satisfies Envelope, move ? [...largeBuffers(value, new Set())] : []);
}

/** Runs a worker's job. A `MemfoldError` would lose its class on the way back, so it is sent as data. */
export async function serve(job: () => Promise<void>): Promise<void> {
  try {
    await job();
  } catch (error) {
    if (!(error instanceof MemfoldError)) throw error;
    parentPort?.postMessage({ failure: { code: error.code, message: error.message } } satisfies Envelope);
  }
}

/** Once a thread has given any buffer away, V8 checks every access to a typed array there. Only a large one is worth it. */
export const MIN_MOVED_BYTES = 32 * MiB;

function largeBuffers(value: unknown, found: Set<ArrayBuffer>): Set<ArrayBuffer> {
  if (ArrayBuffer.isView(value)) {
    if (value.buffer instanceof ArrayBuffer && value.byteLength >= MIN_MOVED_BYTES) found.add(value.buffer);
  } else if (typeof value === 'object' && value !== null) {
    for (const child of value instanceof Map ? value.values() : Object.values(value)) largeBuffers(child, found);
  }
  return found;
}
