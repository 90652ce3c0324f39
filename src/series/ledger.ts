/** Knows of every analysed page, by its hash, since when it has been unchanged. It takes about 1% of their size. */
import type { Batch } from '../engine/batch.js';
import { pageHashes } from '../engine/columns.js';
import type { PageProbe, StablePages } from '../engine/probes.js';
import { WINDOW_PAGES } from '../engine/windows.js';
import { REGION_KINDS } from '../regions/kinds.js';
import type { Stability } from '../report/report.js';
import { type Image, imageKey } from '../sources/image.js';
import { PAGE_BYTES, WINDOW_BYTES } from '../units.js';

const Flag = { Changed: 1, Measured: 2 } as const;

/** The pages of one aligned MiB. */
class Block {
  /** The last frame, counted from 1, that held the block and each page. */
  lastFrame = 0;
  readonly frames = new Int32Array(WINDOW_PAGES).fill(-1);
  readonly hashes = new Int32Array(2 * WINDOW_PAGES);
  /** When the present contents were first seen. */
  readonly sinceSeconds = new Float64Array(WINDOW_PAGES);
  readonly flags = new Uint8Array(WINDOW_PAGES);
  readonly regions = new Uint8Array(WINDOW_PAGES);
  /** By probe, then page. */
  readonly values: Int32Array;

  constructor(probeCount: number) {
    this.values = new Int32Array(probeCount * WINDOW_PAGES);
  }
}

export class Ledger {
  /** Of the present frame: bytes that differ from the frame before, and all bytes. */
  changedBytes = 0;
  analyzedBytes = 0;

  private readonly blocks = new Map<string, Block>();
  private imageKeys: string[] = [];
  private keptBytes = 0;
  private previousBytes = 0;
  private frame = 0;
  private seconds = 0;

  constructor(
    private readonly probes: readonly PageProbe[],
    private readonly stableSeconds: number,
  ) {}

  begin(images: readonly Image[], seconds: number): void {
    this.imageKeys = images.map(imageKey);
    this.frame++;
    this.seconds = seconds;
    this.previousBytes = this.analyzedBytes;
    this.changedBytes = this.analyzedBytes = this.keptBytes = 0;
  }

  /** Whether a page has changed, come or gone since the frame before. */
  get differs(): boolean {
    return this.keptBytes !== this.analyzedBytes || this.keptBytes !== this.previousBytes;
  }

  /** Takes a batch of the scan, which lies within one aligned MiB. `stablePages` needs a frame added `withProbes`. */
  add(batch: Batch, withProbes: boolean): void {
    const key = blockKey(this.imageKeys[batch.origin.image], batch.addresses[0]);
    let block = this.blocks.get(key);
    if (!block) this.blocks.set(key, (block = new Block(this.probes.length)));
    block.lastFrame = this.frame;
    const hashes = batch.column(pageHashes);
    for (let page = 0; page < batch.pageCount; page++) {
      const slot = slotOf(batch.addresses[page]);
      this.update(block, slot, hashes[2 * page], hashes[2 * page + 1]);
      block.regions[slot] = batch.regions[page];
      if (!withProbes || block.flags[slot] & Flag.Measured || !this.isStable(block, slot)) continue;
      block.flags[slot] |= Flag.Measured;
      for (let probe = 0; probe < this.probes.length; probe++) {
        block.values[probe * WINDOW_PAGES + slot] = this.probes[probe].value(batch, page);
      }
    }
    this.analyzedBytes += batch.bytes.length;
  }

  end(): void {
    for (const [key, block] of this.blocks) if (block.lastFrame !== this.frame) this.blocks.delete(key);
  }

  /** For the aligned MiB around `address`: each page's region, or -1 where the present frame did not analyse it. */
  regionsAround(image: number, address: number): (address: number) => number {
    const block = this.blocks.get(blockKey(this.imageKeys[image], address));
    return (at) => (block?.frames[slotOf(at)] === this.frame ? block.regions[slotOf(at)] : -1);
  }

  /** Whether the present frame holds, at any of these addresses of one MiB, contents first seen after `seconds`. */
  hasNewer(key: string, addresses: Float64Array, seconds: number): boolean {
    const block = this.blocks.get(blockKey(key, addresses[0]));
    if (!block) return false;
    return addresses.some((at) => block.frames[slotOf(at)] === this.frame && block.sinceSeconds[slotOf(at)] > seconds);
  }

  /** Indexed like `REGION_KINDS`. */
  stability(): Stability[] {
    const regions = REGION_KINDS.map(() => ({ stableBytes: 0, volatileBytes: 0, newBytes: 0 }));
    this.forEachPage((block, slot) => {
      const region = regions[block.regions[slot]];
      if (this.isStable(block, slot)) region.stableBytes += PAGE_BYTES;
      else if (block.flags[slot] & Flag.Changed) region.volatileBytes += PAGE_BYTES;
      else region.newBytes += PAGE_BYTES;
    });
    return regions;
  }

  stablePages(probeKey?: string): StablePages {
    const probe = this.probes.findIndex(({ key }) => key === probeKey);
    const hashes = new Int32Array((2 * this.analyzedBytes) / PAGE_BYTES);
    const values = new Int32Array(probe < 0 ? 0 : this.analyzedBytes / PAGE_BYTES);
    let count = 0;
    this.forEachPage((block, slot) => {
      if (!this.isStable(block, slot)) return;
      hashes[2 * count] = block.hashes[2 * slot];
      hashes[2 * count + 1] = block.hashes[2 * slot + 1];
      if (probe >= 0) values[count] = block.values[probe * WINDOW_PAGES + slot];
      count++;
    });
    return {
      analyzedBytes: this.analyzedBytes,
      hashes: new BigUint64Array(hashes.buffer, 0, count),
      values: values.subarray(0, count),
    };
  }

  private update(block: Block, slot: number, low: number, high: number): void {
    const wasThere = block.frames[slot] === this.frame - 1;
    block.frames[slot] = this.frame;
    if (wasThere && block.hashes[2 * slot] === low && block.hashes[2 * slot + 1] === high) {
      this.keptBytes += PAGE_BYTES;
      return;
    }
    block.hashes[2 * slot] = low;
    block.hashes[2 * slot + 1] = high;
    block.sinceSeconds[slot] = this.seconds;
    block.flags[slot] = wasThere ? Flag.Changed : 0;
    if (wasThere) this.changedBytes += PAGE_BYTES;
  }

  private isStable(block: Block, slot: number): boolean {
    return this.frame > 1 && block.sinceSeconds[slot] <= Math.max(0, this.seconds - this.stableSeconds);
  }

  private forEachPage(visit: (block: Block, slot: number) => void): void {
    for (const block of this.blocks.values()) {
      for (let slot = 0; slot < WINDOW_PAGES; slot++) if (block.frames[slot] === this.frame) visit(block, slot);
    }
  }
}

function blockKey(key: string, address: number): string {
  return `${key} ${Math.floor(address / WINDOW_BYTES)}`;
}

function slotOf(address: number): number {
  // The remainder of a number this large is a slow library call.
  return (address / PAGE_BYTES) & (WINDOW_PAGES - 1);
}
