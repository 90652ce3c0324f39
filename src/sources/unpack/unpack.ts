/** Turns a stream, in any number of wrappers, into a file that can be read at random. Only the innermost is stored. */
import { MemfoldError } from '../../errors.js';
import type { Control, TargetOptions } from '../../options.js';
import { formatSize } from '../../quantities.js';
import { GiB } from '../../units.js';
import type { Dump } from '../dump.js';
import type { InputFile } from '../input-file.js';
import { type Chunks, counted, peek } from './chunks.js';
import { Spool } from './spool.js';
import { HEAD_BYTES, wrapperOf } from './wrappers.js';

const DEFAULT_MAX_UNPACKED_BYTES = 1024 * GiB;
/** A file can be made that unpacks to itself. */
const MAX_WRAPPERS = 8;

export interface UnpackOptions extends Pick<TargetOptions, 'format' | 'maxUnpackedBytes'>, Control {
  /** Sees the start of the contents, and throws if the rest is not worth unpacking. */
  checkStart?: (start: InputFile) => void;
}

export interface Packed {
  path: string;
  /** 0 where it is unknown. */
  sizeBytes: number;
  read(signal: AbortSignal): Chunks;
}

interface Unwrapped {
  head: Buffer;
  all: Chunks;
  wrappers: string[];
  /** The wrappers that ended early, the outermost first. It is complete once `all` has been read. */
  cutShort: string[];
}

export async function unpack(packed: Packed, options: UnpackOptions): Promise<Dump> {
  const { path } = packed;
  const ended = new AbortController();
  const signal = AbortSignal.any([ended.signal, ...(options.signal ? [options.signal] : [])]);
  let spool: Spool | undefined;
  try {
    const { head, all, wrappers, cutShort } = await unwrap(packed, options, signal);
    if (head.length === 0) throw nothingIn(path, wrappers, cutShort);
    spool = new Spool(path);
    let isFirst = true;
    for await (const chunk of all) {
      spool.append(chunk);
      if (isFirst) options.checkStart?.(spool.contents());
      isFirst = false;
    }
    const warnings = cutShort
      .slice(0, 1)
      .map((name) => `${path} is truncated inside its ${name} data. What comes before the cut was read.`);
    return { file: spool.contents(), wrappers, warnings, close: spool.close.bind(spool) };
  } catch (error) {
    spool?.close();
    options.signal?.throwIfAborted();
    throw error;
  } finally {
    ended.abort();
  }
}

async function unwrap(packed: Packed, options: UnpackOptions, signal: AbortSignal): Promise<Unwrapped> {
  const { format, maxUnpackedBytes = DEFAULT_MAX_UNPACKED_BYTES, onProgress } = options;
  const { path, sizeBytes: totalBytes } = packed;
  const checkSize = (sizeBytes: number): void => {
    signal.throwIfAborted();
    if (sizeBytes <= maxUnpackedBytes) return;
    const excess = `it unpacks to more than the limit of ${formatSize(maxUnpackedBytes)}`;
    throw new MemfoldError('limit', `cannot read ${path}: ${excess}; if that is right, raise --max-unpacked`);
  };
  const wrappers: string[] = [];
  const cutShort: string[] = [];
  let chunks = counted(packed.read(signal), (doneBytes) => onProgress?.({ phase: 'unpacking', doneBytes, totalBytes }));
  for (;;) {
    const { head, all } = await peek(counted(chunks, checkSize), HEAD_BYTES);
    const wrapper = format === 'raw' ? undefined : wrapperOf(head);
    if (!wrapper) return { head, all, wrappers, cutShort };
    const { name } = wrapper;
    if (wrappers.push(name) > MAX_WRAPPERS) {
      const excess = `it is wrapped more than ${MAX_WRAPPERS} times`;
      throw new MemfoldError('limit', `cannot read ${path}: ${excess}; unpack the outer layers yourself`);
    }
    chunks = wrapper.decode(all, { path, name, signal, onCutShort: () => cutShort.push(name) });
  }
}

function nothingIn(path: string, wrappers: string[], [cut]: string[]): MemfoldError {
  const fault = wrappers.length === 0 ? 'is empty' : `is empty inside its ${wrappers.at(-1)} data`;
  const problem = cut ? `is truncated before any of its ${cut} data can be unpacked` : fault;
  return new MemfoldError('bad-input', `${path} ${problem}; check that the dump was written in full`);
}
