/** Holds a process still, and explains why that failed. */
import { constants } from 'node:os';
import { getSystemErrorName } from 'node:util';
import { MemfoldError } from '../../errors.js';
import { requireCapture } from '../capture.js';
import { diagnosePauseDenial } from './access/diagnose.js';
import { systemFacts, targetFacts } from './access/facts.js';
import { Refusal } from './access/refusal.js';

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
    // A seccomp filter chooses its errno.
    case constants.errno.EPERM:
    case constants.errno.EACCES:
    case constants.errno.ENOSYS:
      throw new Refusal('pause', pid, diagnosePauseDenial(systemFacts(), targetFacts(pid)));
    default:
      throw new MemfoldError('io', `${failed}: ${getSystemErrorName(-outcome)}; leave out --pause`);
  }
}
