/** Opens what the user named, be it a file, a pipe or standard input, and wrapped or not, for reading at random. */
import { closeSync, fstatSync } from 'node:fs';
import { isatty } from 'node:tty';
import { MemfoldError } from '../errors.js';
import { checkedFile, type InputFile, namesStandardInput, openDescriptor, readBytes } from './input-file.js';
import { fileChunks, pipeChunks } from './unpack/chunks.js';
import { unpack, type UnpackOptions } from './unpack/unpack.js';
import { HEAD_BYTES, wrapperOf } from './unpack/wrappers.js';

const STDIN_FD = 0;

export interface Dump {
  /** The contents, without any wrapper. */
  file: InputFile;
  /** The outermost first. */
  wrappers: string[];
  warnings: string[];
  close(): void;
}

/** The caller must close the result, and may do so more than once. */
export async function openDump(name: string, options: UnpackOptions): Promise<Dump> {
  const dump = await (namesStandardInput(name) ? openStandardInput(options) : openPath(name, options));
  let isOpen = true;
  return {
    ...dump,
    close() {
      if (isOpen) dump.close();
      isOpen = false;
    },
  };
}

function openPath(path: string, options: UnpackOptions): Promise<Dump> {
  const fd = openDescriptor(path);
  return fstatSync(fd).isFIFO() ? openPipe(path, fd, options) : openPlain(path, fd, () => closeSync(fd), options);
}

function openStandardInput(options: UnpackOptions): Promise<Dump> {
  const path = 'standard input';
  const stats = fstatSync(STDIN_FD);
  if (stats.isCharacterDevice()) {
    const what = isatty(STDIN_FD) ? 'a terminal' : 'empty, or a device';
    throw new MemfoldError('usage', `${path} is ${what}; pipe a dump into memfold, or name a file`);
  }
  const isSeekable = stats.isFile() || stats.isDirectory() || stats.isBlockDevice();
  return isSeekable ? openPlain(path, STDIN_FD, () => undefined, options) : openPipe(path, STDIN_FD, options);
}

function openPipe(path: string, fd: number, options: UnpackOptions): Promise<Dump> {
  return unpack({ path, sizeBytes: 0, read: (signal) => pipeChunks(path, fd, signal) }, options);
}

async function openPlain(path: string, fd: number, close: () => void, options: UnpackOptions): Promise<Dump> {
  let isReadInPlace = false;
  try {
    const file = checkedFile(path, fd);
    isReadInPlace = options.format === 'raw' || !wrapperOf(readBytes(file, 0, HEAD_BYTES));
    if (isReadInPlace) return { file, wrappers: [], warnings: [], close };
    return await unpack({ ...file, read: (signal) => fileChunks(file, signal) }, options);
  } finally {
    if (!isReadInPlace) close();
  }
}
