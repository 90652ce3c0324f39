/** What a dump may come wrapped in, each recognised by its first bytes. */
import { constants, createGunzip, createInflate, inflateSync } from 'node:zlib';
import { KiB } from '../../units.js';
import { decodeCrashReport, isCrashReport } from './crash-report.js';
import { type Decoder, toolDecoder, zlibDecoder } from './decoders.js';

/** Enough of the start of a file to tell what it is. */
export const HEAD_BYTES = 4 * KiB;

const ZLIB_OPTIONS = { chunkSize: 256 * KiB };

export interface Wrapper {
  name: string;
  matches(head: Buffer): boolean;
  decode: Decoder;
}

function startsWith(...hexes: string[]): (head: Buffer) => boolean {
  return (head) => hexes.some((hex) => head.toString('hex', 0, hex.length / 2) === hex);
}

/** zstd and LZ4 share these frames of metadata: a magic number whose low four bits are free, and a length. */
function startsSkippable(head: Buffer): boolean {
  return head.length >= 8 && head.readUInt32LE(0) >>> 4 === 0x184d2a5;
}

function pastSkippable(head: Buffer): Buffer {
  while (startsSkippable(head)) head = head.subarray(8 + head.readUInt32LE(4));
  return head;
}

/** A zlib header is only two bytes, which other files may start with too. So it must also decode. */
function isZlib(head: Buffer): boolean {
  const DEFLATE_METHOD = 8;
  if ((head[0] & 0x0f) !== DEFLATE_METHOD) return false;
  try {
    return inflateSync(head.subarray(0, HEAD_BYTES), { finishFlush: constants.Z_SYNC_FLUSH }).length > 0;
  } catch {
    return false;
  }
}

const WRAPPERS: readonly Wrapper[] = [
  { name: 'gzip', matches: startsWith('1f8b08'), decode: zlibDecoder(() => createGunzip(ZLIB_OPTIONS)) },
  {
    name: 'lz4',
    // The frame format, and the legacy one.
    matches: (head) => startsWith('04224d18', '02214c18')(pastSkippable(head)),
    decode: toolDecoder('lz4', 'lz4'),
  },
  {
    name: 'zstd',
    matches: (head) => startsWith('28b52ffd')(head) || startsSkippable(head),
    // Without the option, zstd refuses what "zstd --long=31" wrote.
    decode: toolDecoder('zstd', 'zstd', '--memory=2048MB'),
  },
  { name: 'xz', matches: startsWith('fd377a585a00'), decode: toolDecoder('xz', 'xz-utils or xz') },
  {
    name: 'bzip2',
    matches: (head) => /^BZh[1-9]1AY&SY/.test(head.toString('latin1', 0, 10)),
    decode: toolDecoder('bzip2', 'bzip2'),
  },
  { name: 'apport', matches: isCrashReport, decode: decodeCrashReport },
  // From LiME's own compression, and in old crash reports.
  { name: 'zlib', matches: isZlib, decode: zlibDecoder(() => createInflate(ZLIB_OPTIONS)) },
];

export function wrapperOf(head: Buffer): Wrapper | undefined {
  return WRAPPERS.find((wrapper) => wrapper.matches(head.subarray(0, HEAD_BYTES)));
}
