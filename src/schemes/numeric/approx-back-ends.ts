/** The lossless compressors behind the mantissa shift, each with its own metadata, on one window of lines. */
import { BDI_CODE_BITS, BDI_NET_BITS, BDI_SIZE_BYTES, BdiCode } from '../../codecs/bdi.js';
import type { Kernels } from '../../engine/kernels.js';
import { findSlot, Slot, writeEntry } from '../../engine/slots.js';
import { pageCeiling } from '../../sources/ranges.js';
import { LINE_BYTES } from '../../units.js';
import { dedupBytes } from '../memory/line-dedup-layout.js';

/** What a marked array takes in the region table. */
export const REGION_ENTRY_BYTES = 16;

export const BACK_ENDS = ['bdi', 'dedup', '2dcc'] as const;
export type BackEnd = (typeof BACK_ENDS)[number];

/** 2DCC's table 3.2: what its tag adds to a plain one, and an 8-byte segment with its share of the block's fields. */
const EXTRA_TAG_BITS = BDI_CODE_BITS + 2 * 16 + 17;
const SEGMENT_BYTES = 8;
const SEGMENT_BITS = 77;

export class BackEnds {
  private readonly pages: Uint8Array;
  private readonly codes: Uint8Array;
  private readonly hashes: Int32Array;
  private readonly slots: Int32Array;

  constructor(
    private readonly kernels: Kernels,
    windowBytes: number,
  ) {
    this.pages = new Uint8Array(pageCeiling(windowBytes));
    this.codes = new Uint8Array(this.pages.length / LINE_BYTES);
    this.hashes = new Int32Array(2 * this.codes.length);
    this.slots = new Int32Array(Slot.Words * tableSlots(this.codes.length));
  }

  /** The bytes that each back end stores for `lines`, which is at most a window long. */
  storedBytes(lines: Uint8Array): Record<BackEnd, number> {
    const { codes, hashes } = this;
    const lineCount = lines.length / LINE_BYTES;
    // Kernels take whole pages. What they say of the lines past the end is not used.
    const pages = this.pages.subarray(0, pageCeiling(lines.length));
    pages.set(lines);
    this.kernels.bdi(pages, codes.subarray(0, pages.length / LINE_BYTES));
    this.kernels.hash(pages, LINE_BYTES, hashes.subarray(0, (2 * pages.length) / LINE_BYTES));
    const slots = this.slots.subarray(0, Slot.Words * tableSlots(lineCount)).fill(0);
    let bdiBits = 0;
    let distinctLines = 0;
    let segments = 0;
    for (let line = 0; line < lineCount; line++) {
      bdiBits += BDI_NET_BITS[codes[line]];
      const at = findSlot(slots, hashes[2 * line], hashes[2 * line + 1]);
      if (codes[line] === BdiCode.Zeros || slots[at + Slot.Count] !== 0) continue;
      writeEntry(slots, at, hashes[2 * line], hashes[2 * line + 1], 0);
      distinctLines++;
      segments += Math.ceil(BDI_SIZE_BYTES[codes[line]] / SEGMENT_BYTES);
    }
    return {
      bdi: bdiBits / 8,
      dedup: dedupBytes(lineCount, distinctLines),
      '2dcc': (EXTRA_TAG_BITS * lineCount + SEGMENT_BITS * segments) / 8,
    };
  }
}

/** A power of two that leaves half of the table free. */
function tableSlots(lineCount: number): number {
  return 2 ** Math.ceil(Math.log2(2 * lineCount + 1));
}
