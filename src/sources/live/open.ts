/** Opens live processes as one source. */
import { MemfoldError } from '../../errors.js';
import type { Control } from '../../options.js';
import { requireCapture } from '../capture.js';
import type { Source } from '../image.js';
import { describeProcess, type LiveImage, type LiveOptions } from './describe.js';
import { pauseProcess } from './pause.js';
import { addressSpaceIsGone, closeProcess, openProcess, type ProcessHandle } from './process.js';

export async function openProcesses(pids: readonly number[], options: LiveOptions & Control): Promise<Source> {
  for (const pid of pids) checkPid(pid, options);
  requireCapture();
  const handles: ProcessHandle[] = [];
  const resumers: (() => void)[] = [];
  const images: LiveImage[] = [];
  const warnings: string[] = [];
  function release(): void {
    for (const resume of resumers.splice(0)) resume();
    for (const handle of handles.splice(0)) closeProcess(handle);
  }
  try {
    // No process is paused until all are known to be readable, and none is described until all stand still.
    for (const pid of pids) handles.push(openProcess(pid));
    if (options.pause) for (const pid of pids) resumers.push(pauseProcess(pid));
    for (const handle of handles) {
      images.push(await describeProcess(handle, options, warnings));
      options.signal?.throwIfAborted();
    }
  } catch (error) {
    release();
    throw error;
  }
  return {
    images,
    async close() {
      if (handles.length > 0) warnings.push(...images.flatMap(describeLoss));
      release();
      return warnings;
    },
  };
}

function checkPid(pid: number, options: LiveOptions): void {
  if (!Number.isSafeInteger(pid) || pid <= 0) {
    throw new MemfoldError('usage', `${pid} is not a process id; give a whole number above 0`);
  }
  if (options.pause && pid === process.pid) {
    throw new MemfoldError('usage', `cannot pause process ${pid}: it is the one that is reading; leave out --pause`);
  }
}

function describeLoss({ reader }: LiveImage): string[] {
  if (Atomics.load(reader.sawMissing, 0) === 0) return [];
  if (addressSpaceIsGone(reader)) {
    return [
      `Process ${reader.pid} exited or started another program while it was read. ` +
        'The report is partial: what was not read counts as missing.',
    ];
  }
  return [
    `Process ${reader.pid} gave up memory while it was read, which counts as missing. ` +
      'Use --pause for a consistent image.',
  ];
}
