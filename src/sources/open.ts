/** Opens everything that the user named as one source. */
import { MemfoldError } from '../errors.js';
import type { Control, TargetOptions } from '../options.js';
import { forkSharingCaveat } from './core/caveats.js';
import type { Dump } from './dump.js';
import { describeDump, openDumps } from './file.js';
import type { Source } from './image.js';
import { resolveMembers } from './live/members.js';
import { openProcesses } from './live/open.js';

/**
 * One image for each process, then one for each file. The caller must close the result. A caller that has opened
 * `options.files` already hands them over as `opened`.
 */
export async function openSource(options: TargetOptions & Control, opened?: readonly Dump[]): Promise<Source> {
  // Files come first, so that a wrong path fails, and a long unpacking ends, before any process is paused.
  const dumps = opened ?? (await openDumps(options));
  try {
    const { pids, found, warnings } = await resolveMembers(options);
    if (pids.length === 0 && options.cgroup !== undefined) {
      throw new MemfoldError(
        'not-found',
        `cgroup ${options.cgroup} holds no process to read; check that its service runs`,
      );
    }
    if (pids.length === 0 && dumps.length === 0) {
      throw new MemfoldError('usage', 'there is nothing to read; name a process with --pid PID, or a core dump');
    }
    const parts: Source[] = [];
    for (const dump of dumps) parts.push(await describeDump(dump, options));
    options.signal?.throwIfAborted();
    if (pids.length > 0) parts.unshift(await openProcesses(pids, options, found));
    return combine(parts, warnings);
  } catch (error) {
    for (const dump of dumps) dump.close();
    throw error;
  }
}

function combine(parts: Source[], warnings: string[]): Source {
  const images = parts.flatMap((part) => part.images);
  return {
    images,
    close: async () => [
      ...warnings,
      ...(await Promise.all(parts.map((part) => part.close()))).flat(),
      ...forkSharingCaveat(images),
    ],
  };
}
