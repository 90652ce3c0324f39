/** Decompression, by Node's zlib or by a tool of the system. A stream that is cut short gives what it has. */
import { spawn } from 'node:child_process';
import { addAbortSignal, type Transform, type Writable } from 'node:stream';
import { errnoOf, MemfoldError, messageOf } from '../../errors.js';
import { KiB } from '../../units.js';
import { type Chunks, ignore } from './chunks.js';

export interface Layer {
  path: string;
  /** Of the wrapper, such as `zstd`. */
  name: string;
  /** Aborted when the unpacking ends, for whatever reason. Everything that a decoder starts must end with it. */
  signal: AbortSignal;
  onCutShort(): void;
}

export type Decoder = (input: Chunks, layer: Layer) => Chunks;

/** The tools have no exit status for an early end, only these words. */
const CUT_SHORT =
  /premature end|unexpected (end|EOF)|ends unexpectedly|unfinished stream|read error|unreadable|unknown header|can(not|'t) read/i;
const MAX_COMPLAINT_LENGTH = 4 * KiB;

/** Damage, unlike an early end, may have changed bytes that were already passed on. So nothing of it is analysed. */
export function damagedLayer({ path, name }: Layer, reason: string): MemfoldError {
  return new MemfoldError('bad-input', `${path} is damaged in its ${name} data: ${reason}; copy it again`);
}

/** Writes all of `input` to `sink`, in the background. The result throws what reading `input` has thrown, if anything. */
function feed(input: Chunks, sink: Writable): () => void {
  let failure: { error: unknown } | undefined;
  async function writeAll(): Promise<void> {
    for await (const chunk of input) {
      // A sink that refuses has failed, and its reader learns why.
      if (await new Promise((resolve) => sink.write(chunk, resolve))) return;
    }
  }
  sink.on('error', ignore);
  void writeAll()
    .catch((error: unknown) => (failure = { error }))
    .finally(() => sink.end());
  return () => {
    if (failure) throw failure.error;
  };
}

export function zlibDecoder(create: () => Transform): Decoder {
  return async function* (input, layer) {
    const stream = addAbortSignal(layer.signal, create());
    const checkInput = feed(input, stream);
    try {
      yield* stream;
    } catch (error) {
      checkInput();
      if (errnoOf(error) !== 'Z_BUF_ERROR') throw damagedLayer(layer, messageOf(error));
      layer.onCutShort();
      // Iteration stops at an error, even with output waiting.
      for (let rest: Buffer | null; (rest = stream.read() as Buffer | null);) yield rest;
    }
    checkInput();
  };
}

export function toolDecoder(tool: string, packageName: string, ...options: string[]): Decoder {
  return async function* (input, layer) {
    const { path, signal } = layer;
    const env = { PATH: process.env.PATH, LC_ALL: 'C' };
    const child = spawn(tool, ['-dc', ...options], { env, signal, killSignal: 'SIGKILL', windowsHide: true });
    let startFailure: Error | undefined;
    child.on('error', (error) => (startFailure ??= error));
    const closed = new Promise((resolve) => child.on('close', resolve));
    if (child.pid === undefined) {
      await closed;
      const reason = errnoOf(startFailure) === 'ENOENT' ? 'is not on the PATH' : `fails (${messageOf(startFailure)})`;
      const remedy = `install the package ${packageName}, or unpack it elsewhere and pipe it to "memfold analyze -"`;
      throw new MemfoldError('unsupported', `cannot unpack ${path}: it needs ${tool}, which ${reason}; ${remedy}`);
    }
    let complaint = '';
    child.stderr.on('data', (text: Buffer) => (complaint = (complaint + String(text)).slice(0, MAX_COMPLAINT_LENGTH)));
    const checkInput = feed(input, child.stdin);
    yield* addAbortSignal(signal, child.stdout);
    await closed;
    checkInput();
    if (child.signalCode) {
      const remedy = 'check that it has enough memory';
      throw new MemfoldError('io', `cannot unpack ${path}: ${tool} was ended by ${child.signalCode}; ${remedy}`);
    }
    if (child.exitCode === 0) return;
    if (!CUT_SHORT.test(complaint))
      throw damagedLayer(layer, `${tool} says "${complaint.trim().split('\n')[0].trim()}"`);
    layer.onCutShort();
  };
}
