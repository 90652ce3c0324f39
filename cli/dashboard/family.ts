/** Finds and signals everything that a launched program has started, and nothing else. */
import { readdirSync } from 'node:fs';
import { readStat, StatField } from '../../src/sources/live/stat.js';

interface Process {
  pid: number;
  parent: number;
  session: number;
  /** Tells a process from a later one with the same pid. */
  startTime: string;
}

/** Undefined once it has exited. */
function readProcess(pid: number): Process | undefined {
  const field = readStat(pid);
  if (!field || (field(StatField.State) === 'Z' && Number(field(StatField.ThreadCount)) <= 1)) return undefined;
  const [parent, session] = [Number(field(StatField.Parent)), Number(field(StatField.Session))];
  return { pid, parent, session, startTime: field(StatField.StartTime) as string };
}

/**
 * The leader has a session of its own. A process belongs to the family if its parent does, or another in its session.
 * Everything is synchronous, so that it also works while memfold exits.
 */
export class Family {
  private members = new Map<number, string>();

  constructor(private readonly leader: number) {
    const found = readProcess(leader);
    if (found) this.members.set(leader, found.startTime);
  }

  /**
   * Looks for new members if one of `pids` is unknown. They then stay members if they leave the session and lose their
   * parent. A pid alone proves nothing: it may have been used again since it was seen.
   */
  notice(pids: readonly number[]): void {
    if (pids.some((pid) => !this.members.has(pid))) this.census();
  }

  /** Call it as the leader exits: later, the number of its session could be that of a stranger's. */
  adoptOrphans(): void {
    this.census([this.leader]);
  }

  get isEmpty(): boolean {
    return this.census().length === 0;
  }

  signal(name: NodeJS.Signals): void {
    for (const pid of this.census()) {
      try {
        process.kill(pid, name);
      } catch {
        // It has just exited, or has become another user's.
      }
    }
  }

  private census(knownSessions: readonly number[] = []): number[] {
    if (this.members.size === 0 && knownSessions.length === 0) return [];
    const pids = readdirSync('/proc').map(Number).filter(Number.isInteger);
    const processes = pids.flatMap((pid) => readProcess(pid) ?? []);
    const sessions = new Set(knownSessions);
    const found = new Map<number, string>();
    for (let before = -1; before < found.size;) {
      before = found.size;
      for (const { pid, parent, session, startTime } of processes) {
        if (this.members.get(pid) !== startTime && !found.has(parent) && !sessions.has(session)) continue;
        found.set(pid, startTime);
        sessions.add(session);
      }
    }
    this.members = found;
    return [...found.keys()];
  }
}
