/** AustereCache on a block trace: Wang and others, "Austere Flash Caching with Deduplication and Compression", section 3. */
import { MemfoldError } from '../../errors.js';
import type { Details } from '../../report/report.js';
import type { Usage } from '../../trace/design.js';
import { NONE } from '../../trace/parts/key-index.js';
import type { BlockCache, BlockDesign, BlockRequest, BlockUse } from '../../trace/storage/design.js';
import { joinFingerprints } from '../../trace/storage/disk.js';
import { quotient } from '../details.js';
import { AddressIndex, Buckets, prefixOf, Sketch } from './austere-addresses.js';
import { LISTED_ADDRESSES, METADATA_SLOT_BYTES, ramBytes, slotsOf } from './austere-index.js';

const ADDRESSES_PER_CHUNK = 4;
const MAX_SLOTS = 2 ** 24;

export interface AustereSettings {
  chunkBytes: number;
  subchunks: number;
  assumedRatio: number;
  assumedVariance: number;
}

/** What a chunk's first metadata slot holds, in flash. */
interface Chunk {
  fingerprint: number;
  /** Its bucket and prefix. */
  hash: number;
  slotCount: number;
  /** The oldest first. */
  addresses: number[];
}

/** A compression ratio from a normal law, at least 1, that depends on the fingerprint alone. */
export function drawRatio(fingerprint: number, mean: number, variance: number): number {
  const uniform = (stream: number): number => (joinFingerprints(stream, fingerprint) + 1) / 2 ** 53;
  const normal = Math.sqrt(-2 * Math.log(uniform(1))) * Math.cos(2 * Math.PI * uniform(2));
  return Math.max(1, mean + Math.sqrt(variance) * normal);
}

export class AustereCache implements BlockCache {
  readonly written = { dataBytes: 0, metadataBytes: 0 };
  readonly ramBytes: number;
  readonly flashMetadataBytes: number;
  readonly index: AddressIndex;
  readonly buckets: Buckets;
  private readonly counts: Sketch;
  /** The FP index, by slot. All slots of a chunk have its prefix. */
  private readonly prefixes: Int32Array;
  /** By first slot. */
  private readonly chunks: (Chunk | undefined)[];
  /** While room is made: by slot of the bucket, the count of the chunk that starts there. */
  private readonly estimates: Float64Array;
  private readonly events = { fingerprintCollisions: 0, droppedAddresses: 0, staleReads: 0 };
  private compressedBytes = 0;
  private newChunks = 0;

  constructor(
    flashBytes: number,
    private readonly settings: AustereSettings,
  ) {
    const chunkCount = Math.floor(flashBytes / settings.chunkBytes);
    const addressBuckets = new Buckets(ADDRESSES_PER_CHUNK * chunkCount);
    this.buckets = new Buckets(chunkCount * settings.subchunks);
    this.counts = new Sketch(addressBuckets.slots);
    this.index = new AddressIndex(addressBuckets, this.counts);
    this.prefixes = new Int32Array(this.buckets.slots).fill(NONE);
    this.chunks = Array.from({ length: this.buckets.slots }, () => undefined);
    this.estimates = new Float64Array(this.buckets.slotsEach);
    this.ramBytes = Object.values(ramBytes(addressBuckets.slots, this.buckets.slots)).reduce((sum, each) => sum + each);
    this.flashMetadataBytes = METADATA_SLOT_BYTES * this.buckets.slots;
  }

  access(request: BlockRequest): boolean {
    const { address, fingerprint, isWrite } = request;
    const cached = this.find(address);
    // An old chunk still lists an overwritten address, and another address with the same prefix can lead back to it.
    const isStale = !isWrite && cached !== undefined && cached !== fingerprint;
    if (isStale) this.events.staleReads++;
    const hash = this.buckets.hashOf(fingerprint);
    this.index.use(address, hash);
    if (cached !== fingerprint) this.list(address, this.chunkFor(request, hash));
    return cached !== undefined && !isStale;
  }

  find(address: number): number | undefined {
    const hash = this.index.targetOf(address);
    const slot = hash === NONE ? NONE : this.buckets.find(this.prefixes, hash);
    const chunk = slot === NONE ? undefined : this.chunks[slot];
    return chunk?.addresses.includes(address) ? chunk.fingerprint : undefined;
  }

  addressCount(): number {
    let count = 0;
    for (const chunk of this.chunks) {
      if (!chunk) continue;
      for (const address of chunk.addresses) if (this.index.targetOf(address) === chunk.hash) count++;
    }
    return count;
  }

  audit(): Usage[] {
    const { slotsEach, slots } = this.buckets;
    const owners = new Int32Array(slots + this.settings.subchunks);
    let [longestList, misplaced] = [0, 0];
    this.chunks.forEach((chunk, first) => {
      if (!chunk) return;
      const hash = this.buckets.hashOf(chunk.fingerprint);
      const offset = first - this.buckets.firstSlotOf(hash);
      if (offset < 0 || offset + chunk.slotCount > slotsEach) misplaced++;
      for (let slot = first; slot < first + chunk.slotCount; slot++) owners[slot]++;
      longestList = Math.max(longestList, chunk.addresses.length);
    });
    return [
      { name: 'chunks in a slot', used: owners.reduce((most, count) => Math.max(most, count)), limit: 1 },
      { name: 'chunks outside their bucket', used: misplaced, limit: 0 },
      { name: 'addresses of a chunk', used: longestList, limit: LISTED_ADDRESSES },
    ];
  }

  details(): Details {
    const { dataBytes } = this.written;
    return {
      ...this.events,
      compressionRatio: quotient(this.newChunks * this.settings.chunkBytes, this.compressedBytes),
      paddingShare: quotient(dataBytes - this.compressedBytes, dataBytes),
    };
  }

  /** Finds the request's contents, or writes them. */
  private chunkFor(request: BlockRequest, hash: number): Chunk {
    const { fingerprint } = request;
    const found = this.buckets.find(this.prefixes, hash);
    if (found !== NONE) {
      const chunk = this.chunks[found] as Chunk;
      if (chunk.fingerprint === fingerprint) return chunk;
      this.events.fingerprintCollisions++;
      this.evict(found);
    }
    const { chunkBytes, subchunks, assumedRatio, assumedVariance } = this.settings;
    const packedBytes = request.compressedBytes() ?? chunkBytes / drawRatio(fingerprint, assumedRatio, assumedVariance);
    const sizeBytes = subchunks === 1 ? chunkBytes : Math.min(chunkBytes, Math.ceil(packedBytes));
    const slotCount = slotsOf(sizeBytes, chunkBytes / subchunks);
    const first = this.makeRoom(this.buckets.firstSlotOf(hash), slotCount);
    this.prefixes.fill(prefixOf(hash), first, first + slotCount);
    this.written.dataBytes += (slotCount * chunkBytes) / subchunks;
    this.compressedBytes += sizeBytes;
    this.newChunks++;
    return (this.chunks[first] = { fingerprint, hash, slotCount, addresses: [] });
  }

  private list(address: number, { addresses }: Chunk): void {
    if (addresses.includes(address)) return;
    this.written.metadataBytes += METADATA_SLOT_BYTES;
    if (addresses.push(address) <= LISTED_ADDRESSES) return;
    addresses.shift();
    this.events.droppedAddresses++;
  }

  /** Evicts by rising count until the bucket has a long enough run of free slots, and returns the first such run. */
  private makeRoom(bucketStart: number, slotCount: number): number {
    const { estimates } = this;
    let first = this.freeRun(bucketStart, slotCount);
    if (first !== NONE) return first;
    for (let offset = 0; offset < estimates.length; offset++) {
      const chunk = this.chunks[bucketStart + offset];
      estimates[offset] = chunk ? this.counts.estimate(chunk.hash) : Infinity;
    }
    while (first === NONE) {
      let victim = 0;
      for (let offset = 1; offset < estimates.length; offset++)
        if (estimates[offset] < estimates[victim]) victim = offset;
      estimates[victim] = Infinity;
      this.evict(bucketStart + victim);
      first = this.freeRun(bucketStart, slotCount);
    }
    return first;
  }

  private freeRun(bucketStart: number, slotCount: number): number {
    for (let slot = bucketStart, run = 0; slot < bucketStart + this.buckets.slotsEach; slot++) {
      run = this.prefixes[slot] === NONE ? run + 1 : 0;
      if (run === slotCount) return slot + 1 - slotCount;
    }
    return NONE;
  }

  private evict(first: number): void {
    this.prefixes.fill(NONE, first, first + (this.chunks[first] as Chunk).slotCount);
    this.chunks[first] = undefined;
  }
}

export function austereDesign({ flashBytes, hasContents }: BlockUse, settings: AustereSettings): BlockDesign {
  const { chunkBytes, subchunks, assumedRatio } = settings;
  if ((flashBytes / chunkBytes) * subchunks > MAX_SLOTS) {
    throw new MemfoldError('limit', `austere-cache can have ${MAX_SLOTS} slots. Lower --flash or its subchunks.`);
  }
  const compression = hasContents
    ? 'LZ4 on the real contents'
    : `compression is assumed, about ${assumedRatio}:1, since the trace has only hashes`;
  return {
    blockBytes: chunkBytes,
    cache: new AustereCache(flashBytes, settings),
    note: subchunks === 1 ? 'deduplication alone' : compression,
  };
}
