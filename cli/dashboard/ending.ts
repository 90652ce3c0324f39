/** Every way in which `top` can end leads through the same tidying up. */
const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

/**
 * Runs `work`, and calls `quit` on a signal or a stray exception. When `work` is done, the exception is thrown, or the
 * process dies of the signal. A second signal does not wait: it, and any exit, leave time for `abandon` alone.
 */
export async function guarded(work: () => Promise<void>, quit: () => void, abandon: () => void): Promise<void> {
  let received: NodeJS.Signals | undefined;
  const strays: unknown[] = [];

  function onStray(error: unknown): void {
    strays.push(error);
    quit();
  }
  function onSignal(name: NodeJS.Signals): void {
    // A terminal that closes sends SIGHUP through the shell and again through the kernel.
    if (received && name !== 'SIGHUP') return leave(name);
    received ??= name;
    quit();
  }
  function leave(signal?: NodeJS.Signals): void {
    abandon();
    for (const name of ENDING_SIGNALS) process.off(name, onSignal);
    process.off('uncaughtException', onStray).off('exit', abandon);
    if (signal) process.kill(process.pid, signal);
  }

  for (const name of ENDING_SIGNALS) process.on(name, onSignal);
  process.on('uncaughtException', onStray).on('exit', abandon);
  try {
    await work();
  } finally {
    leave(received);
  }
  if (strays.length > 0) throw strays[0];
}
