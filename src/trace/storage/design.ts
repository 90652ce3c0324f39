/** What a scheme's `blockTrace` member is given, and what it returns: caches in flash, in front of a disk. */
import type { Details } from '../../report/report.js';
import type { Usage } from '../design.js';

export interface BlockUse {
  /** The room for data; at least one block of any size. */
  flashBytes: number;
  /** False for a trace that has only hashes. */
  hasContents: boolean;
}

/** One object serves all requests, so keep nothing of it but numbers. */
export interface BlockRequest {
  /** The number of the block, below 2^53. */
  address: number;
  /** Stands for the whole block's contents, after a write. */
  fingerprint: number;
  isWrite: boolean;
  /** A bit for each 4 KiB part that is touched, for blocks of up to 32 parts. */
  parts: number;
  /** The block's size under LZ4, where the trace has contents. */
  compressedBytes(): number | undefined;
}

export interface BlockCache {
  /** Written to flash so far. */
  readonly written: { dataBytes: number; metadataBytes: number };
  readonly ramBytes: number;
  /** Flash that it takes beyond the room for data. */
  readonly flashMetadataBytes: number;
  /** True if the address was cached. Afterwards it is, with the request's contents. */
  access(request: BlockRequest): boolean;
  /** The addresses that a read would hit now. It is asked rarely, and may scan. */
  addressCount(): number;
  /** For tests: the fingerprint of what a read would return, or undefined for a miss. */
  find(address: number): number | undefined;
  /** For tests: each bounded resource, counted afresh from the entries. */
  audit(): Usage[];
  details?(): Details;
}

export interface BlockDesign {
  /** A power of two from 4 KiB to 256 KiB. */
  blockBytes: number;
  cache: BlockCache;
  /** Of a cache that has more room than it was given. */
  dataBytes?: number;
  /** By name, other caches that hear the same requests. A plain `lru` is always added. */
  rivals?: Record<string, BlockCache>;
  note?: string;
}
