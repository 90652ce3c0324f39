/** The series analysis of a snapshot file. */
import type { AnalyzeOptions, Progress } from '../options.js';
import type { Choice } from '../schemes/select.js';
import type { Dump } from '../sources/dump.js';
import { isSnapshot } from '../sources/snapshot/format.js';
import { readFrames } from '../sources/snapshot/frames.js';
import { Series } from './series.js';

export interface Recording {
  series: Series;
  warnings: string[];
}

/** Undefined unless the only target is a snapshot file of several frames, of which none was picked. */
export async function readRecording(
  choices: readonly Choice[],
  dumps: readonly Dump[],
  options: AnalyzeOptions,
): Promise<Recording | undefined> {
  const { pid = [], cgroup, format, frame, signal, onProgress } = options;
  const isAlone = dumps.length === 1 && [pid].flat().length === 0 && cgroup === undefined;
  if (!isAlone || format !== undefined || frame !== undefined) return undefined;
  const [{ file }] = dumps;
  if (!isSnapshot(file)) return undefined;
  // Going through the indexes first finds damage before any long work.
  const warnings: string[] = [];
  let frameCount = 0;
  for (const { number } of readFrames(file, warnings)) frameCount = number;
  if (frameCount === 1) return undefined;
  const series = await Series.create(choices, options);
  for (const stored of readFrames(file, [])) {
    const report = (progress: Progress): void => {
      if (progress.phase === 'reading') onProgress?.({ ...progress, phase: `frame ${stored.number} of ${frameCount}` });
    };
    await series.addFrame(stored, { signal, onProgress: report });
  }
  return { series, warnings };
}
