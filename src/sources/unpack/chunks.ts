/** Streams of bytes that can be read only once, and from the start. */
import { Socket } from 'node:net';
import { addAbortSignal } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { MemfoldError, messageOf } from '../../errors.js';
import { MiB } from '../../units.js';
import { type InputFile, readBytes } from '../input-file.js';

export type Chunks = AsyncIterable<Buffer>;

const FILE_CHUNK_BYTES = MiB;

export async function* fileChunks(file: InputFile, signal: AbortSignal): Chunks {
  for (let position = 0; position < file.sizeBytes; position += FILE_CHUNK_BYTES) {
    await setImmediate();
    // After an abort the descriptor may be closed.
    signal.throwIfAborted();
    yield readBytes(file, position, FILE_CHUNK_BYTES);
  }
}

/** Takes over `fd`. A socket waits without holding a thread, so that an abort also ends the wait for a silent writer. */
export function pipeChunks(path: string, fd: number, signal: AbortSignal): Chunks {
  const failure = (cause: unknown): MemfoldError =>
    new MemfoldError('io', `cannot read ${path}: ${messageOf(cause)}; save it to a file and name that`, { cause });
  async function* read(socket: Socket): Chunks {
    try {
      yield* socket;
    } catch (cause) {
      throw failure(cause);
    }
  }
  try {
    return read(addAbortSignal(signal, new Socket({ fd, readable: true, writable: false })).on('error', ignore));
  } catch (cause) {
    throw failure(cause);
  }
}

/** For the `error` event of a stream whose failure is met where it is read. */
export function ignore(): void {}

/** At least the first `sizeBytes`, unless the stream is shorter, and a stream that still starts with them. */
export async function peek(chunks: Chunks, sizeBytes: number): Promise<{ head: Buffer; all: Chunks }> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < sizeBytes) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* all(): Chunks {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head, all: all() };
}

/** Tells `observe` the running total before each chunk passes. It may throw. */
export async function* counted(chunks: Chunks, observe: (totalBytes: number) => void): Chunks {
  let totalBytes = 0;
  for await (const chunk of chunks) {
    observe((totalBytes += chunk.length));
    yield chunk;
  }
}
