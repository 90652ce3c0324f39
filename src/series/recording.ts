/** The series analysis of a snapshot file. */
import { closeSync, statSync } from 'node:fs';
import type { AnalyzeOptions, Progress } from '../options.js';
import type { Choice } from '../schemes/select.js';
import { openInputFile } from '../sources/input-file.js';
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
  options: AnalyzeOptions,
): Promise<Recording | undefined> {
  const { files = [], pid = [], cgroup, format, frame, signal, onProgress } = options;
  const isAlone = files.length === 1 && [pid].flat().length === 0 && cgroup === undefined;
  if (!isAlone || format !== undefined || frame !== undefined || !isPlainFile(files[0])) return undefined;
  const file = openInputFile(files[0]);
  try {
    if (!isSnapshot(file)) return undefined;
    // Going through the indexes first finds damage before any long work.
    const warnings: string[] = [];
    let frameCount = 0;
    for (const { number } of readFrames(file, warnings)) frameCount = number;
    if (frameCount === 1) return undefined;
    const series = await Series.create(choices, options);
    for (const stored of readFrames(file, [])) {
      const report = (progress: Progress): void => {
        if (progress.phase === 'reading')
          onProgress?.({ ...progress, phase: `frame ${stored.number} of ${frameCount}` });
      };
      await series.addFrame(stored, { signal, onProgress: report });
    }
    return { series, warnings };
  } finally {
    closeSync(file.fd);
  }
}

/** Whatever is wrong with the path is explained when it is opened as a source. */
function isPlainFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
