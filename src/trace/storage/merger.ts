import { PAGE_BYTES } from '../../units.js';
import type { BlockRequest } from './design.js';
import { type Disk, HOLE, joinFingerprints, type PageRequests } from './disk.js';

/** Requests of one kind for rising pages of one block become one request for that block. */
export class Merger implements PageRequests, BlockRequest {
  address = 0;
  fingerprint = HOLE;
  isWrite = false;
  parts = 0;
  /** Pages in the request. */
  partCount = 0;
  private lastPage = 0;
  private readonly blockPages: number;

  constructor(
    private readonly disk: Disk,
    private readonly blockBytes: number,
    private readonly serve: (request: Merger) => void,
  ) {
    this.blockPages = blockBytes / PAGE_BYTES;
  }

  access(page: number, isWrite: boolean): void {
    const address = Math.floor(page / this.blockPages);
    if (address !== this.address || isWrite !== this.isWrite || page <= this.lastPage) this.flush();
    this.address = address;
    this.isWrite = isWrite;
    this.lastPage = page;
    this.parts |= 1 << (page - address * this.blockPages);
    this.partCount++;
  }

  flush(): void {
    if (this.partCount === 0) return;
    const firstPage = this.address * this.blockPages;
    this.fingerprint = HOLE;
    for (let page = firstPage; page < firstPage + this.blockPages; page++) {
      this.fingerprint = joinFingerprints(this.fingerprint, this.disk.fingerprintOf(page));
    }
    this.serve(this);
    this.parts = this.partCount = 0;
  }

  compressedBytes(): number | undefined {
    return this.disk.compressedBytes?.(this.address * this.blockPages, this.blockBytes);
  }
}
