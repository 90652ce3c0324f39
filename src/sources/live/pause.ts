/** Holds a process still, and explains why that failed. */
import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { getSystemErrorName } from 'node:util';
import { MemfoldError } from '../../errors.js';
import { requireCapture } from '../capture.js';

/** Only a thread in an uninterruptible wait takes more than a moment to stop. The others wait with it, so give up. */
const STOP_TIMEOUT_SECONDS = 5;

/** Returns the function that lets the process run again. */
export function pauseProcess(pid: number): () => void {
  const outcome = requireCapture().pause(pid, STOP_TIMEOUT_SECONDS * 1000);
  if (typeof outcome === 'function') return outcome;
  const failed = `cannot pause process ${pid}`;
  switch (outcome) {
    case constants.errno.ESRCH:
      throw new MemfoldError('not-found', `${failed}: it has exited`);
    case constants.errno.ETIMEDOUT:
      throw new MemfoldError(
        'io',
        `${failed}: a thread did not stop within ${STOP_TIMEOUT_SECONDS} s; try again, or leave out --pause`,
      );
    case constants.errno.EPERM:
      throw new MemfoldError('denied', `${failed}: ${whyRefused(pid)}, or leave out --pause`);
    default:
      throw new MemfoldError('io', `${failed}: ${getSystemErrorName(-outcome)}; leave out --pause`);
  }
}

function whyRefused(pid: number): string {
  const tracer = tracerOf(pid);
  return tracer ? `it is already traced by ${tracer}; detach that` : 'ptrace was refused; grant CAP_SYS_PTRACE';
}

function tracerOf(pid: number): number {
  try {
    return Number(/\nTracerPid:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0);
  } catch {
    return 0;
  }
}
