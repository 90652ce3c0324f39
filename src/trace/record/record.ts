/** Runs a command under the tracer, and writes what it sends to a trace file. */
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { basename } from 'node:path';
import type { Readable } from 'node:stream';
import { MemfoldError } from '../../errors.js';
import { OutputFile, PRIVATE_MODE } from '../../output-file.js';
import { KiB, LINE_BYTES, MiB } from '../../units.js';
import { MAX_TRACE_PAGES } from '../input/block.js';
import { encodeFrame, encodeStart, END_FRAME } from '../input/mft.js';
import { PAYLOAD_HEADER_BYTES, payloadBytes, payloadHeader } from '../input/payload.js';
import { tracerFolder } from './build-tracer.js';

const FILTER_WAYS = 8;
const DEFAULT_FILTER_BYTES = 256 * KiB;
const DEFAULT_MAX_BYTES = 4096 * MiB;
const MAX_TIMER_MS = 2 ** 31 - 1;
/** How long a command gets between SIGTERM and SIGKILL. */
const GRACE_MS = 2500;

export interface RecordOptions {
  command: readonly string[];
  output: string;
  force?: boolean;
  startAfterMs?: number;
  durationMs?: number;
  maxBytes?: number;
  /** Recording ends with the block that reaches this. */
  maxRecords?: number;
  filterBytes?: number;
  /** Ends the command, and keeps what was recorded. */
  signal?: AbortSignal;
}

export interface Recording {
  records: number;
  instructions: number;
  pages: number;
  fileBytes: number;
  /** `lost`: the tracer went without a word, by exec or SIGKILL. */
  end: 'exit' | 'duration' | 'size' | 'records' | 'footprint' | 'interrupt' | 'lost';
  /** The command's exit status or signal. */
  status: number | string;
}

async function* payloadsOf(pipe: Readable): AsyncGenerator<Buffer> {
  let chunks: Buffer[] = [];
  let heldBytes = 0;
  let wantedBytes = PAYLOAD_HEADER_BYTES;
  for await (const chunk of pipe as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    heldBytes += chunk.length;
    while (heldBytes >= wantedBytes) {
      let held = Buffer.concat(chunks);
      wantedBytes = payloadBytes(payloadHeader(held));
      if (heldBytes >= wantedBytes) {
        yield held.subarray(0, wantedBytes);
        held = held.subarray(wantedBytes);
        wantedBytes = PAYLOAD_HEADER_BYTES;
      }
      chunks = [held];
      heldBytes = held.length;
    }
  }
}

function startTracer(folder: string, filterBytes: number, options: RecordOptions): ChildProcess {
  const { command, startAfterMs = 0, durationMs } = options;
  const args = [
    ...['--tool=memfold', '--quiet', '--command-line-only=yes', '--vgdb=no', '--fair-sched=yes'],
    ...['--run-libc-freeres=no', '--run-cxx-freeres=no', '--output-fd=3'],
    `--sets=${filterBytes / LINE_BYTES / FILTER_WAYS}`,
    `--start-ms=${Math.round(startAfterMs)}`,
    ...(durationMs === undefined ? [] : [`--stop-ms=${Math.round(startAfterMs + durationMs)}`]),
  ];
  return spawn('valgrind', [...args, '--', ...command], {
    env: { ...process.env, VALGRIND_LIB: folder },
    stdio: ['inherit', 'inherit', 'inherit', 'pipe'],
  });
}

/** Copies the tracer's blocks to the file until the command has ended. */
async function collect(child: ChildProcess, write: Write, recording: Recording, options: RecordOptions): Promise<void> {
  const { startAfterMs = 0, durationMs, maxBytes = DEFAULT_MAX_BYTES, maxRecords = Infinity, signal } = options;
  const exited = once(child, 'exit') as Promise<[number | null, string]>;
  const timers: NodeJS.Timeout[] = [];
  let stoppedBy: Recording['end'] | undefined;
  const stop = (reason: Recording['end']): void => {
    if (stoppedBy) return;
    stoppedBy = reason;
    if (child.kill('SIGTERM')) timers.push(setTimeout(() => child.kill('SIGKILL'), GRACE_MS));
  };
  const interrupt = (): void => stop('interrupt');
  signal?.addEventListener('abort', interrupt);
  if (signal?.aborted) interrupt();
  if (durationMs !== undefined) {
    timers.push(setTimeout(() => stop('duration'), Math.min(MAX_TIMER_MS, startAfterMs + durationMs)));
  }

  let limit: Recording['end'] | undefined;
  const append = async (payload: Buffer): Promise<void> => {
    const { records, pages, instructions, last } = payloadHeader(payload);
    const frame = await encodeFrame(payload);
    if (recording.fileBytes + frame.length + END_FRAME.length > maxBytes) return stop((limit = 'size'));
    if (recording.pages + pages > MAX_TRACE_PAGES) return stop((limit = 'footprint'));
    write(frame);
    recording.records += records;
    recording.pages += pages;
    recording.instructions = instructions;
    if (last) recording.end = 'exit';
    else if (recording.records >= maxRecords) stop((limit = 'records'));
  };
  try {
    // The pipe is drained past a limit too, or the command could not run to its end.
    for await (const payload of payloadsOf(child.stdio[3] as Readable)) if (!limit) await append(payload);
  } catch (error) {
    interrupt();
    throw error;
  } finally {
    const [code, signalName] = await exited;
    recording.status = code ?? signalName;
    recording.end = limit ?? stoppedBy ?? recording.end;
    timers.forEach(clearTimeout);
    signal?.removeEventListener('abort', interrupt);
  }
}

type Write = (bytes: Buffer) => void;

function emptyError({ end, status }: Recording, { command, startAfterMs }: RecordOptions): MemfoldError {
  const reasons: Partial<Record<Recording['end'], string>> = {
    size: 'the first block is larger than --max-size. Allow at least 4MiB',
    duration: 'it did nothing within --duration. Allow more time; Valgrind starts slowly',
    lost: `it could not start, or replaced itself by exec (status ${status}). Name the program itself`,
  };
  const reason = reasons[end] ?? (startAfterMs ? 'it ended before --start-after. Start sooner' : 'it ended at once');
  return new MemfoldError('bad-input', `Nothing was recorded of ${command[0]}: ${reason}.`);
}

export async function recordTrace(options: RecordOptions): Promise<Recording> {
  const { command, output, filterBytes = DEFAULT_FILTER_BYTES } = options;
  if (!Number.isInteger(Math.log2(filterBytes)) || filterBytes < 4 * KiB || filterBytes > MiB) {
    throw new MemfoldError('usage', `Cannot use a filter of ${filterBytes} bytes. Give a power of two, 4KiB to 1MiB.`);
  }
  const folder = await tracerFolder();
  const file = new OutputFile(output, { force: options.force, mode: PRIVATE_MODE });
  const recording: Recording = { records: 0, instructions: 0, pages: 0, fileBytes: 0, end: 'lost', status: 0 };
  const write: Write = (bytes) => {
    file.write(bytes, recording.fileBytes);
    recording.fileBytes += bytes.length;
  };
  try {
    write(await encodeStart({ program: basename(command[0]), filterBytes }));
    await collect(startTracer(folder, filterBytes, options), write, recording, options);
    if (recording.records === 0) throw emptyError(recording, options);
    write(END_FRAME);
    file.publish();
    return recording;
  } finally {
    file.close();
  }
}
