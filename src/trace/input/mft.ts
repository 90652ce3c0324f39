/** The trace file: a signature, a version, and frames that are each compressed and checksummed alone. */
import { promisify } from 'node:util';
import { gunzip, gunzipSync, gzip } from 'node:zlib';
import { MemfoldError, messageOf } from '../../errors.js';
import { type InputFile, readBytes } from '../../sources/input-file.js';
import { KiB, MiB } from '../../units.js';
import { type Block, footprintError, MAX_TRACE_PAGES, type TraceSource } from './block.js';
import { MAX_PAYLOAD_BYTES, parsePayload } from './payload.js';

export const MFT_SIGNATURE = Buffer.from('\x89MFT\r\n\x1a\n', 'latin1');
const VERSION = 1;
const PREAMBLE_BYTES = MFT_SIGNATURE.length + 4;
const FRAME_HEADER_BYTES = 8;
const MAX_FRAME_BYTES = 8 * MiB;
const MAX_DESCRIPTION_BYTES = 64 * KiB;
/** Most payloads then take one trip to zlib's thread. */
const CHUNK_BYTES = 2 * MiB;

export interface Description {
  program?: string;
  filterBytes?: number;
}

/** The length comes with its complement, so that a damaged one is not taken for the end of a cut file. */
function frameHeader(sizeBytes: number): Buffer {
  const header = Buffer.alloc(FRAME_HEADER_BYTES);
  header.writeInt32LE(sizeBytes, 0);
  header.writeInt32LE(~sizeBytes, 4);
  return header;
}

export const END_FRAME = frameHeader(0);

export async function encodeFrame(payload: Uint8Array): Promise<Buffer> {
  const packed = await promisify(gzip)(payload, { level: 1, chunkSize: CHUNK_BYTES });
  return Buffer.concat([frameHeader(packed.length), packed]);
}

export async function encodeStart(description: Description): Promise<Buffer> {
  const version = Buffer.alloc(4);
  version.writeUInt32LE(VERSION);
  return Buffer.concat([MFT_SIGNATURE, version, await encodeFrame(Buffer.from(JSON.stringify(description)))]);
}

function damaged({ path }: InputFile, offset: number, problem: string): MemfoldError {
  const remedy = `Record it again, or keep the part before the damage with "head -c ${offset}".`;
  return new MemfoldError('bad-input', `${path} is damaged in the frame at byte ${offset}: ${problem}. ${remedy}`);
}

/** The frame's compressed bytes; undefined if the file ends before it does. */
function readFrame(file: InputFile, offset: number): Buffer | undefined {
  const header = readBytes(file, offset, FRAME_HEADER_BYTES);
  if (header.length < FRAME_HEADER_BYTES) return undefined;
  const sizeBytes = header.readUInt32LE(0);
  if (~sizeBytes !== header.readInt32LE(4) || sizeBytes > MAX_FRAME_BYTES) {
    throw damaged(file, offset, 'its length is not valid');
  }
  const packed = readBytes(file, offset + FRAME_HEADER_BYTES, sizeBytes);
  return packed.length === sizeBytes ? packed : undefined;
}

function parseDescription(file: InputFile, packed: Buffer): Description {
  try {
    const text = gunzipSync(packed, { maxOutputLength: MAX_DESCRIPTION_BYTES }).toString();
    const { program, filterBytes } = JSON.parse(text) as Record<string, unknown>;
    return {
      program: typeof program === 'string' ? program : undefined,
      filterBytes: typeof filterBytes === 'number' ? filterBytes : undefined,
    };
  } catch {
    throw damaged(file, PREAMBLE_BYTES, 'its description cannot be read');
  }
}

interface Frame {
  offset: number;
  /** The payload, or why it could not be unpacked. */
  payload: Promise<Buffer | string>;
}

function* framesOf(file: InputFile, start: number, warnings: string[]): Generator<Frame, undefined> {
  for (let offset = start; ;) {
    const packed = readFrame(file, offset);
    if (!packed) {
      warnings.push(`${file.path} is cut short. The results cover its first ${offset} bytes.`);
      return;
    }
    if (packed.length === 0) {
      const end = offset + FRAME_HEADER_BYTES;
      if (end < file.sizeBytes) throw damaged(file, end, 'it follows the end of the trace');
      return;
    }
    const options = { maxOutputLength: MAX_PAYLOAD_BYTES, chunkSize: CHUNK_BYTES };
    yield { offset, payload: promisify(gunzip)(packed, options).catch(messageOf) };
    offset += FRAME_HEADER_BYTES + packed.length;
  }
}

export function openMft(file: InputFile): TraceSource {
  const preamble = readBytes(file, 0, PREAMBLE_BYTES);
  const version = preamble.length === PREAMBLE_BYTES ? preamble.readUInt32LE(MFT_SIGNATURE.length) : VERSION;
  if (version !== VERSION) {
    const message = `${file.path} is a trace of version ${version}; this memfold reads version ${VERSION}. Upgrade it.`;
    throw new MemfoldError('unsupported', message);
  }
  const first = readFrame(file, PREAMBLE_BYTES);
  if (!first) {
    throw new MemfoldError('bad-input', `${file.path} ends at byte ${file.sizeBytes}, in its header. Record it again.`);
  }
  const warnings: string[] = [];
  const frames = framesOf(file, PREAMBLE_BYTES + FRAME_HEADER_BYTES + first.length, warnings);

  async function* blocks(onProgress: (doneBytes: number) => void): AsyncGenerator<Block> {
    let pageCount = 0;
    for (let frame = frames.next().value; frame;) {
      const { offset } = frame;
      const payload = await frame.payload;
      const block = typeof payload === 'string' ? payload : parsePayload(payload, pageCount);
      if (typeof block === 'string') throw damaged(file, offset, block);
      pageCount += block.pageNumbers.length / 2;
      if (pageCount > MAX_TRACE_PAGES) throw footprintError(`${file.path}, byte ${offset}`);
      // The next frame is unpacked on another thread while this one is replayed.
      frame = frames.next().value;
      onProgress(offset);
      yield block;
    }
  }
  return { format: 'mft', ...parseDescription(file, first), warnings, blocks };
}
