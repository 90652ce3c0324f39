import type { Usage } from '../design.js';
import { NONE } from '../parts/key-index.js';
import type { AddressOrder, AddressOrderType } from './address-order.js';
import { AddressTable } from './address-table.js';
import type { BlockCache, BlockRequest } from './design.js';

/** An address and its place in flash. */
const ENTRY_BYTES = 16;

/** A block for each cached address. Every write, and every read that misses, writes a whole block. */
export class PlainCache implements BlockCache {
  readonly written = { dataBytes: 0, metadataBytes: 0 };
  readonly ramBytes: number;
  readonly flashMetadataBytes = 0;
  private readonly blockCount: number;
  private readonly order: AddressOrder;
  private readonly addresses: AddressTable;
  private readonly fingerprints: Float64Array;

  constructor(
    flashBytes: number,
    private readonly blockBytes: number,
    Order: AddressOrderType,
  ) {
    this.blockCount = Math.floor(flashBytes / blockBytes);
    const entries = Order.entriesPerActive * this.blockCount;
    this.ramBytes = ENTRY_BYTES * entries;
    this.order = new Order(this.blockCount);
    this.addresses = new AddressTable(entries + 1);
    this.fingerprints = new Float64Array(entries + 1);
  }

  access({ address, fingerprint, isWrite }: BlockRequest): boolean {
    const { addresses, order } = this;
    let entry = addresses.find(address);
    const isHit = entry !== NONE && order.isActive(entry);
    if (entry === NONE) entry = addresses.add(address);
    order.use(entry);
    if (isWrite || !isHit) {
      this.fingerprints[entry] = fingerprint;
      this.written.dataBytes += this.blockBytes;
    }
    if (order.activeCount > this.blockCount) order.retire(order.victim(entry));
    for (let old = order.takeSurplus(); old !== NONE; old = order.takeSurplus()) addresses.remove(old);
    return isHit;
  }

  addressCount(): number {
    return this.order.activeCount;
  }

  find(address: number): number | undefined {
    const entry = this.addresses.find(address);
    return entry !== NONE && this.order.isActive(entry) ? this.fingerprints[entry] : undefined;
  }

  audit(): Usage[] {
    const known = this.addresses.keys.filter((address) => address !== NONE);
    return [
      { name: 'addresses', used: known.length, limit: this.ramBytes / ENTRY_BYTES },
      {
        name: 'blocks',
        used: known.filter((address) => this.find(address) !== undefined).length,
        limit: this.blockCount,
      },
    ];
  }
}
