/** Gets hold of a process through /proc, and explains why that failed. */
import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { errnoOf, MemfoldError, messageOf } from '../../errors.js';
import { diagnoseAbsence, diagnoseDenial, diagnoseThread } from './access/diagnose.js';
import { procIsOurs, systemFacts, targetFacts } from './access/facts.js';
import { Refusal } from './access/refusal.js';
import { identityPath, readIdentity } from './identity.js';
import { fieldBytes } from './smaps.js';

/** The descriptors stay bound to the address space that was opened, even after an exec or the reuse of the pid. */
export interface ProcessHandle {
  pid: number;
  pagemapFd: number;
  memoryFd: number;
  /** See `readIdentity`. This process needs none: it cannot exec while it reads. */
  identity?: { statFd: number; opened: string };
}

const PAGEMAP_ENTRY_BYTES = 8;
const pagemapEntry = Buffer.alloc(PAGEMAP_ENTRY_BYTES);
/** `kOwnProcess` in native/capture/pagemap.h: the addon then asks mincore, and copies with process_vm_readv. */
const OWN_PROCESS = -1;

export function hasPagemap(handle: ProcessHandle): boolean {
  return handle.pagemapFd !== OWN_PROCESS;
}

export function openProcess(pid: number): ProcessHandle {
  const descriptors: number[] = [];
  const open = (path: string): number => descriptors[descriptors.push(openSync(path, 'r')) - 1];
  try {
    if (!procIsOurs()) throw explainAbsence(pid);
    // The identity comes first, so that it vouches for all that follows.
    const statFd = pid === process.pid ? undefined : open(identityPath(pid));
    const identity = statFd === undefined ? undefined : { statFd, opened: readIdentity(statFd) };
    checkStatus(pid, readFileSync(`/proc/${pid}/status`, 'utf8'));
    return { pid, identity, pagemapFd: open(`/proc/${pid}/pagemap`), memoryFd: open(`/proc/${pid}/mem`) };
  } catch (error) {
    for (const fd of descriptors) closeSync(fd);
    // A process that changed its user, or whose binary has capabilities, may not open even its own files.
    if (pid === process.pid && errnoOf(error) === 'EACCES')
      return { pid, pagemapFd: OWN_PROCESS, memoryFd: OWN_PROCESS };
    throw explainFailure(pid, error);
  }
}

export function closeProcess(handle: ProcessHandle): void {
  if (!hasPagemap(handle)) return;
  closeSync(handle.pagemapFd);
  closeSync(handle.memoryFd);
  if (handle.identity) closeSync(handle.identity.statFd);
}

function checkStatus(pid: number, status: string): void {
  const processId = Number(/\nTgid:\s*(\d+)/.exec(status)?.[1] ?? pid);
  // Once the main thread has ended, another one is the only way in.
  if (processId !== pid && !targetFacts(processId).process?.isZombie) {
    throw new Refusal('read', pid, diagnoseThread(pid, processId));
  }
  if (fieldBytes(status, 'VmSize') === undefined) throw explainAbsence(pid);
}

export function explainFailure(pid: number, cause: unknown): MemfoldError {
  if (cause instanceof MemfoldError) return cause;
  switch (errnoOf(cause)) {
    case 'ENOENT':
    case 'ESRCH':
      return explainAbsence(pid, { cause });
    case 'EACCES':
    case 'EPERM':
      return new Refusal('read', pid, diagnoseDenial(systemFacts(), targetFacts(pid)), { cause });
    default:
      return new MemfoldError('io', `cannot read process ${pid}: ${messageOf(cause)}`, { cause });
  }
}

function explainAbsence(pid: number, options?: ErrorOptions): MemfoldError {
  const diagnosis = diagnoseAbsence(systemFacts(), targetFacts(pid));
  if (diagnosis) return new Refusal('read', pid, diagnosis, options);
  const message = `process ${pid} exited or started another program before it could be read; try again`;
  return new MemfoldError('not-found', message, options);
}

/** Whether the process has exited or called exec. If not, all that was read by its pid until now was its own. */
export function addressSpaceIsGone(handle: ProcessHandle): boolean {
  if (!hasPagemap(handle)) return false;
  const { pagemapFd, identity } = handle;
  try {
    // Pagemap reads as empty once nobody uses the address space. That alone misses an exec after vfork, where the
    // parent goes on using it; the identity alone misses a program that restarts itself at the same addresses.
    if (readSync(pagemapFd, pagemapEntry, 0, PAGEMAP_ENTRY_BYTES, 0) === 0) return true;
    return identity !== undefined && readIdentity(identity.statFd) !== identity.opened;
  } catch {
    return true;
  }
}

/** A file under /proc/PID that a report can do without; empty if it cannot be read. */
export function readOptional(pid: number, name: string): Promise<string> {
  return readFile(`/proc/${pid}/${name}`, 'utf8').catch(() => '');
}

/** The kernel shows the stack pointer of each thread that is not on a processor, without stopping any. */
export async function readStackPointers(pid: number): Promise<number[]> {
  const pointers: number[] = [];
  for (const thread of await readdir(`/proc/${pid}/task`).catch(() => [])) {
    // The line is "running", or ends in the stack pointer and the program counter.
    const pointer = Number((await readOptional(pid, `task/${thread}/syscall`)).trim().split(' ').at(-2));
    if (pointer > 0) pointers.push(pointer);
  }
  return pointers;
}
