/**
 * Sampling by content. Counting distinct units from a sample of pages is biased, because it misses their copies
 * elsewhere; counting those whose content passes a fixed test is not. The test is the sieve: a cheap 32-bit hash of
 * every aligned unit, made from those of its two halves. A unit's rank is the number of leading zeros of that value,
 * so one content in 2^r has rank r or more. Only units that pass get a full 64-bit hash.
 */
import { PAGE_BYTES } from '../units.js';
import type { Batch } from './batch.js';

export const MIN_UNIT_BYTES = 8;

/** A selected unit: the two words of its XXH64, its index in the batch, and its rank. It can become a `Slot` in place. */
export const UnitRecord = { Low: 0, High: 1, Unit: 2, Rank: 3, Words: 4 } as const;

export function combine(left: number, right: number): number {
  const sum = (Math.imul(left ^ (left >>> 16), 0x9e3779b1) + Math.imul(right ^ (right >>> 15), 0x85ebca77)) | 0;
  return Math.imul(sum ^ (sum >>> 15), 0xc2b2ae3d);
}

/** Zero units have the value 0, and so has one other content in 2^32; rank 0 keeps both out of every sample. */
export function rankOf(value: number): number {
  return value === 0 ? 0 : Math.clz32(value);
}

/** The values of all 8-byte units, then of all 16-byte units, and so on up to pages. */
function sieve(batch: Batch): Int32Array {
  const values = batch.allocate(sieve, Int32Array, PAGE_BYTES / 4);
  batch.kernels.sieve(batch.bytes, values);
  return values;
}

/** The records of the non-zero units of at least `minRank`. They are valid until the next call on this batch. */
export function selectUnits(batch: Batch, unitBytes: number, minRank: number): Int32Array {
  const units = batch.bytes.length / unitBytes;
  const first = batch.bytes.length / 4 - 2 * units;
  const values = batch.column(sieve).subarray(first, first + units);
  const records = batch.allocate(selectUnits, Int32Array, (UnitRecord.Words * PAGE_BYTES) / MIN_UNIT_BYTES);
  return records.subarray(0, UnitRecord.Words * batch.kernels.select(batch.bytes, unitBytes, values, minRank, records));
}
