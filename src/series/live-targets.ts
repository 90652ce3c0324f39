/** Follows live processes from frame to frame, as they and their children come and go. */
import { setTimeout as sleep } from 'node:timers/promises';
import { MemfoldError } from '../errors.js';
import type { Control, TargetOptions } from '../options.js';
import type { Image, Source } from '../sources/image.js';
import { resolveMembers } from '../sources/live/members.js';
import { openProcesses } from '../sources/live/open.js';
import { addressSpaceIsGone } from '../sources/live/process.js';
import type { LiveReaderSpec } from '../sources/live/reader.js';
import { startTimeOf } from '../sources/live/stat.js';
import { openSource } from '../sources/open.js';

export type ProcessOptions = Pick<TargetOptions, 'pid' | 'tree' | 'cgroup' | 'pause'>;

/** A process has no memory for a moment while it starts another program. */
const ATTEMPTS = 3;
const RETRY_MS = 50;

export class LiveTargets {
  /** When each followed process started, which tells it from a later one with the same pid. */
  private startTimes?: Map<number, string | undefined>;

  constructor(private readonly options: ProcessOptions & Control) {}

  /** The first call fails as `analyze` would. A later one gives undefined once no process is left. */
  async open(): Promise<Source | undefined> {
    const { pid, tree, cgroup, pause, signal } = this.options;
    const source = this.startTimes ? await this.reopen() : await openSource({ pid, tree, cgroup, pause, signal });
    const named = this.startTimes ? [] : [pid ?? []].flat();
    // A member of a tree stays one when its parent exits.
    const members = tree ? (source?.images ?? []).map((image) => image.info.pid as number) : [];
    this.startTimes ??= new Map();
    for (const member of [...named, ...members]) {
      if (!this.startTimes.has(member)) this.startTimes.set(member, startTimeOf(member));
    }
    return source;
  }

  private async reopen(): Promise<Source | undefined> {
    const { tree, cgroup, signal } = this.options;
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      if (attempt > 0) await sleep(RETRY_MS, undefined, { signal });
      const pid = this.survivors();
      try {
        const selection = { pid, tree: tree && pid.length > 0 };
        // A cgroup is removed when its service stops.
        const members = await resolveMembers({ ...selection, cgroup }).catch((error: unknown) => {
          if (!isNotFound(error)) throw error;
          return resolveMembers(selection);
        });
        if (members.pids.length === 0) return undefined;
        const source = await openProcesses(members.pids, this.options, new Set(members.pids));
        return { images: source.images, close: async () => [...members.warnings, ...(await source.close())] };
      } catch (error) {
        // The /proc files of a process that is exiting belong to root, so a refusal may only mean that.
        const mayPass = error instanceof MemfoldError && error.code === 'denied' && attempt + 1 < ATTEMPTS;
        if (!isNotFound(error) && !mayPass) throw error;
      }
    }
    return undefined;
  }

  private survivors(): number[] {
    const known = this.startTimes as Map<number, string | undefined>;
    for (const [pid, startTime] of known) {
      if (startTime === undefined || startTimeOf(pid) !== startTime) known.delete(pid);
    }
    return [...known.keys()];
  }
}

/** Whether every process of a source that is still open has lost its memory, so that what was read is a fragment. */
export function allAreGone(images: readonly Image[]): boolean {
  return images.every(({ reader }) => reader.kind === 'process' && addressSpaceIsGone(reader as LiveReaderSpec));
}

/** Since 1970, but never set back, as the system's clock can be. */
export function steadyTimeMs(): number {
  return Math.round(performance.timeOrigin + performance.now());
}

function isNotFound(error: unknown): boolean {
  return error instanceof MemfoldError && error.code === 'not-found';
}
