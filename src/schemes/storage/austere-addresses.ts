/** AustereCache's LBA index, and the sketch of reference counts that follows from it. */
import { scramble } from '../../engine/sampling.js';
import { NONE } from '../../trace/parts/key-index.js';
import { joinFingerprints } from '../../trace/storage/disk.js';
import { BUCKET_SLOTS, PREFIX_BITS, SKETCH_ROWS } from './austere-index.js';

const PREFIX_COUNT = 2 ** PREFIX_BITS;

/** How an index of so many slots is divided. A hash is its bucket times `PREFIX_COUNT`, plus its prefix. */
export class Buckets {
  readonly count: number;
  readonly slotsEach: number;

  constructor(slots: number) {
    this.count = Math.ceil(slots / BUCKET_SLOTS);
    this.slotsEach = Math.floor(slots / this.count);
  }

  get slots(): number {
    return this.count * this.slotsEach;
  }

  hashOf(key: number): number {
    const mixed = joinFingerprints(0, key);
    return ((mixed >>> 0) % this.count) * PREFIX_COUNT + ((mixed / 2 ** 32) & (PREFIX_COUNT - 1));
  }

  firstSlotOf(hash: number): number {
    return Math.floor(hash / PREFIX_COUNT) * this.slotsEach;
  }

  /** The first slot of the hash's bucket that has its prefix, or `NONE`. */
  find(prefixes: Int32Array, hash: number): number {
    const first = this.firstSlotOf(hash);
    const prefix = prefixOf(hash);
    for (let slot = first; slot < first + this.slotsEach; slot++) if (prefixes[slot] === prefix) return slot;
    return NONE;
  }
}

export function prefixOf(hash: number): number {
  return hash & (PREFIX_COUNT - 1);
}

/** A Count-Min sketch: an estimate is never too low. */
export class Sketch {
  private readonly counters: Int32Array;

  constructor(private readonly width: number) {
    this.counters = new Int32Array(SKETCH_ROWS * width);
  }

  add(hash: number, weight: number): void {
    for (let row = 0; row < SKETCH_ROWS; row++) this.counters[this.placeOf(hash, row)] += weight;
  }

  estimate(hash: number): number {
    let least = this.counters[this.placeOf(hash, 0)];
    for (let row = 1; row < SKETCH_ROWS && least > 0; row++) {
      least = Math.min(least, this.counters[this.placeOf(hash, row)]);
    }
    return least;
  }

  private placeOf(hash: number, row: number): number {
    const mixed = scramble(hash ^ Math.imul(row + 1 + SKETCH_ROWS * ((hash / 2 ** 32) | 0), 0x9e3779b1));
    return row * this.width + Math.floor((mixed / 2 ** 32) * this.width);
  }
}

/** Maps the hash of an address to that of a fingerprint. A bucket is in order of use, the newest first. */
export class AddressIndex {
  private readonly prefixes: Int32Array;
  private readonly targets: Float64Array;

  constructor(
    readonly buckets: Buckets,
    private readonly counts: Pick<Sketch, 'add'>,
  ) {
    this.prefixes = new Int32Array(buckets.slots).fill(NONE);
    this.targets = new Float64Array(buckets.slots);
  }

  /** `NONE` where the prefix is unknown. Another address with the same prefix gives that one's target. */
  targetOf(address: number): number {
    const slot = this.buckets.find(this.prefixes, this.buckets.hashOf(address));
    return slot === NONE ? NONE : this.targets[slot];
  }

  /** An address adds 2 to its target's count in the newer half of its bucket, and 1 in the older. */
  use(address: number, target: number): void {
    const { buckets, prefixes, targets, counts } = this;
    const hash = buckets.hashOf(address);
    const first = buckets.firstSlotOf(hash);
    const firstOld = first + Math.ceil(buckets.slotsEach / 2);
    const found = buckets.find(prefixes, hash);
    const slot = found === NONE ? first + buckets.slotsEach - 1 : found;
    if (prefixes[slot] !== NONE) counts.add(targets[slot], slot < firstOld ? -2 : -1);
    prefixes.copyWithin(first + 1, first, slot);
    targets.copyWithin(first + 1, first, slot);
    if (slot >= firstOld && prefixes[firstOld] !== NONE) counts.add(targets[firstOld], -1);
    prefixes[first] = prefixOf(hash);
    targets[first] = target;
    counts.add(target, 2);
  }
}
