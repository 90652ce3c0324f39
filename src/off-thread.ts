/** Runs a job of the library on a thread of its own, with its progress and its abort carried across. */
import { parentPort, workerData } from 'node:worker_threads';
import type { Control, Progress } from './options.js';
import { reply, serve, SMALL_HEAP, Thread } from './threads.js';

type Message<Result> = { progress: Progress } | { result: Result };

/** `script` calls `serveJob`. */
export async function runOffThread<Result>(
  script: string,
  options: unknown,
  { signal, onProgress }: Control,
): Promise<Result> {
  signal?.throwIfAborted();
  // A pipe's descriptor is closed by its socket. Node would not notice, and close that number again at the thread's end.
  const thread = new Thread(script, options, { ...SMALL_HEAP, trackUnmanagedFds: false });
  // The thread is asked to stop, never cut off: it has descriptors to close and perhaps a pause to end.
  const failed = new AbortController();
  const stopped = signal ? AbortSignal.any([signal, failed.signal]) : failed.signal;
  const abort = (): void => thread.send('abort');
  stopped.addEventListener('abort', abort);
  try {
    for (;;) {
      const message = await thread.receive<Message<Result>>();
      if ('result' in message) {
        stopped.throwIfAborted();
        return message.result;
      }
      try {
        if (!stopped.aborted) onProgress?.(message.progress);
      } catch (error) {
        failed.abort(error);
      }
    }
  } catch (error) {
    stopped.throwIfAborted();
    throw error;
  } finally {
    stopped.removeEventListener('abort', abort);
    await thread.stop();
  }
}

export function serveJob<Options extends Control>(job: (options: Options) => Promise<unknown>): Promise<void> {
  const stop = new AbortController();
  parentPort?.once('message', () => stop.abort());
  const control: Control = { signal: stop.signal, onProgress: (progress) => reply({ progress }) };
  return serve(async () => reply({ result: await job({ ...(workerData as Options), ...control }) }));
}
