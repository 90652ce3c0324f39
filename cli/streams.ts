/** Writing to stdout and stderr, whatever is at their other end. */
import { errnoOf, MemfoldError } from '../src/errors.js';

const ignore = (): void => undefined;

// A failed write reaches its callback; without a listener it would also end the process with a stack trace.
process.stdout.on('error', ignore);
process.stderr.on('error', ignore);

/** Resolves once the system has all of the text, or the reader has left: `memfold ... | head` is no failure. */
export async function writeOutput(text: string): Promise<void> {
  const error = await new Promise<Error | null | undefined>((resolve) => process.stdout.write(text, resolve));
  if (!error || errnoOf(error) === 'EPIPE') return;
  throw new MemfoldError('io', `cannot write to stdout: ${error.message}. Send the output somewhere else.`, {
    cause: error,
  });
}
