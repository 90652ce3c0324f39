import { runOffThread } from '../off-thread.js';
import type { AnalyzeOptions } from '../options.js';
import type { Report } from '../report/report.js';
import { requireCapture } from '../sources/capture.js';
import { takeOwnInventory } from '../sources/live/inventory.js';

/**
 * Analyses live processes or files, on other threads than the caller's.
 * Rejects with a `MemfoldError` when it cannot, and with the signal's reason when it is aborted.
 */
export async function analyze({ signal, onProgress, ...options }: AnalyzeOptions = {}): Promise<Report> {
  signal?.throwIfAborted();
  const ownInventory = [options.pid].flat().includes(process.pid) ? await takeOwnInventory() : undefined;
  let report: Report | undefined;
  try {
    report = await runOffThread<Report>('analyze-worker', { ...options, ownInventory }, { signal, onProgress });
    return report;
  } finally {
    // Otherwise the service would keep the engine's freed memory, and the next analysis would find it.
    if (ownInventory) await requireCapture().releaseIdleArenas(report?.engine.threads ?? 1);
  }
}
