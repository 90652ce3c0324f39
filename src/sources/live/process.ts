/** Gets hold of a process through /proc, and explains why that failed. */
import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { errnoOf, MemfoldError, messageOf } from '../../errors.js';
import { fieldBytes } from './smaps.js';

/** The descriptors stay bound to the address space that was opened, even after an exec or the reuse of the pid. */
export interface ProcessHandle {
  pid: number;
  pagemapFd: number;
  memoryFd: number;
}

const PAGEMAP_ENTRY_BYTES = 8;
/** `kOwnProcess` in native/capture/pagemap.h: the addon then asks mincore, and copies with process_vm_readv. */
const OWN_PROCESS = -1;

export function hasPagemap(handle: ProcessHandle): boolean {
  return handle.pagemapFd !== OWN_PROCESS;
}

export function openProcess(pid: number): ProcessHandle {
  let pagemapFd: number | undefined;
  try {
    checkStatus(pid, readFileSync(`/proc/${pid}/status`, 'utf8'));
    pagemapFd = openSync(`/proc/${pid}/pagemap`, 'r');
    return { pid, pagemapFd, memoryFd: openSync(`/proc/${pid}/mem`, 'r') };
  } catch (error) {
    if (pagemapFd !== undefined) closeSync(pagemapFd);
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
}

function checkStatus(pid: number, status: string): void {
  const processId = Number(/\nTgid:\s*(\d+)/.exec(status)?.[1] ?? pid);
  if (processId !== pid) {
    throw new MemfoldError('usage', `${pid} is a thread of process ${processId}; use --pid ${processId}`);
  }
  if (fieldBytes(status, 'VmSize') === undefined) {
    const reason = 'it has exited or is a kernel thread';
    throw new MemfoldError('not-found', `process ${pid} has no memory to read: ${reason}; check the pid with ps`);
  }
}

export function explainFailure(pid: number, cause: unknown): MemfoldError {
  if (cause instanceof MemfoldError) return cause;
  switch (errnoOf(cause)) {
    case 'ENOENT':
    case 'ESRCH':
      return new MemfoldError('not-found', `there is no process ${pid}; check the pid with ps`, { cause });
    case 'EACCES':
    case 'EPERM':
      return new MemfoldError(
        'denied',
        `cannot read process ${pid}: permission denied; reading memory takes the right to trace the process, ` +
          'so run memfold with sudo or with CAP_SYS_PTRACE (in Docker, --cap-add SYS_PTRACE)',
        { cause },
      );
    default:
      return new MemfoldError('io', `cannot read process ${pid}: ${messageOf(cause)}`, { cause });
  }
}

/** Pagemap reads as empty once the process has exited or called exec. */
export function addressSpaceIsGone(handle: ProcessHandle): boolean {
  if (!hasPagemap(handle)) return false;
  try {
    return readSync(handle.pagemapFd, Buffer.alloc(PAGEMAP_ENTRY_BYTES), 0, PAGEMAP_ENTRY_BYTES, 0) === 0;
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
