/**
 * Tells whether a pid still runs the program that was opened. Much is read by pid (smaps, process_vm_readv), and after
 * an exec or the reuse of the pid that would be another program's. Neither can be undone, so a check after the read
 * vouches for it.
 */
import { readSync } from 'node:fs';
import { parseStat, StatField } from './stat.js';

/** PF_FORKNOEXEC, which the first exec clears. */
const FORKED_WITHOUT_EXEC = 0x40;

/** 52 numbers of up to 20 digits, and a name. */
const statBuffer = Buffer.alloc(2048);

/** The process's own stat file would add up the times of all its threads at each read. */
export function identityPath(pid: number): string {
  return `/proc/${pid}/task/${pid}/stat`;
}

/** Where exec put the code and the stack. The descriptor is bound to the process, and fails once its pid is free. */
export function readIdentity(statFd: number): string {
  const field = parseStat(statBuffer.toString('latin1', 0, readSync(statFd, statBuffer, 0, statBuffer.length, 0)));
  const forked = Number(field(StatField.Flags)) & FORKED_WITHOUT_EXEC;
  return `${field(StatField.StartCode)} ${field(StatField.EndCode)} ${field(StatField.StartStack)} ${forked}`;
}
