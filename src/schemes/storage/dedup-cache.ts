/**
 * D-LRU, and CDAC's reference-count eviction on top of it: Tan and others, "Improving the Performance of
 * Deduplication-Based Storage Cache via Content-Driven Cache Management Methods". A block has one part, so no bitmap.
 */

export interface Block {
  fingerprint: number;
  /** CB. A block without references is free. */
  references: number;
}

export interface Address {
  block: Block;
  /** A. */
  accesses: number;
  /** CS: the block's references when this address was last the oldest; 0 before that. */
  seenReferences: number;
  /** A false deletion takes an address out of its block's references, and keeps it. */
  isCounted: boolean;
}

const ADDRESSES_PER_BLOCK = 4;
const REQUESTS_PER_REFRESH = 1000;

/** Rules 3 to 6, for the oldest address: whether it gets another round, for which it pays with accesses. */
export function earnsAnotherRound(address: Address, meanAccesses: number): boolean {
  const { block, seenReferences } = address;
  if (block.references <= 1 || (seenReferences > 0 && address.accesses <= 0)) return false;
  address.accesses -= seenReferences === 0 ? meanAccesses : (meanAccesses * seenReferences) / block.references;
  if (seenReferences === 0) address.seenReferences = block.references;
  if (address.accesses <= 0) {
    address.isCounted = false;
    block.references--;
  }
  if (seenReferences > 0) address.seenReferences = block.references;
  return true;
}

export class DedupCache {
  requests = 0;
  hits = 0;
  blocksWritten = 0;

  /** Oldest first. The iterator stays at the oldest, because every entry that it gives is removed or moved to the end. */
  private readonly addresses = new Map<string, Address>();
  private oldestAddresses = this.addresses.entries();
  private readonly blocks = new Map<number, Block>();
  /** Likewise. */
  private readonly freeBlocks = new Set<Block>();
  private longestFree = this.freeBlocks.values();
  private totalAccesses = 0;
  private meanAccesses = 1;

  constructor(
    private readonly blockCount: number,
    private readonly sparesShared: boolean,
  ) {}

  /** A read or a write, after which the address has this content. */
  access(key: string, fingerprint: number): void {
    const known = this.addresses.get(key);
    if (known && this.blocks.has(known.block.fingerprint)) this.hits++;
    if (known) this.remove(key, known);
    const block = this.blocks.get(fingerprint) ?? this.allocate(fingerprint);
    block.references++;
    this.freeBlocks.delete(block);
    const accesses = Math.max(0, known?.accesses ?? 0) + 1;
    const seenReferences = known?.block === block ? known.seenReferences : 0;
    this.insert(key, { block, accesses, seenReferences, isCounted: true });
    while (this.addresses.size > ADDRESSES_PER_BLOCK * this.blockCount) this.visitOldest();
    if (++this.requests % REQUESTS_PER_REFRESH === 0) this.refresh();
  }

  private refresh(): void {
    this.meanAccesses = Math.max(1, this.totalAccesses / this.addresses.size);
    // An iterator that rests keeps every table that its collection has outgrown alive.
    this.oldestAddresses = this.addresses.entries();
    this.longestFree = this.freeBlocks.values();
  }

  private allocate(fingerprint: number): Block {
    if (this.blocks.size === this.blockCount) {
      while (this.freeBlocks.size === 0) this.visitOldest();
      const victim = this.longestFree.next().value as Block;
      this.freeBlocks.delete(victim);
      this.blocks.delete(victim.fingerprint);
    }
    const block = { fingerprint, references: 0 };
    this.blocks.set(fingerprint, block);
    this.blocksWritten++;
    return block;
  }

  /** An address whose block has gone sees no references, so rule 1 needs no test of its own. */
  private visitOldest(): void {
    const [key, address] = this.oldestAddresses.next().value as [string, Address];
    const spared = { ...address };
    if (this.sparesShared && earnsAnotherRound(spared, this.meanAccesses)) {
      this.forget(key, address);
      this.insert(key, spared);
    } else this.remove(key, address);
  }

  private insert(key: string, address: Address): void {
    this.addresses.set(key, address);
    this.totalAccesses += address.accesses;
  }

  private forget(key: string, address: Address): void {
    this.addresses.delete(key);
    this.totalAccesses -= address.accesses;
  }

  private remove(key: string, address: Address): void {
    this.forget(key, address);
    if (address.isCounted && --address.block.references === 0) this.freeBlocks.add(address.block);
  }
}
