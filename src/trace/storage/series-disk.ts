/** A snapshot series as a disk: the first frame is what it holds, and each page that then changes or appears is a write. */
import type { Kernels, PageCodec } from '../../engine/kernels.js';
import { planWindows, type Window, WINDOW_PAGES } from '../../engine/windows.js';
import { MemfoldError } from '../../errors.js';
import { type Image, imageKey, PageState } from '../../sources/image.js';
import type { InputFile } from '../../sources/input-file.js';
import { openReader } from '../../sources/readers.js';
import { readFrames } from '../../sources/snapshot/frames.js';
import { PAGE_BYTES, WINDOW_BYTES } from '../../units.js';
import { KeyIndex } from '../parts/key-index.js';
import { type Disk, HOLE, MAX_VOLUMES, type PageRequests, VOLUME_PAGES } from './disk.js';

/** By the key of its first page, the fingerprints of an aligned MiB. */
type Frame = Map<number, Float64Array>;

export class SeriesDisk implements Disk {
  readonly format = 'series';
  readonly warnings: string[] = [];
  readonly pageCount: number;
  requestCount = 0;
  private readonly volumes = new Map<string, number>();
  private readonly frameCount: number;
  private framesRead = 0;
  /** Of the MiB that is being read. A block lies within it, with zeros for its holes. */
  private fingerprints = new Float64Array(WINDOW_PAGES);
  private readonly bytes = new Uint8Array(WINDOW_BYTES);
  private readonly states = new Uint8Array(WINDOW_PAGES);
  private readonly hashes = new Int32Array(2 * WINDOW_PAGES);
  private readonly size = new Uint32Array(1);

  /** `kernels` must have LZ4. */
  constructor(
    private readonly file: InputFile,
    private readonly kernels: Kernels,
    private readonly onProgress: (doneBytes: number) => void,
  ) {
    let frameCount = 0;
    for (const { number } of readFrames(file, this.warnings)) frameCount = number;
    if (frameCount < 2) {
      const remedy = 'Record a series with "memfold snapshot --count N", or use "memfold analyze"';
      throw new MemfoldError('bad-input', `${file.path} holds one snapshot, and so no writes. ${remedy}.`);
    }
    this.frameCount = frameCount;
    const pages = new KeyIndex();
    const access = (page: number): void => {
      pages.set(page, 0);
      this.requestCount++;
    };
    this.play({ access, flush: () => undefined });
    this.pageCount = pages.size;
    if (pages.size === 0) this.warnings.push(`No page of ${file.path} changes. Record while the program is busy.`);
  }

  fingerprintOf(page: number): number {
    return this.fingerprints[page % WINDOW_PAGES];
  }

  compressedBytes(firstPage: number, blockBytes: number): number {
    const start = (firstPage % WINDOW_PAGES) * PAGE_BYTES;
    (this.kernels.codecs.lz4 as PageCodec).sizes(this.bytes.subarray(start, start + blockBytes), blockBytes, this.size);
    return this.size[0];
  }

  play(listener: PageRequests): void {
    let before: Frame | undefined;
    for (const { images } of readFrames(this.file, [])) {
      const now: Frame = new Map();
      images.forEach((image, index) => {
        const firstPage = this.volumeOf(imageKey(image, index)) * VOLUME_PAGES;
        for (const start of this.windowsOf(image)) {
          const key = firstPage + start / PAGE_BYTES;
          now.set(key, this.fingerprints);
          if (before) this.writeChanges(key, before.get(key), listener);
        }
      });
      before = now;
      // The file is read twice.
      this.onProgress((this.file.sizeBytes * ++this.framesRead) / (2 * this.frameCount));
    }
  }

  private writeChanges(firstPage: number, older: Float64Array | undefined, listener: PageRequests): void {
    this.fingerprints.forEach((fingerprint, page) => {
      if (fingerprint !== HOLE && fingerprint !== older?.[page]) listener.access(firstPage + page, true);
    });
    listener.flush();
  }

  /** Loads each aligned MiB that may hold pages, and gives its address. */
  private *windowsOf(image: Image): Generator<number> {
    const startOf = ({ start }: Window): number => start - (start % WINDOW_BYTES);
    const reader = openReader(image.reader);
    try {
      for (const start of new Set(planWindows([image]).map(startOf))) {
        reader.readPages(start, this.states, this.bytes);
        this.hashPages();
        yield start;
      }
    } finally {
      reader.close();
    }
  }

  private hashPages(): void {
    const { bytes, states, hashes } = this;
    this.kernels.hash(bytes, PAGE_BYTES, hashes);
    this.fingerprints = new Float64Array(WINDOW_PAGES);
    for (let page = 0; page < WINDOW_PAGES; page++) {
      if (states[page] !== PageState.Private) bytes.fill(0, page * PAGE_BYTES, (page + 1) * PAGE_BYTES);
      else this.fingerprints[page] = (hashes[2 * page + 1] >>> 11) * 2 ** 32 + (hashes[2 * page] >>> 0);
    }
  }

  private volumeOf(key: string): number {
    const volume = this.volumes.get(key) ?? this.volumes.size;
    if (volume === MAX_VOLUMES) {
      throw new MemfoldError('limit', `${this.file.path} has over ${MAX_VOLUMES} processes. Record fewer.`);
    }
    this.volumes.set(key, volume);
    return volume;
  }
}
