/** The figures that every block cache reports in the same way. */
import type { Details, Figures } from '../../report/report.js';
import { quotient } from '../../arithmetic.js';
import { PAGE_BYTES } from '../../units.js';
import type { BlockCache } from './design.js';
import type { Merger } from './merger.js';

export class Meter {
  private readonly reads = { all: 0, hits: 0 };
  private readonly writes = { all: 0, hits: 0 };
  private partialHits = 0;
  private readonly held = { addresses: 0, samples: 0 };

  constructor(
    private readonly cache: BlockCache,
    private readonly blockBytes: number,
    private readonly flashBytes: number,
  ) {}

  serve(request: Merger): void {
    const counter = request.isWrite ? this.writes : this.reads;
    counter.all++;
    if (!this.cache.access(request)) return;
    counter.hits++;
    if (2 * request.partCount * PAGE_BYTES < this.blockBytes) this.partialHits++;
  }

  sample(): void {
    this.held.addresses += this.cache.addressCount();
    this.held.samples++;
  }

  /** `plain` is an LRU cache with the same blocks. */
  details(plain: Meter): Details {
    const { reads, writes, cache, blockBytes } = this;
    const hits = reads.hits + writes.hits;
    const offeredBytes = blockBytes * (writes.all + reads.all - reads.hits);
    return {
      blockBytes,
      reads: reads.all,
      writes: writes.all,
      readHitShare: quotient(reads.hits, reads.all),
      hitShare: quotient(hits, reads.all + writes.all),
      partialHitShare: quotient(this.partialHits, hits),
      flashWriteBytes: this.writtenBytes,
      writeReduction: quotient(offeredBytes - this.writtenBytes, offeredBytes),
      dataWriteReduction: quotient(offeredBytes - cache.written.dataBytes, offeredBytes),
      effectiveCapacity: quotient(this.held.addresses, plain.held.addresses),
      ramBytes: cache.ramBytes,
      metadataBytes: this.metadataBytes,
      ...cache.details?.(),
    };
  }

  figures(plain: Meter): Figures {
    const { reads, writes } = this;
    const [name, { hits, all }] = reads.all > 0 ? ['read hits', reads] : ['write hits', writes];
    const storageRatio = (this.flashBytes + this.metadataBytes) / (plain.flashBytes + plain.metadataBytes);
    return {
      capacity: {
        inputBytes: Math.round(this.meanHeldBytes),
        storedBytes: Math.round(plain.meanHeldBytes * storageRatio),
        errorBytes: 0,
      },
      bandwidth: { baselineBytes: plain.writtenBytes, transferredBytes: this.writtenBytes },
      metric: { name, value: hits / all, unit: 'share' },
      details: { dataBytes: this.flashBytes, ...this.details(plain) },
    };
  }

  private get writtenBytes(): number {
    return this.cache.written.dataBytes + this.cache.written.metadataBytes;
  }

  private get metadataBytes(): number {
    return this.cache.ramBytes + this.cache.flashMetadataBytes;
  }

  private get meanHeldBytes(): number {
    return (this.blockBytes * this.held.addresses) / this.held.samples;
  }
}
