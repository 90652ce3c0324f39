/** A sample of blocks whose contents are kept from frame to frame, for the history probes that share it. */
import { Batch, type Origin } from '../engine/batch.js';
import type { Kernels } from '../engine/kernels.js';
import type { HistoryProbe } from '../engine/probes.js';
import { addUnit, createTally, type Tally } from '../engine/tally.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../units.js';
import type { FrameReader } from './frame-reader.js';

const LINE_WORDS = LINE_BYTES / 4;

/** The analysed pages of one mapping within an aligned block. */
export interface BlockPlace {
  imageKey: string;
  origin: Origin;
  addresses: Float64Array;
  regions: Uint8Array;
}

interface Followed extends BlockPlace {
  /** As last seen. */
  bytes: Uint8Array;
  /** Both by probe. */
  rows: Float64Array[];
  steps: ReturnType<HistoryProbe['follow']>[];
}

export class FollowedSample {
  private readonly blocks: Followed[] = [];
  private readonly before: Batch;
  private readonly after: Batch;
  private readonly changed: Uint8Array;

  /** `isWhole` says that the blocks will be all there are, so that the figures have no error. */
  constructor(
    private readonly probes: readonly HistoryProbe[],
    kernels: Kernels,
    private readonly isWhole: boolean,
  ) {
    const pages = probes[0].alignedPages;
    this.before = new Batch(kernels, pages);
    this.after = new Batch(kernels, pages);
    this.changed = new Uint8Array(pages * LINES_PER_PAGE);
  }

  follow(place: BlockPlace, reader: FrameReader): void {
    const bytes = new Uint8Array(place.addresses.length * PAGE_BYTES);
    reader.read(place.imageKey, place.addresses, bytes);
    const first = load(this.before, place, bytes);
    const rows = this.probes.map((probe) => new Float64Array(probe.width));
    this.blocks.push({ ...place, bytes, rows, steps: this.probes.map((probe, at) => probe.follow(first, rows[at])) });
  }

  /** Only blocks that `mayDiffer` are read again. Probes see the others too, since some count what stays. */
  step(reader: FrameReader, mayDiffer: (place: BlockPlace) => boolean): void {
    for (const block of this.blocks) {
      const before = load(this.before, block, block.bytes);
      const changed = this.changed.subarray(0, before.lineCount).fill(0);
      let after = before;
      if (mayDiffer(block)) {
        reader.read(block.imageKey, block.addresses, block.bytes);
        after = load(this.after, block, block.bytes);
        markChangedLines(before.words, after.words, changed);
      }
      for (const step of block.steps) step(before, after, changed);
    }
  }

  tally(key: string): Tally {
    const probe = this.probes.findIndex((known) => known.key === key);
    const tally = createTally(this.probes[probe].width);
    this.blocks.forEach((block, draw) => {
      addUnit(
        tally,
        { pageCount: block.regions.length, regions: block.regions },
        block.rows[probe],
        this.isWhole ? undefined : draw,
      );
    });
    return tally;
  }
}

function load(batch: Batch, { origin, addresses, regions }: BlockPlace, bytes: Uint8Array): Batch {
  batch.buffer.set(bytes);
  batch.addresses.set(addresses);
  batch.regions.set(regions);
  batch.origin = origin;
  return batch.seal(addresses.length);
}

function markChangedLines(before: Int32Array, after: Int32Array, changed: Uint8Array): void {
  for (let line = 0; line < changed.length; line++) {
    let difference = 0;
    for (let at = line * LINE_WORDS; at < (line + 1) * LINE_WORDS; at++) difference |= before[at] ^ after[at];
    changed[line] = difference === 0 ? 0 : 1;
  }
}
