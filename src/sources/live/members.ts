/** Turns `pid`, `tree` and `cgroup` into the processes that they stand for at this moment. */
import { existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { errnoOf, MemfoldError, messageOf } from '../../errors.js';
import type { TargetOptions } from '../../options.js';
import { createPace } from '../../pace.js';
import { readStat, StatField } from './stat.js';

export type ProcessSelection = Pick<TargetOptions, 'pid' | 'tree' | 'cgroup'>;

export interface Members {
  /** The named processes in the order given, then the others, parents before children. */
  pids: number[];
  /** Those that were found and not named. One of them may be gone or unreadable without that being an error. */
  found: ReadonlySet<number>;
  warnings: string[];
}

/** Where a path as /proc/PID/cgroup gives it may be mounted: version 2, version 1, and version 2 beside 1. */
const CGROUP_MOUNTS = ['/sys/fs/cgroup', '/sys/fs/cgroup/memory', '/sys/fs/cgroup/unified'];
const MEMBER_LIST = 'cgroup.procs';

/** Call it again to follow workers as they come and go. This process is a member only if it is named. */
export async function resolveMembers({ pid, tree, cgroup }: ProcessSelection): Promise<Members> {
  const named = new Set([pid ?? []].flat());
  if (tree && named.size === 0) throw new MemfoldError('usage', '--tree needs a root; name it with --pid PID');
  const warnings: string[] = [];
  const found = new Set([
    ...(tree ? await descendantsOf(named) : []),
    ...(cgroup === undefined ? [] : await cgroupMembers(cgroup, warnings)),
  ]);
  for (const known of [...named, process.pid]) found.delete(known);
  return { pids: [...named, ...found], found, warnings };
}

/** /proc/PID/task/TID/children is missing from many kernels, so every process is asked for its parent. */
async function descendantsOf(roots: ReadonlySet<number>): Promise<number[]> {
  const children = new Map<number, number[]>();
  const pids = (await readdir('/proc').catch(() => [])).map(Number).filter(Number.isInteger);
  const pace = createPace();
  for (const pid of pids) {
    // A watch asks in every frame, and four trips to the thread pool for each process would cost more than the reads.
    await pace();
    const field = readStat(pid);
    if (!field || field(StatField.State) === 'Z') continue;
    const parent = Number(field(StatField.Parent));
    const siblings = children.get(parent) ?? [];
    siblings.push(pid);
    children.set(parent, siblings);
  }
  // A set visits what is added during the loop, and each pid once even if reuse has made a cycle.
  const family = new Set(roots);
  for (const pid of family) for (const child of children.get(pid) ?? []) family.add(child);
  return [...family];
}

async function cgroupMembers(path: string, warnings: string[]): Promise<number[]> {
  const candidates = path === '' ? [] : [path, ...CGROUP_MOUNTS.map((mount) => join(mount, path))];
  const root = candidates.find((directory) => existsSync(join(directory, MEMBER_LIST)));
  if (root === undefined) {
    throw new MemfoldError(
      'not-found',
      `there is no cgroup "${path}"; give a directory that holds ${MEMBER_LIST}, or a path from /proc/PID/cgroup`,
    );
  }
  const listed: number[][] = [];
  const groups = [root];
  for (const group of groups) {
    try {
      for (const entry of await readdir(group, { withFileTypes: true })) {
        if (entry.isDirectory()) groups.push(join(group, entry.name));
      }
      listed.push((await readFile(join(group, MEMBER_LIST), 'utf8')).match(/^\d+$/gm)?.map(Number) ?? []);
    } catch (cause) {
      const problem = `cgroup ${group}: ${messageOf(cause)}`;
      if (group === root) {
        if (['ENOENT', 'ENODEV'].includes(errnoOf(cause) ?? '')) {
          throw new MemfoldError(
            'not-found',
            `cgroup ${root} was removed while it was read; check that its service runs`,
          );
        }
        const advice = 'give a cgroup of whole processes that you may read';
        throw new MemfoldError(errnoOf(cause) === 'EACCES' ? 'denied' : 'io', `cannot list ${problem}; ${advice}`);
      }
      // A sub-group may just have been removed; a threaded one has its processes listed by its parent.
      if (!['ENOENT', 'ENODEV', 'ENOTSUP'].includes(errnoOf(cause) ?? '')) warnings.push(`Left out ${problem}.`);
    }
  }
  const pids = listed.flat();
  // Version 2 lists a process that has no pid in our namespace as 0.
  if (pids.includes(0)) warnings.push(`Cgroup ${root} has processes outside this pid namespace, which are left out.`);
  return pids.filter((pid) => pid > 0).sort((a, b) => a - b);
}
