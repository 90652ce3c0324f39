/** Opens a file that the user named, and reads it by position, so that every thread can share one descriptor. */
import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { errnoOf, MemfoldError, messageOf } from '../errors.js';

/** Plain data, so it crosses threads. Whoever opened it closes `fd`. */
export interface InputFile {
  path: string;
  fd: number;
  sizeBytes: number;
}

/** Opening /dev/stdin fails when it is a socket, as it is in a child of Node. */
export function namesStandardInput(name: string): boolean {
  return name === '-' || name === '/dev/stdin';
}

/** For a plain file that is read as it is. `openDump` also takes pipes and wrappers. */
export function openInputFile(path: string): InputFile {
  const fd = openDescriptor(path);
  try {
    return checkedFile(path, fd);
  } catch (error) {
    closeSync(fd);
    throw error;
  }
}

export function openDescriptor(path: string): number {
  try {
    // Without O_NONBLOCK, opening a named pipe waits for a writer.
    return openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
  } catch (error) {
    throw explainOpenFailure(path, error);
  }
}

export function checkedFile(path: string, fd: number): InputFile {
  const stats = fstatSync(fd);
  if (stats.isFile() && stats.size > 0) return { path, fd, sizeBytes: stats.size };
  if (stats.isDirectory()) throw new MemfoldError('bad-input', `${path} is a directory; name a dump inside it`);
  if (stats.isFile()) throw new MemfoldError('bad-input', `${path} is empty; check that the dump was written in full`);
  const what = stats.isFIFO() ? 'a pipe' : 'a device';
  throw new MemfoldError('bad-input', `${path} is ${what}; save its contents to a file and name that`);
}

function explainOpenFailure(path: string, cause: unknown): MemfoldError {
  switch (errnoOf(cause)) {
    case 'ENOENT':
    case 'ENOTDIR': {
      const remedy = /^\d+$/.test(path) ? `for a process, use --pid ${path}` : 'check the path';
      return new MemfoldError('not-found', `cannot open ${path}: no such file; ${remedy}`, { cause });
    }
    case 'EACCES':
    case 'EPERM':
      return new MemfoldError('denied', `cannot open ${path}: permission denied; run memfold as its owner`, { cause });
    default:
      return new MemfoldError('io', `cannot open ${path}: ${messageOf(cause)}`, { cause });
  }
}

/** Fills `target` from `position` and returns the number of bytes read, which is smaller only at the end of the file. */
export function readInto(file: InputFile, target: Uint8Array, position: number): number {
  const wantedBytes = Math.min(target.length, file.sizeBytes - position);
  let doneBytes = 0;
  try {
    while (doneBytes < wantedBytes) {
      const gotBytes = readSync(file.fd, target, doneBytes, wantedBytes - doneBytes, position + doneBytes);
      if (gotBytes === 0) break;
      doneBytes += gotBytes;
    }
  } catch (cause) {
    throw new MemfoldError('io', `cannot read ${file.path} at byte ${position}: ${messageOf(cause)}`, { cause });
  }
  return doneBytes;
}

/** Up to `sizeBytes` from `position`. The result is never larger than the file, whatever size is asked for. */
export function readBytes(file: InputFile, position: number, sizeBytes: number): Buffer {
  const bytes = Buffer.alloc(Math.max(0, Math.min(sizeBytes, file.sizeBytes - position)));
  return bytes.subarray(0, readInto(file, bytes, position));
}
