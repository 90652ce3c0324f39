/** The hot loops. The native and the portable engine implement them bit for bit alike. Inputs are whole pages. */

/** Offsets into a page's row of the zero census. */
export const Census = {
  /** Seven counts: all-zero aligned units of 1, 2, 4 ... 64 bytes. */
  NullUnits: 0,
  /** Seven counts: lines with at least one such unit. */
  CoveredLines: 7,
  /** Bytes equal to 0xFF. */
  OnesBytes: 14,
  /** Lines of nothing but 0xFF. */
  OnesLines: 15,
  Width: 16,
} as const;

export const LOOK_UP_COLUMNS = 16;

/** For `Kernels.lookUp`: a function of a byte and of a number below 16, such as an FPC size and a BDI code. */
export function lookUpTable(entry: (row: number, column: number) => number): Uint8Array {
  return new Uint8Array(256 * LOOK_UP_COLUMNS).map((_, at) =>
    entry(Math.floor(at / LOOK_UP_COLUMNS), at % LOOK_UP_COLUMNS),
  );
}

export type PageCodecName = 'lz4' | 'zstd' | 'lzo';

/** A real compression library. Its sizes are the only results that may differ between the engines. */
export interface PageCodec {
  /** Name and version, for the report. */
  library: string;
  /** Compresses each `blockBytes` of `bytes` alone. A size can exceed `blockBytes`. */
  sizes(bytes: Uint8Array, blockBytes: number, sizes: Uint32Array): void;
}

export interface Kernels {
  name: 'native' | 'portable';
  instructionSet?: string;
  /** Per line, the 4-bit code of the smallest BDI encoding. */
  bdi(bytes: Uint8Array, codes: Uint8Array): void;
  /** Per line, FPC's size in bytes, at most 64. */
  fpc(bytes: Uint8Array, sizes: Uint8Array): void;
  /** Per line, a bit for each 8-byte word that is not zero; per page, a row of `Census`. */
  zeros(bytes: Uint8Array, liveWords: Uint8Array, census: Uint16Array): void;
  /** Per 64 values, `width` counts: how many are 0, 1 and so on. No value may reach `width`. */
  histogram(values: Uint8Array, width: number, counts: Uint8Array): void;
  /** Adds each row of `width` counts to `sums`. */
  addRows(counts: Uint8Array, width: number, sums: Float64Array): void;
  /** Per pair of values, its entry in a table that `lookUpTable` made. */
  lookUp(table: Uint8Array, rows: Uint8Array, columns: Uint8Array, out: Uint8Array): void;
  /** Per block, its XXH64 as a low and a high word. */
  hash(bytes: Uint8Array, blockBytes: number, hashes: Int32Array): void;
  /** The sieve value of every aligned unit of 8 bytes to 4 KiB; see `sieve.ts`. */
  sieve(bytes: Uint8Array, sieve: Int32Array): void;
  /** Writes a record for each non-zero unit whose rank is at least `minRank`, and returns their number. */
  select(bytes: Uint8Array, unitBytes: number, sieve: Int32Array, minRank: number, records: Int32Array): number;
  /**
   * Puts the entries of at least `minRank` into a table, both laid out as in `slots.ts`, adding counts and joining
   * tags. Returns how many were new. The table must keep a free slot.
   */
  put(slots: Int32Array, entries: Int32Array, minRank: number): number;
  /** Drops a table's entries below `minRank`, and returns how many are left. */
  thin(slots: Int32Array, minRank: number): number;
  /** Frees the memory of a table that is used up, without waiting for the garbage collector. */
  discard?(slots: Int32Array): void;
  /** The codecs that a scheme asked for with `use.codec` and that this engine has. */
  codecs: Partial<Record<PageCodecName, PageCodec>>;
}
