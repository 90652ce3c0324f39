/** Reads /proc/PID/stat. */
import { readFileSync } from 'node:fs';

/** Numbered as in proc(5). */
export const StatField = {
  State: 3,
  Parent: 4,
  Session: 6,
  Flags: 9,
  UserTicks: 14,
  SystemTicks: 15,
  ThreadCount: 20,
  StartTime: 22,
  StartCode: 26,
  EndCode: 27,
  StartStack: 28,
} as const;

/** The fields from the state on, by their numbers. The name before them may hold spaces and parentheses. */
export function parseStat(stat: string): (field: number) => string | undefined {
  const fields = stat.slice(stat.lastIndexOf(') ') + 2).split(' ');
  return (field) => fields[field - StatField.State];
}

/** Undefined where there is no such process. */
export function readStat(pid: number): ReturnType<typeof parseStat> | undefined {
  try {
    return parseStat(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch {
    return undefined;
  }
}

/** It tells a process from a later one that is given the same pid. Undefined once the process has exited. */
export function startTimeOf(pid: number): string | undefined {
  const field = readStat(pid);
  return field?.(StatField.State) === 'Z' ? undefined : field?.(StatField.StartTime);
}
