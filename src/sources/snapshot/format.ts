/** The layout of a snapshot file, which docs/snapshots.md describes. Numbers are little-endian. */
import { createHash } from 'node:crypto';
import { MemfoldError } from '../../errors.js';
import { GiB, MiB, PAGE_BYTES } from '../../units.js';
import { type InputFile, readBytes } from '../input-file.js';
import type { Range } from '../image.js';

export const MAGIC = Buffer.from('\x89MFS\r\n\x1a\n', 'latin1');
export const FORMAT_VERSION = 1;
/** The magic, then the version. */
export const FILE_HEADER_BYTES = MAGIC.length + 4;

/** The sizes of the chunks and of the index, 8 bytes each, then their checksum. */
export const FRAME_HEADER_BYTES = 24;
const FRAME_SIZES_BYTES = 16;

/** A chunk is its length in 4 bytes, then a gzip member of up to this many pages: little enough for random access. */
export const CHUNK_PAGES = 16;
export const CHUNK_LENGTH_BYTES = 4;
/** More than gzip makes of pages that do not shrink. */
export const MAX_CHUNK_BYTES = (CHUNK_PAGES + 1) * PAGE_BYTES;

/** The index describes pages by aligned block. An entry is the block's number in 8 bytes, then a byte per page. */
export const BLOCK_BYTES = MiB;
export const BLOCK_PAGES = BLOCK_BYTES / PAGE_BYTES;
export const BLOCK_NUMBER_BYTES = 8;
export const ENTRY_BYTES = BLOCK_NUMBER_BYTES + BLOCK_PAGES;

/** A page's byte is its `PageState`, plus 16 times where its contents are. */
export const Contents = { None: 0, Kept: 1, Zero: 2, Stored: 3 } as const;
export const CONTENTS_SHIFT = 4;
export const STATE_MASK = (1 << CONTENTS_SHIFT) - 1;

/** These bound what a reader allocates, whatever a file claims. */
export const MAX_BLOCKS = (256 * GiB) / BLOCK_BYTES;
export const MAX_INDEX_BYTES = 128 * MiB;
export const MAX_IMAGES = 4096;

export interface ImageRecord {
  /** The image of the frame before from which fields and pages are kept. */
  base?: number;
  /** The fields of `Image` that differ from the base's; null for one that has gone. */
  fields: Record<string, unknown>;
  entryCount: number;
}

/** The JSON at the start of a frame's index. */
export interface FrameRecord {
  timeMs: number;
  marks: string[];
  warnings: string[];
  /** The size of each chunk, its length included. */
  chunkBytes: number[];
  images: ImageRecord[];
}

/** Thrown by the checks of a frame, and given the file's name further up. */
export class Damage extends Error {}

export function isSnapshot(file: InputFile): boolean {
  return readBytes(file, 0, MAGIC.length).equals(MAGIC);
}

export function frameHeader(chunksBytes: number, indexBytes: number): Buffer {
  const header = Buffer.alloc(FRAME_HEADER_BYTES);
  header.writeBigUInt64LE(BigInt(chunksBytes), 0);
  header.writeBigUInt64LE(BigInt(indexBytes), 8);
  checksumOf(header).copy(header, FRAME_SIZES_BYTES);
  return header;
}

/** Undefined for the header of a frame that was never finished. */
export function parseFrameHeader(header: Buffer): { chunksBytes: number; indexBytes: number } | undefined {
  if (header.length < FRAME_HEADER_BYTES || header.every((byte) => byte === 0)) return undefined;
  if (!checksumOf(header).equals(header.subarray(FRAME_SIZES_BYTES))) throw new Damage('its header fails its checksum');
  return { chunksBytes: Number(header.readBigUInt64LE(0)), indexBytes: Number(header.readBigUInt64LE(8)) };
}

function checksumOf(header: Buffer): Buffer {
  const digest = createHash('sha256').update(header.subarray(0, FRAME_SIZES_BYTES)).digest();
  return digest.subarray(0, FRAME_HEADER_BYTES - FRAME_SIZES_BYTES);
}

/** The numbers of the blocks that the sorted `extents` touch, in order. */
export function* blocksOf(extents: readonly Range[]): Generator<number> {
  let next = 0;
  for (const { start, end } of extents) {
    for (next = Math.max(next, Math.floor(start / BLOCK_BYTES)); next * BLOCK_BYTES < end; next++) yield next;
  }
}

export function tooLarge(path: string): MemfoldError {
  return new MemfoldError(
    'limit',
    `a frame of ${path} exceeds the format's limits of ${MAX_IMAGES} processes, ${MAX_BLOCKS} occupied MiB of address ` +
      `space and ${MAX_INDEX_BYTES / MiB} MiB of index; take snapshots of fewer processes at a time`,
  );
}
