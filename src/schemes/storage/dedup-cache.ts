/**
 * D-LRU and D-ARC, and CDAC on top of either: Tan and others, "Improving the Performance of Deduplication-Based Storage
 * Cache via Content-Driven Cache Management Methods". Addresses map to fingerprints, and each of those to one block.
 */
import type { Usage } from '../../trace/design.js';
import { NONE } from '../../trace/parts/key-index.js';
import { RecencyLists } from '../../trace/parts/recency-lists.js';
import type { AddressOrder, AddressOrderType } from '../../trace/storage/address-order.js';
import { AddressTable } from '../../trace/storage/address-table.js';
import type { BlockCache, BlockRequest } from '../../trace/storage/design.js';
import { PAGE_BYTES } from '../../units.js';
import { plainIndexBytes } from './austere-index.js';
import { ContentPolicy, Verdict } from './content-policy.js';

const ADDRESSES_PER_BLOCK = 4;
/** The counts and the flag that CDAC keeps per address, beside a bit per part. */
const POLICY_BYTES = 16;
const FREE_LIST = 0;

export function policyBytes(blockBytes: number): number {
  return POLICY_BYTES + blockBytes / PAGE_BYTES / 8;
}

export class DedupCache implements BlockCache {
  readonly written = { dataBytes: 0, metadataBytes: 0 };
  readonly ramBytes: number;
  readonly flashMetadataBytes = 0;
  readonly policy?: ContentPolicy;
  private readonly blockCount: number;
  private readonly activeLimit: number;
  private readonly order: AddressOrder;
  private readonly addresses: AddressTable;
  /** By address entry. Its block may have gone. */
  private readonly fingerprints: Float64Array;
  /** By address entry, the block among whose references it counts, or `NONE`. */
  private readonly referenced: Int32Array;
  /** By fingerprint. */
  private readonly blocks: AddressTable;
  /** CB, by block. */
  private readonly references: Int32Array;
  /** The blocks without references, the longest free first. They can still be hit. */
  private readonly free: RecencyLists;

  constructor(
    flashBytes: number,
    private readonly blockBytes: number,
    Order: AddressOrderType,
    isContentDriven: boolean,
  ) {
    const blockCount = (this.blockCount = Math.floor(flashBytes / blockBytes));
    const entries = ADDRESSES_PER_BLOCK * blockCount;
    this.ramBytes =
      plainIndexBytes(entries, blockCount) + (isContentDriven ? Math.ceil(entries * policyBytes(blockBytes)) : 0);
    this.activeLimit = entries / Order.entriesPerActive;
    this.order = new Order(this.activeLimit);
    // A request's address comes in before the oldest one goes.
    this.addresses = new AddressTable(entries + 1);
    this.fingerprints = new Float64Array(entries + 1);
    this.referenced = new Int32Array(entries + 1).fill(NONE);
    if (isContentDriven) this.policy = new ContentPolicy(entries + 1, blockBytes / PAGE_BYTES);
    this.blocks = new AddressTable(blockCount);
    this.references = new Int32Array(blockCount);
    this.free = new RecencyLists(1, blockCount);
  }

  access({ address, fingerprint, isWrite, parts }: Omit<BlockRequest, 'compressedBytes'>): boolean {
    const { addresses, order, policy } = this;
    let entry = addresses.find(address);
    const isHit = entry !== NONE && this.blockOf(entry) !== NONE;
    if (entry === NONE) {
      entry = addresses.add(address);
      policy?.enter(entry);
    }
    policy?.access(entry, parts, fingerprint !== this.fingerprints[entry]);
    const staysInPlace = isHit && policy?.isHot(entry, parts, isWrite) === false && order.isActive(entry);
    if (!staysInPlace) order.use(entry);
    this.release(entry);
    if (isWrite || !isHit) this.fingerprints[entry] = fingerprint;
    this.refer(entry);
    while (order.activeCount > this.activeLimit) this.visitOldest(entry);
    for (let old = order.takeSurplus(); old !== NONE; old = order.takeSurplus()) {
      policy?.leave(old);
      addresses.remove(old);
    }
    return isHit;
  }

  addressCount(): number {
    return this.addresses.keys.reduce(
      (sum, key, entry) => sum + Number(key !== NONE && this.blockOf(entry) !== NONE),
      0,
    );
  }

  find(address: number): number | undefined {
    const entry = this.addresses.find(address);
    return entry !== NONE && this.blockOf(entry) !== NONE ? this.blocks.keys[this.blockOf(entry)] : undefined;
  }

  audit(): Usage[] {
    const usedOf = ({ keys }: AddressTable): number => keys.filter((key) => key !== NONE).length;
    const unexplained = this.references.slice();
    this.referenced.forEach((block, entry) => {
      if (this.blocks.keys[block] === this.fingerprints[entry] && this.order.isActive(entry)) unexplained[block]--;
    });
    return [
      { name: 'addresses', used: usedOf(this.addresses), limit: ADDRESSES_PER_BLOCK * this.blockCount },
      { name: 'blocks', used: usedOf(this.blocks), limit: this.blockCount },
      { name: 'blocks with a wrong reference count', used: unexplained.filter(Boolean).length, limit: 0 },
    ];
  }

  private blockOf(entry: number): number {
    return this.referenced[entry] !== NONE ? this.referenced[entry] : this.blocks.find(this.fingerprints[entry]);
  }

  private refer(entry: number): void {
    let block = this.blockOf(entry);
    if (block === NONE) {
      if (this.blocks.size === this.blockCount) {
        while (this.free.oldest(FREE_LIST) === NONE) this.visitOldest(entry);
        // The table gives the entry that it took back last to the next key.
        this.blocks.remove(this.free.oldest(FREE_LIST));
      }
      block = this.blocks.add(this.fingerprints[entry]);
      this.written.dataBytes += this.blockBytes;
    }
    this.free.remove(block);
    this.references[block]++;
    this.referenced[entry] = block;
  }

  private release(entry: number): void {
    const block = this.referenced[entry];
    this.referenced[entry] = NONE;
    if (block !== NONE && --this.references[block] === 0) this.free.touch(FREE_LIST, block);
  }

  private visitOldest(except: number): void {
    const entry = this.order.victim(except);
    const block = this.blockOf(entry);
    const verdict = this.policy && block !== NONE ? this.policy.judge(entry, this.references[block]) : Verdict.Delete;
    if (verdict !== Verdict.Keep) this.release(entry);
    if (verdict === Verdict.Delete) this.order.retire(entry);
    else this.order.spare(entry);
  }
}
