/** The columns that the kernels compute. A column that only one family needs lives beside that family. */
import { LINES_PER_PAGE, PAGE_BYTES } from '../units.js';
import type { Batch, Column } from './batch.js';
import { Census, type PageCodecName } from './kernels.js';

/** Per line, the 4-bit code of the smallest BDI encoding. */
export function bdiCodes(batch: Batch): Uint8Array {
  const codes = batch.allocate(bdiCodes, Uint8Array, LINES_PER_PAGE);
  batch.kernels.bdi(batch.bytes, codes);
  return codes;
}

/** Per line, FPC's size in bytes, at most 64. */
export function fpcSizes(batch: Batch): Uint8Array {
  const sizes = batch.allocate(fpcSizes, Uint8Array, LINES_PER_PAGE);
  batch.kernels.fpc(batch.bytes, sizes);
  return sizes;
}

export interface Zeros {
  /** Per line, bit i is set when 8-byte word i is not zero; so 0 marks a null line. */
  liveWords: Uint8Array;
  /** Per page, a row laid out as `Census`. */
  census: Uint16Array;
}

export function zeros(batch: Batch): Zeros {
  const liveWords = batch.allocate(zeros, Uint8Array, LINES_PER_PAGE);
  const census = batch.allocate(Census, Uint16Array, Census.Width);
  batch.kernels.zeros(batch.bytes, liveWords, census);
  return { liveWords, census };
}

function hashColumn(blockBytes: number): Column<Int32Array> {
  return function column(batch) {
    const hashes = batch.allocate(column, Int32Array, (2 * PAGE_BYTES) / blockBytes);
    batch.kernels.hash(batch.bytes, blockBytes, hashes);
    return hashes;
  };
}

/** Per line, its XXH64 as a low and a high word. */
export const lineHashes = hashColumn(64);
/** Per page, its XXH64 as a low and a high word. */
export const pageHashes = hashColumn(PAGE_BYTES);

function sizeColumn(name: PageCodecName): Column<Uint32Array> {
  return function column(batch) {
    const codec = batch.kernels.codecs[name];
    if (!codec) throw new Error(`a scheme read the ${name} column without use.codec('${name}')`);
    const sizes = batch.allocate(column, Uint32Array, 1);
    codec.sizes(batch.bytes, PAGE_BYTES, sizes);
    return sizes;
  };
}

/** Per page, its size when compressed alone. */
export const compressedSizes: Record<PageCodecName, Column<Uint32Array>> = {
  lz4: sizeColumn('lz4'),
  zstd: sizeColumn('zstd'),
  lzo: sizeColumn('lzo'),
};
