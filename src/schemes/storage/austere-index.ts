/** What AustereCache keeps beside the data: Wang and others, "Austere Flash Caching with Deduplication and Compression". */

export const BUCKET_SLOTS = 128;
export const PREFIX_BITS = 16;
export const METADATA_SLOT_BYTES = 512;
export const SKETCH_ROWS = 4;
const COUNTER_BITS = 4;
/** After a 20-byte fingerprint and a 4-byte length, a metadata slot lists 8-byte addresses. */
export const LISTED_ADDRESSES = Math.floor((METADATA_SLOT_BYTES - 20 - 4) / 8);

/** The prefix, and the bits that choose a bucket. */
export function hashBits(slots: number): number {
  return PREFIX_BITS + Math.ceil(Math.log2(Math.max(1, slots / BUCKET_SLOTS)));
}

export function ramBytes(
  addressSlots: number,
  dataSlots: number,
): { addressIndex: number; fingerprintIndex: number; sketch: number } {
  const validPrefixBits = PREFIX_BITS + 1;
  return {
    addressIndex: Math.ceil((addressSlots * (validPrefixBits + hashBits(dataSlots))) / 8),
    fingerprintIndex: Math.ceil((dataSlots * validPrefixBits) / 8),
    sketch: Math.ceil((addressSlots * SKETCH_ROWS * COUNTER_BITS) / 8),
  };
}

/** A deduplicating cache's index with whole SHA-1 fingerprints in RAM. */
export const PLAIN_INDEX = { addressBytes: 28, chunkBytes: 32 } as const;

export function plainIndexBytes(addresses: number, chunks: number): number {
  return PLAIN_INDEX.addressBytes * addresses + PLAIN_INDEX.chunkBytes * chunks;
}

export function slotsOf(compressedBytes: number, subchunkBytes: number): number {
  return Math.ceil(compressedBytes / subchunkBytes);
}
