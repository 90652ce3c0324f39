import { constants } from 'node:os';
import { getSystemErrorName } from 'node:util';
import { MemfoldError } from '../errors.js';
import { requireCapture } from '../sources/capture.js';

/**
 * Replaces this process by `command`, which keeps the pid. Nothing then stands between the program and whoever
 * started memfold, so signals, the terminal and the exit status need no passing on, and no memory is spent on it.
 */
export function become(command: readonly string[]): never {
  const errno = requireCapture().become(command);
  const failed = `cannot run "${command[0]}"`;
  switch (errno) {
    case constants.errno.ENOENT:
      throw new MemfoldError('not-found', `${failed}: there is no such program; check its name and the PATH`);
    case constants.errno.EACCES:
      throw new MemfoldError('denied', `${failed}: it is not executable; for a script, put its interpreter first`);
    default:
      throw new MemfoldError('io', `${failed}: ${getSystemErrorName(-errno)}; check that it runs without memfold`);
  }
}
