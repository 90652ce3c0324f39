import { posix } from 'node:path';

/** The kernel names a process after its main thread, which Node 24 and later rename. */
const NODE_MAIN_THREAD = /^(node-)?MainThread$/;

/** What to call a process. A title that it has given itself stays. */
export function processNameOf(threadName: string, executablePath: string | undefined): string {
  if (!executablePath || !NODE_MAIN_THREAD.test(threadName)) return threadName;
  return posix.basename(executablePath).replace(/ \(deleted\)$/, '');
}
