/** Takes snapshots of live processes. */
import { setTimeout as sleep } from 'node:timers/promises';
import { loadKernels } from '../engine/load-kernels.js';
import { MemfoldError } from '../errors.js';
import type { Control } from '../options.js';
import { checkInterval } from '../series/interval.js';
import { allAreGone, LiveTargets, type ProcessOptions, steadyTimeMs } from '../series/live-targets.js';
import type { Source } from '../sources/image.js';
import { SnapshotWriter } from '../sources/snapshot/writer.js';

const DEFAULT_INTERVAL_MS = 5000;

export interface SnapshotOptions extends ProcessOptions, Control {
  /** The path of the file, which gets mode 0600. */
  output: string;
  /** Replace that file if it exists. */
  force?: boolean;
  /** The number of frames. The default is 1. */
  count?: number;
  /** From the start of one frame to the start of the next. The default is 5000. */
  intervalMs?: number;
}

export interface SnapshotResult {
  path: string;
  /** Fewer than were asked for if the processes exited. */
  frameCount: number;
  sizeBytes: number;
  warnings: string[];
}

/** As `snapshot`, but on the calling thread. */
export async function snapshotHere(options: SnapshotOptions): Promise<SnapshotResult> {
  const { output, count = 1, intervalMs = DEFAULT_INTERVAL_MS } = options;
  if (typeof output !== 'string') throw new MemfoldError('usage', 'a snapshot needs a path; set "output"');
  if (!Number.isSafeInteger(count) || count < 1) {
    throw new MemfoldError('usage', `cannot take ${count} frames; give a whole number above 0`);
  }
  checkInterval(intervalMs);
  const writer = new SnapshotWriter(output, await loadKernels(undefined, []), options);
  try {
    const warnings = await takeFrames(writer, count, intervalMs, options);
    return { path: output, frameCount: writer.frameCount, sizeBytes: writer.sizeBytes, warnings };
  } catch (error) {
    throw noteKeptFrames(error, writer);
  } finally {
    writer.close();
  }
}

async function takeFrames(
  writer: SnapshotWriter,
  count: number,
  intervalMs: number,
  options: SnapshotOptions,
): Promise<string[]> {
  const { signal, onProgress } = options;
  const targets = new LiveTargets(options);
  const warnings = new Set<string>();
  const control: Control = {
    signal,
    onProgress: (progress) =>
      onProgress?.(count === 1 ? progress : { ...progress, phase: `frame ${writer.frameCount + 1} of ${count}` }),
  };
  for (let dueMs = 0; writer.frameCount < count;) {
    await sleep(Math.max(0, dueMs - steadyTimeMs()), undefined, { signal }).catch(() => signal?.throwIfAborted());
    const timeMs = steadyTimeMs();
    dueMs = timeMs + intervalMs;
    const source = await targets.open();
    if (!source) break;
    for (const warning of await addFrame(writer, source, timeMs, control)) warnings.add(warning);
  }
  if (writer.frameCount === 0) {
    throw new MemfoldError(
      'not-found',
      `the processes exited before a frame was whole, so ${writer.path} was not made`,
    );
  }
  if (writer.frameCount < count) warnings.add(`The processes exited after ${writer.frameCount} of ${count} frames.`);
  return [...warnings];
}

/** Closes the source, and so ends a pause, before it waits for the disk. Drops a frame whose processes all exited. */
export async function addFrame(
  writer: SnapshotWriter,
  source: Source,
  timeMs: number,
  control: Control,
  marks: string[] = [],
): Promise<string[]> {
  try {
    const commit = await writer.capture(source.images, control);
    if (allAreGone(source.images)) return [];
    const warnings = await source.close();
    commit({ timeMs, marks, warnings });
    return warnings;
  } finally {
    await source.close();
  }
}

/** Adds to a failure what is left of the file. */
export function noteKeptFrames(error: unknown, { frameCount }: SnapshotWriter): unknown {
  if (!(error instanceof MemfoldError) || frameCount === 0) return error;
  const kept = frameCount === 1 ? 'The first frame is' : `The first ${frameCount} frames are`;
  return new MemfoldError(error.code, `${error.message}. ${kept} whole and can be analysed.`, { cause: error });
}
