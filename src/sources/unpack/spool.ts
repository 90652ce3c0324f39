/** A temporary file that has no name, so that the system frees it however memfold ends. Zeros take no room in it. */
import { randomUUID } from 'node:crypto';
import { closeSync, constants, ftruncateSync, openSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { errnoOf, MemfoldError, messageOf } from '../../errors.js';
import { PRIVATE_MODE } from '../../output-file.js';
import { formatSize } from '../../quantities.js';
import { PAGE_BYTES } from '../../units.js';
import type { InputFile } from '../input-file.js';

/** Linux's flag, which Node does not export. */
const O_TMPFILE = 0o20000000 | constants.O_DIRECTORY;
const ZERO_PAGE = Buffer.alloc(PAGE_BYTES);

function openNameless(directory: string): number {
  if (process.platform === 'linux') {
    try {
      return openSync(directory, O_TMPFILE | constants.O_RDWR | constants.O_EXCL, PRIVATE_MODE);
    } catch {
      // Not every file system has such files. Any other cause shows again below.
    }
  }
  const path = join(directory, `memfold-${randomUUID()}`);
  const fd = openSync(path, 'wx+', PRIVATE_MODE);
  unlinkSync(path);
  return fd;
}

/** The owner must `close` it. */
export class Spool {
  private readonly fd: number;
  private readonly directory = tmpdir();
  private sizeBytes = 0;
  private writtenBytes = 0;

  /** `path` names the input. */
  constructor(private readonly path: string) {
    this.fd = this.attempt(() => openNameless(this.directory));
  }

  append(chunk: Buffer): void {
    let unwritten = 0;
    for (let at = 0; at < chunk.length;) {
      const end = Math.min(chunk.length, at + PAGE_BYTES - ((this.sizeBytes + at) % PAGE_BYTES));
      if (chunk[at] === 0 && ZERO_PAGE.compare(chunk, at, end, 0, end - at) === 0) {
        if (unwritten < at) this.write(chunk, unwritten, at);
        unwritten = end;
      }
      at = end;
    }
    this.write(chunk, unwritten, chunk.length);
    this.sizeBytes += chunk.length;
  }

  /** What has been appended so far. */
  contents(): InputFile {
    // Zeros at the end were never written.
    this.attempt(() => ftruncateSync(this.fd, this.sizeBytes));
    return { path: this.path, fd: this.fd, sizeBytes: this.sizeBytes };
  }

  close(): void {
    closeSync(this.fd);
  }

  private write(chunk: Buffer, start: number, end: number): void {
    this.attempt(() => {
      for (let at = start; at < end;) at += writeSync(this.fd, chunk, at, end - at, this.sizeBytes + at);
    });
    this.writtenBytes += end - start;
  }

  private attempt<T>(action: () => T): T {
    try {
      return action();
    } catch (cause) {
      const failed = `cannot hold ${this.path} in ${this.directory}`;
      throw new MemfoldError('io', `${failed}: ${this.explain(cause)}`, { cause });
    }
  }

  private explain(cause: unknown): string {
    switch (errnoOf(cause)) {
      case 'ENOSPC':
      case 'EDQUOT':
        return `the disk is full after ${formatSize(this.writtenBytes)}; set TMPDIR to a directory with more room`;
      case 'EFBIG':
        return 'a file there cannot be this large; see "ulimit -f", or set TMPDIR to another file system';
      default:
        return `${messageOf(cause).split(',')[0]}; set TMPDIR to a directory that memfold may write to`;
    }
  }
}
