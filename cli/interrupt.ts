const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** How long aborted work may take to tidy up. */
const GRACE_MS = 3000;

/**
 * Runs `work` with a signal that Ctrl-C aborts. Once it has tidied up, the process dies of the signal that it got, which
 * is how a shell knows to stop the loop or script around it. A second Ctrl-C does not wait.
 */
export async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let received: NodeJS.Signals | undefined;

  const stopListening = (): void => ENDING_SIGNALS.forEach((name) => process.off(name, onSignal));
  const onSignal = (name: NodeJS.Signals): void => {
    received = name;
    stopListening();
    setTimeout(() => process.kill(process.pid, name), GRACE_MS);
    controller.abort();
  };
  ENDING_SIGNALS.forEach((name) => process.on(name, onSignal));

  try {
    return await work(controller.signal);
  } finally {
    stopListening();
    if (received) {
      process.kill(process.pid, received);
      // Nothing more may be printed while the signal is on its way.
      await new Promise(() => undefined);
    }
  }
}
