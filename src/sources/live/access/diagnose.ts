/**
 * Names what keeps a process from being read. The rules are the kernel's: __ptrace_may_access in kernel/ptrace.c,
 * cap_ptrace_access_check in security/commoncap.c, Yama, and the modes of the files under /proc.
 */
import type { ErrorCode } from '../../../errors.js';
import { holds, type ProcessFacts, type SystemFacts, type TargetFacts } from './facts.js';
import * as fixes from './fixes.js';

/** Each cause, and the code of its error. */
export const CAUSES = {
  'foreign-proc': 'unsupported',
  'no-process': 'not-found',
  'pid-namespace': 'not-found',
  'kernel-thread': 'not-found',
  zombie: 'not-found',
  exiting: 'not-found',
  'main-thread-ended': 'usage',
  thread: 'usage',
  hidepid: 'denied',
  'user-namespace': 'denied',
  'other-user': 'denied',
  'not-dumpable': 'denied',
  'more-capable': 'denied',
  'file-mode': 'denied',
  yama: 'denied',
  traced: 'denied',
  seccomp: 'denied',
  unexplained: 'denied',
} as const satisfies Record<string, ErrorCode>;

export interface Diagnosis {
  cause: keyof typeof CAUSES;
  reason: string;
  fix: fixes.Fix;
}

/** Places in the lists of ids. */
const Id = { Effective: 1, FileSystem: 3 } as const;
const Yama = { Descendants: 1, AdminOnly: 2, Nobody: 3 } as const;
const CHECK_PID = fixes.everywhere('check the pid with ps');

/** Why the pid names nothing that has memory to read, if so. */
export function diagnoseAbsence(system: SystemFacts, target: TargetFacts): Diagnosis | undefined {
  const { pid, process } = target;
  if (!system.procIsOurs) {
    const reason = "/proc is not mounted, or belongs to another PID namespace than memfold's";
    const advice = 'mount it ("mount -t proc proc /proc"; unshare takes --mount-proc, and nsenter --mount)';
    return { cause: 'foreign-proc', reason, fix: fixes.everywhere(advice) };
  }
  if (process) return diagnoseEmptiness(process, target);
  if (target.exists && system.hidepid && system.reader) {
    const reason = `it exists, but /proc is mounted with hidepid=${system.hidepid}, which hides a process from those who may not trace it`;
    return { cause: 'hidepid', reason, fix: privilegeFor(system.reader) };
  }
  if (!system.inPidNamespace) return { cause: 'no-process', reason: `there is no process ${pid}`, fix: CHECK_PID };
  const reason = `there is no process ${pid} in memfold's PID namespace, whose pids differ from the host's`;
  return { cause: 'pid-namespace', reason, fix: fixes.JOIN_PID_NAMESPACE };
}

function diagnoseEmptiness(process: ProcessFacts, { pid, survivingThread }: TargetFacts): Diagnosis | undefined {
  if (process.hasMemory) return undefined;
  const empty = `process ${pid} has no memory to read`;
  if (process.isKernelThread)
    return { cause: 'kernel-thread', reason: `${empty}: it is a kernel thread`, fix: CHECK_PID };
  if (survivingThread) {
    const reason = `the main thread of process ${pid} has ended, and its memory is reached only through the others`;
    return { cause: 'main-thread-ended', reason, fix: fixes.everywhere(`use --pid ${survivingThread}`) };
  }
  if (!process.isZombie) return { cause: 'exiting', reason: `${empty}: it is exiting`, fix: CHECK_PID };
  const reason = `${empty}: it has exited, and is a zombie until its parent ${process.parentPid} waits for it`;
  return { cause: 'zombie', reason, fix: CHECK_PID };
}

export function diagnoseThread(pid: number, processId: number): Diagnosis {
  const reason = `${pid} is a thread of process ${processId}`;
  return { cause: 'thread', reason, fix: fixes.everywhere(`use --pid ${processId}`) };
}

/** For a process that the kernel has refused to open. */
export function diagnoseDenial(system: SystemFacts, target: TargetFacts): Diagnosis {
  const { reader } = system;
  const { process } = target;
  if (!reader || !process) return diagnoseAbsence(system, target) ?? unexplained(system, target);
  return (
    diagnoseAbsence(system, target) ??
    // No other fix helps while this one stands.
    (system.yamaScope === Yama.Nobody ? yamaForbidsAll() : undefined) ??
    diagnoseNamespace(system, reader, process) ??
    diagnoseCredentials(system, reader, process) ??
    diagnoseYama(system, reader, target) ??
    unexplained(system, target)
  );
}

/** For a process that could be opened, which takes the same right as ptrace, and still refused to be paused. */
export function diagnosePauseDenial(system: SystemFacts, target: TargetFacts): Diagnosis {
  const known = diagnoseAbsence(system, target) ?? diagnoseTracer(target);
  if (known) return known;
  if (!system.reader?.hasSeccompFilter) return diagnoseDenial(system, target);
  const reason = 'its memory may be read, but ptrace was refused, and memfold runs under a seccomp filter';
  return { cause: 'seccomp', reason, fix: fixes.ALLOW_PTRACE_CALL };
}

export function diagnoseTracer({ tracerPid }: TargetFacts): Diagnosis | undefined {
  if (!tracerPid) return undefined;
  const reason = `it is already traced by process ${tracerPid}, and a thread can have only one tracer`;
  return { cause: 'traced', reason, fix: fixes.everywhere('detach that') };
}

function privilegeFor(reader: ProcessFacts): fixes.Fix {
  return fixes.gainPrivilege(reader.uids[Id.Effective] === 0);
}

/** Capabilities count only in the user namespace that gave them, and below it. */
function diagnoseNamespace(system: SystemFacts, reader: ProcessFacts, process: ProcessFacts): Diagnosis | undefined {
  if (!system.inUserNamespace || reader.uidMap === process.uidMap) return undefined;
  const reason = "it is in another user namespace, and memfold's user and capabilities count only inside its own";
  return { cause: 'user-namespace', reason, fix: fixes.LEAVE_USER_NAMESPACE };
}

function diagnoseCredentials(system: SystemFacts, reader: ProcessFacts, process: ProcessFacts): Diagnosis | undefined {
  const fix = privilegeFor(reader);
  const [uid, gid] = [reader.uids[Id.FileSystem], reader.gids[Id.FileSystem]];
  if (holds(reader, 'CAP_SYS_PTRACE')) {
    if (process.fileOwner === uid || holds(reader, 'CAP_DAC_READ_SEARCH') || holds(reader, 'CAP_DAC_OVERRIDE')) return;
    const reason = `memfold has CAP_SYS_PTRACE, but the process's files under /proc belong to uid ${process.fileOwner}, and opening them as uid ${uid} also takes CAP_DAC_READ_SEARCH`;
    return { cause: 'file-mode', reason, fix };
  }
  // The real, effective and saved ids must all match.
  const [uids, gids] = [process.uids, process.gids].map((ids) => [...new Set(ids.slice(0, Id.FileSystem))]);
  const isDumpable = process.fileOwner === process.uids[Id.Effective];
  if (uids.some((id) => id !== uid) || gids.some((id) => id !== gid)) {
    const reason = `it runs as uid ${uids.join('/')}, gid ${gids.join('/')}, and memfold as uid ${uid}, gid ${gid} without CAP_SYS_PTRACE`;
    const isPlain =
      uids.length === 1 && gids.length === 1 && isDumpable && BigInt(`0x${process.permittedCapabilities}`) === 0n;
    const userSuffices = isPlain && !system.yamaScope;
    return { cause: 'other-user', reason, fix: userSuffices ? fixes.becomeUser(uids[0], gids[0], fix) : fix };
  }
  if (!isDumpable) {
    const reason =
      'it is not dumpable (as after a change of user, a binary with capabilities, or PR_SET_DUMPABLE), and memfold lacks CAP_SYS_PTRACE';
    return { cause: 'not-dumpable', reason, fix };
  }
  const extra = BigInt(`0x${process.permittedCapabilities}`) & ~BigInt(`0x${reader.effectiveCapabilities}`);
  if (extra === 0n) return undefined;
  const reason = `it holds capabilities that memfold does not (mask ${extra.toString(16)}), and memfold lacks CAP_SYS_PTRACE`;
  return { cause: 'more-capable', reason, fix };
}

function yamaForbidsAll(): Diagnosis {
  const reason = 'kernel.yama.ptrace_scope is 3, which bars even root and cannot be lowered while the kernel runs';
  const advice = 'call analyze() from inside the process, analyse a core dump, or reboot the host with a lower scope';
  return { cause: 'yama', reason, fix: fixes.everywhere(advice) };
}

function diagnoseYama({ yamaScope }: SystemFacts, reader: ProcessFacts, target: TargetFacts): Diagnosis | undefined {
  const bars = yamaScope === Yama.AdminOnly || (yamaScope === Yama.Descendants && !target.descendsFromReader);
  if (!bars || holds(reader, 'CAP_SYS_PTRACE')) return undefined;
  const allowed = yamaScope === Yama.Descendants ? 'only the processes that it started' : 'no process';
  const reason = `kernel.yama.ptrace_scope is ${yamaScope}, so without CAP_SYS_PTRACE memfold may read ${allowed}`;
  return { cause: 'yama', reason, fix: fixes.relaxYama(privilegeFor(reader)) };
}

/** What is left cannot be seen from outside, so it is listed and not asserted. */
function unexplained({ reader }: SystemFacts, { process }: TargetFacts): Diagnosis {
  const ruledOut = 'users, capabilities and Yama do not explain it, which leaves';
  const label = reader?.securityLabel ? ` (memfold's label is "${reader.securityLabel}")` : '';
  const modules = `a security module such as AppArmor, SELinux or Landlock${label}`;
  // Root owns its processes' files whether they are dumpable or not.
  if (reader && process?.uids[Id.Effective] === 0 && !holds(reader, 'CAP_SYS_PTRACE')) {
    const reason = `${ruledOut} a process that is not dumpable, as memfold lacks CAP_SYS_PTRACE, or ${modules}`;
    return { cause: 'unexplained', reason, fix: privilegeFor(reader) };
  }
  return { cause: 'unexplained', reason: `${ruledOut} ${modules}`, fix: fixes.RELAX_SECURITY_MODULE };
}
