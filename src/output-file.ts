/** Writes a file so that its name never shows half of it, and never replaces another unasked. */
import { randomBytes } from 'node:crypto';
import {
  closeSync,
  fsyncSync,
  ftruncateSync,
  linkSync,
  lstatSync,
  openSync,
  renameSync,
  rmSync,
  writeSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { errnoOf, MemfoldError, messageOf } from './errors.js';

/** For a file that holds memory. */
export const PRIVATE_MODE = 0o600;

export interface OutputOptions {
  /** Replace a file that exists. */
  force?: boolean;
  /** Before the umask. The default is 0o666. */
  mode?: number;
}

/** It has a temporary name until `publish`, and can still be written after that. The owner must `close` it. */
export class OutputFile {
  private readonly fd: number;
  private readonly temporaryPath: string;
  private isOpen = true;
  private isPublished = false;

  /** Fails at once where `publish` would, so that no work is done for a file that cannot be kept. */
  constructor(
    readonly path: string,
    private readonly options: OutputOptions = {},
  ) {
    if (path === '') throw new MemfoldError('usage', 'the name of the output file is empty; give a path');
    this.temporaryPath = join(dirname(path), `.memfold-${randomBytes(6).toString('hex')}.tmp`);
    this.fd = this.attempt(() => {
      this.checkName();
      return openSync(this.temporaryPath, 'wx', options.mode);
    });
  }

  write(bytes: Uint8Array, position: number): void {
    this.attempt(() => {
      for (let done = 0; done < bytes.length;)
        done += writeSync(this.fd, bytes, done, bytes.length - done, position + done);
    });
  }

  truncate(sizeBytes: number): void {
    this.attempt(() => ftruncateSync(this.fd, sizeBytes));
  }

  /** Returns once what was written is on the disk. */
  flush(): void {
    this.attempt(() => fsyncSync(this.fd));
  }

  /** Gives the file its name, if it lacks it. */
  publish(): void {
    if (this.isPublished) return;
    this.flush();
    this.attempt(() => {
      if (!this.options.force && this.tryLink()) return rmSync(this.temporaryPath);
      this.checkName();
      renameSync(this.temporaryPath, this.path);
    });
    this.isPublished = true;
  }

  /** A file that was not published is removed. */
  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    closeSync(this.fd);
    if (!this.isPublished) rmSync(this.temporaryPath, { force: true });
  }

  /** Unlike a rename, a link fails if the name was taken meanwhile; but some file systems have no links. */
  private tryLink(): boolean {
    try {
      linkSync(this.temporaryPath, this.path);
      return true;
    } catch {
      return false;
    }
  }

  private checkName(): void {
    const stats = lstatSync(this.path, { throwIfNoEntry: false });
    if (stats && !stats.isFile()) {
      throw new MemfoldError(
        'usage',
        `cannot write ${this.path}: it exists and is not a plain file; choose another name`,
      );
    }
    if (stats && !this.options.force) {
      throw new MemfoldError('usage', `${this.path} exists; choose another name, or replace it with --force`);
    }
  }

  private attempt<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw error instanceof MemfoldError ? error : explainFailure(this.path, error);
    }
  }
}

/** Writes a whole file at once. */
export function writeOutputFile(path: string, contents: string | Uint8Array, options?: OutputOptions): void {
  const file = new OutputFile(path, options);
  try {
    file.write(typeof contents === 'string' ? Buffer.from(contents) : contents, 0);
    file.publish();
  } finally {
    file.close();
  }
}

function explainFailure(path: string, cause: unknown): MemfoldError {
  const failed = `cannot write ${path}`;
  switch (errnoOf(cause)) {
    case 'ENOENT':
    case 'ENOTDIR':
      return new MemfoldError('not-found', `${failed}: its directory does not exist; create it first`, { cause });
    case 'EACCES':
    case 'EPERM':
    case 'EROFS':
      return new MemfoldError('denied', `${failed}: its directory is not writable; choose another`, { cause });
    case 'ENOSPC':
    case 'EDQUOT':
      return new MemfoldError('io', `${failed}: the disk is full; free some space, or write elsewhere`, { cause });
    case 'EFBIG':
      return new MemfoldError('io', `${failed}: it has reached the size limit; see "ulimit -f"`, { cause });
    default:
      return new MemfoldError('io', `${failed}: ${messageOf(cause)}`, { cause });
  }
}
