/** Opens everything that the user named as one source. */
import { MemfoldError } from '../errors.js';
import type { Control, TargetOptions } from '../options.js';
import { openFile } from './file.js';
import type { Source } from './image.js';
import { resolveMembers } from './live/members.js';
import { openProcesses } from './live/open.js';

/** One image for each process, then one for each file. The caller must close the result. */
export async function openSource(options: TargetOptions & Control): Promise<Source> {
  const { pids, found, warnings } = await resolveMembers(options);
  const files = options.files ?? [];
  if (pids.length === 0 && options.cgroup !== undefined) {
    throw new MemfoldError(
      'not-found',
      `cgroup ${options.cgroup} holds no process to read; check that its service runs`,
    );
  }
  if (pids.length === 0 && files.length === 0) {
    throw new MemfoldError('usage', 'there is nothing to read; name a process with --pid PID, or a core dump');
  }
  if (options.format !== undefined && options.format !== 'raw') {
    throw new MemfoldError('usage', `there is no format "${String(options.format)}"; use raw, or leave it out`);
  }
  options.signal?.throwIfAborted();
  const parts: Source[] = [];
  try {
    // Files come first, so that a wrong path fails before any process is paused.
    for (const path of files) parts.push(await openFile(path, options.format, options.frame));
    options.signal?.throwIfAborted();
    if (pids.length > 0) parts.unshift(await openProcesses(pids, options, found));
  } catch (error) {
    await Promise.allSettled(parts.map((part) => part.close()));
    throw error;
  }
  return combine(parts, warnings);
}

function combine(parts: Source[], warnings: string[]): Source {
  return {
    images: parts.flatMap((part) => part.images),
    close: async () => [...warnings, ...(await Promise.all(parts.map((part) => part.close()))).flat()],
  };
}
