/** Gathers what decides whether one process may read another. Any user may read all of it, and nothing is changed. */
import { readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { getPriority } from 'node:os';
import { parseStat, StatField } from '../stat.js';

/** Plain data, as `memfold doctor --json` prints it. */
export interface ProcessFacts {
  pid: number;
  /** Differs from `pid` for a thread. */
  processId: number;
  /** Real, effective, saved and file system ids. */
  uids: number[];
  gids: number[];
  /** Masks in hexadecimal, as in /proc/PID/status. */
  effectiveCapabilities: string;
  permittedCapabilities: string;
  /** Who owns its files under /proc: its effective user, or root if it is not dumpable. */
  fileOwner: number;
  hasMemory: boolean;
  isKernelThread: boolean;
  isZombie: boolean;
  parentPid: number;
  hasSeccompFilter: boolean;
  /** Reads the same for two processes of one user namespace. */
  uidMap: string;
  /** From AppArmor, SELinux or Smack. */
  securityLabel?: string;
}

export interface SystemFacts {
  /** Undefined if /proc is not mounted, or does not show this process. */
  reader?: ProcessFacts;
  /** Whether /proc numbers processes as our system calls do. */
  procIsOurs: boolean;
  inUserNamespace: boolean;
  inPidNamespace: boolean;
  /** Undefined without Yama. */
  yamaScope?: number;
  /** The mount option of /proc, if it hides anything. */
  hidepid?: string;
}

export interface TargetFacts {
  pid: number;
  /** Undefined if /proc does not show it. */
  process?: ProcessFacts;
  /** Whether the kernel knows the pid, whatever /proc shows. */
  exists: boolean;
  descendsFromReader: boolean;
  /** The process that traces any of its threads. */
  tracerPid?: number;
  /** A thread that has outlived the main one. */
  survivingThread?: number;
}

/** From linux/capability.h. */
const CAPABILITY_BITS = { CAP_DAC_OVERRIDE: 1n, CAP_DAC_READ_SEARCH: 2n, CAP_SYS_PTRACE: 19n, CAP_SYS_ADMIN: 21n };
/** PF_KTHREAD */
const KERNEL_THREAD_FLAG = 0x200000;
const SECCOMP_MODE_FILTER = '2';
const INITIAL_UID_MAP = '0 0 4294967295';
/** PROC_PID_INIT_INO */
const INITIAL_PID_NAMESPACE = 'pid:[4026531836]';

export function holds(process: ProcessFacts, capability: keyof typeof CAPABILITY_BITS): boolean {
  return ((BigInt(`0x${process.effectiveCapabilities}`) >> CAPABILITY_BITS[capability]) & 1n) === 1n;
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** A small file of the kernel's, trimmed; undefined if it is not there or not ours to read. */
export function readSetting(path: string): string | undefined {
  return attempt(() => readFileSync(path, 'utf8').trim());
}

function fieldOf(status: string | undefined, name: string): string | undefined {
  return new RegExp(`^${name}:\\s*(.*)`, 'm').exec(status ?? '')?.[1];
}

function processFacts(directory: string): ProcessFacts | undefined {
  const status = readSetting(`${directory}/status`);
  const fileOwner = attempt(() => statSync(`${directory}/status`).uid);
  if (!status || fileOwner === undefined) return undefined;
  const field = (name: string): string => fieldOf(status, name) ?? '0';
  const flags = Number(parseStat(readSetting(`${directory}/stat`) ?? '')(StatField.Flags));
  return {
    pid: Number(field('Pid')),
    processId: Number(field('Tgid')),
    uids: field('Uid').split(/\s+/).map(Number),
    gids: field('Gid').split(/\s+/).map(Number),
    effectiveCapabilities: field('CapEff'),
    permittedCapabilities: field('CapPrm'),
    fileOwner,
    hasMemory: fieldOf(status, 'VmSize') !== undefined,
    isKernelThread: (flags & KERNEL_THREAD_FLAG) !== 0,
    isZombie: field('State').startsWith('Z'),
    parentPid: Number(field('PPid')),
    hasSeccompFilter: field('Seccomp') === SECCOMP_MODE_FILTER,
    uidMap: readSetting(`${directory}/uid_map`)?.replace(/\s+/g, ' ') ?? INITIAL_UID_MAP,
    securityLabel: readSetting(`${directory}/attr/current`)?.replace(/[\0\n]/g, '') || undefined,
  };
}

/** After `unshare --pid` without a new mount, /proc/7 and the 7 of a system call are different processes. */
export function procIsOurs(proc = '/proc'): boolean {
  return attempt(() => readlinkSync(`${proc}/self`)) === String(process.pid);
}

export function systemFacts(proc = '/proc'): SystemFacts {
  const reader = processFacts(`${proc}/self`);
  const scope = readSetting(`${proc}/sys/kernel/yama/ptrace_scope`);
  const pidNamespace = attempt(() => readlinkSync(`${proc}/self/ns/pid`)) ?? INITIAL_PID_NAMESPACE;
  // The last mount at a place covers the earlier ones.
  const mounts = (readSetting(`${proc}/self/mountinfo`) ?? '').split('\n');
  const mount = mounts.filter((line) => line.split(' ')[4] === '/proc').at(-1) ?? '';
  return {
    reader,
    procIsOurs: procIsOurs(proc),
    inUserNamespace: reader !== undefined && reader.uidMap !== INITIAL_UID_MAP,
    inPidNamespace: pidNamespace !== INITIAL_PID_NAMESPACE,
    yamaScope: scope === undefined ? undefined : Number(scope),
    hidepid: /\bhidepid=(?!0|off)(\w+)/.exec(mount)?.[1],
  };
}

export function targetFacts(pid: number, proc = '/proc'): TargetFacts {
  const facts = processFacts(`${proc}/${pid}`);
  const statusField = (path: string, name: string): number =>
    Number(fieldOf(readSetting(`${proc}/${path}/status`), name) ?? 0);
  const threads = (attempt(() => readdirSync(`${proc}/${pid}/task`)) ?? []).map(Number);
  // TracerPid names a thread, which means nothing to a user.
  const tracer = threads.map((thread) => statusField(`${pid}/task/${thread}`, 'TracerPid')).find(Boolean);
  // A set ends the walk even if the reuse of a pid has made a cycle.
  const ancestors = new Set([facts?.parentPid ?? 0]);
  for (const ancestor of ancestors) ancestors.add(statusField(String(ancestor), 'PPid'));
  return {
    pid,
    process: facts,
    // Anyone may ask for any process's priority, and hidepid does not cover that.
    exists: facts !== undefined || attempt(() => getPriority(pid)) !== undefined,
    descendsFromReader: ancestors.has(process.pid),
    tracerPid: tracer && (statusField(String(tracer), 'Tgid') || tracer),
    survivingThread: threads.find(
      (thread) => facts?.isZombie && fieldOf(readSetting(`${proc}/${pid}/task/${thread}/status`), 'VmSize'),
    ),
  };
}
