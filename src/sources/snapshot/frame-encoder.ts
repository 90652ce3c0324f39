/** Reads the images of one frame, and writes the pages that differ from the frame before. */
import { gzipSync } from 'node:zlib';
import type { Kernels } from '../../engine/kernels.js';
import { createPageBuffer } from '../page-buffer.js';
import { PAGE_BYTES } from '../../units.js';
import { hasContents, type Image, type PageReader, PageState } from '../image.js';
import { forEachOverlap } from '../ranges.js';
import { isZeroPage } from '../zero-page.js';
import {
  BLOCK_BYTES,
  BLOCK_NUMBER_BYTES,
  BLOCK_PAGES,
  CHUNK_LENGTH_BYTES,
  CHUNK_PAGES,
  Contents,
  CONTENTS_SHIFT,
  ENTRY_BYTES,
  MAX_CHUNK_BYTES,
} from './format.js';

/** The fastest level: a paused target waits for it. */
const GZIP_OPTIONS = { level: 1, chunkSize: MAX_CHUNK_BYTES };

/** What the next frame is compared with. */
export interface BlockDigest {
  states: Uint8Array;
  /** Two words for each page. */
  hashes: Int32Array;
}

export class FrameEncoder {
  readonly chunkBytes: number[] = [];
  readonly entries: Buffer[] = [];
  private readonly bytes = createPageBuffer(BLOCK_BYTES);
  private readonly chunk = new Uint8Array(CHUNK_PAGES * PAGE_BYTES);
  private chunkPages = 0;

  constructor(
    private readonly kernels: Kernels,
    private readonly append: (bytes: Uint8Array) => void,
  ) {}

  /** Adds an entry for block `number`, unless it is just as `before`. */
  addBlock(image: Image, reader: PageReader, number: number, before: BlockDigest | undefined): BlockDigest {
    const { states, hashes } = this.read(image, reader, number * BLOCK_BYTES);
    const entry = Buffer.alloc(ENTRY_BYTES);
    entry.writeBigUInt64LE(BigInt(number));
    let differs = false;
    for (let page = 0; page < BLOCK_PAGES; page++) {
      let contents: number = Contents.None;
      if (hasContents(states[page])) {
        const isKept =
          before !== undefined &&
          hasContents(before.states[page]) &&
          before.hashes[2 * page] === hashes[2 * page] &&
          before.hashes[2 * page + 1] === hashes[2 * page + 1];
        contents = isKept ? Contents.Kept : this.store(page);
      }
      differs ||= contents > Contents.Kept || states[page] !== before?.states[page];
      entry[BLOCK_NUMBER_BYTES + page] = states[page] | (contents << CONTENTS_SHIFT);
    }
    if (differs) this.entries.push(entry);
    return { states, hashes };
  }

  /** Writes the pages that wait for a chunk to fill. */
  flush(): void {
    if (this.chunkPages === 0) return;
    const member = gzipSync(this.chunk.subarray(0, this.chunkPages * PAGE_BYTES), GZIP_OPTIONS);
    const chunk = Buffer.concat([Buffer.alloc(CHUNK_LENGTH_BYTES), member]);
    chunk.writeUInt32LE(member.length);
    this.append(chunk);
    this.chunkBytes.push(chunk.length);
    this.chunkPages = 0;
  }

  private read({ extents }: Image, reader: PageReader, address: number): BlockDigest {
    const states = new Uint8Array(BLOCK_PAGES).fill(PageState.Absent);
    const hashes = new Int32Array(2 * BLOCK_PAGES);
    forEachOverlap(extents, { start: address, end: address + BLOCK_BYTES }, (start, end) => {
      const [first, last] = [(start - address) / PAGE_BYTES, (end - address) / PAGE_BYTES];
      const bytes = this.bytes.subarray(start - address, end - address);
      reader.readPages(start, states.subarray(first, last), bytes);
      this.kernels.hash(bytes, PAGE_BYTES, hashes.subarray(2 * first, 2 * last));
    });
    return { states, hashes };
  }

  private store(page: number): number {
    const bytes = this.bytes.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES);
    if (isZeroPage(bytes, 0)) return Contents.Zero;
    this.chunk.set(bytes, this.chunkPages++ * PAGE_BYTES);
    if (this.chunkPages === CHUNK_PAGES) this.flush();
    return Contents.Stored;
  }
}
