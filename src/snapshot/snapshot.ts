import { runOffThread } from '../off-thread.js';
import type { SnapshotOptions, SnapshotResult } from './take.js';

/**
 * Saves the memory of live processes to a file, once or at intervals, on another thread than the caller's.
 * It rejects as `analyze` does; the frames that were whole by then stay in the file.
 */
export function snapshot({ signal, onProgress, ...options }: SnapshotOptions): Promise<SnapshotResult> {
  return runOffThread('snapshot-worker', options, { signal, onProgress });
}
