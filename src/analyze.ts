import { Thread } from './engine/threads.js';
import type { AnalyzeOptions, Progress } from './options.js';
import type { Report } from './report/report.js';
import { takeOwnInventory } from './sources/live/inventory.js';

type Message = { progress: Progress } | { report: Report };

/**
 * Analyses live processes or files, on other threads than the caller's.
 * Rejects with a `MemfoldError` when it cannot, and with the signal's reason when it is aborted.
 */
export async function analyze({ signal, onProgress, ...options }: AnalyzeOptions): Promise<Report> {
  signal?.throwIfAborted();
  const ownInventory = [options.pid].flat().includes(process.pid) ? await takeOwnInventory() : undefined;
  signal?.throwIfAborted();
  const thread = new Thread(new URL('./engine/analyze-worker.js', import.meta.url), { ...options, ownInventory });
  // The thread is asked to stop, never cut off: it has descriptors to close and perhaps a pause to end.
  const failed = new AbortController();
  const stopped = signal ? AbortSignal.any([signal, failed.signal]) : failed.signal;
  const abort = (): void => thread.send('abort');
  stopped.addEventListener('abort', abort);
  try {
    for (;;) {
      const message = await thread.receive<Message>();
      if ('report' in message) {
        stopped.throwIfAborted();
        return message.report;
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
