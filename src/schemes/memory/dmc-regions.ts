/** The regions of a DMC memory, each hot or cold, and the containers that they fill. A region is known by its leader. */
import { BDI_MASKED_BYTES, BdiCode } from '../../codecs/bdi.js';
import { LZSS_BLOCK_BYTES } from '../../codecs/lzss.js';
import type { TraceUse } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { NONE } from '../../trace/parts/key-index.js';
import { PAGE_LINE_BITS, type ShadowMemory } from '../../trace/shadow-memory.js';
import { valueBdiCodes } from '../../trace/value-columns.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { coldBytes, HOT_CONTAINERS_BYTES, hotClass, REGION_PAGES } from './dmc-layout.js';
import { PageGroups } from './page-groups.js';

const BLOCK_LINES = LZSS_BLOCK_BYTES / LINE_BYTES;
export const PAGE_BLOCKS = PAGE_BYTES / LZSS_BLOCK_BYTES;
export const blockOf = (line: number): number => (line / BLOCK_LINES) | 0;

/** By BDI code, what a page takes in a hot region whose worst line has it. */
const HOT_PAGE_BYTES = Uint16Array.from(BDI_MASKED_BYTES, (sizeBytes, code) =>
  code === BdiCode.Zeros ? 0 : HOT_CONTAINERS_BYTES[hotClass(sizeBytes)] / REGION_PAGES,
);
const UNKNOWN = 0;

export class DmcRegions {
  readonly groups: PageGroups;
  /** Of all regions. */
  containerBytes = 0;
  hotCount = 0;
  private readonly memory: ShadowMemory;
  private readonly codes: Growing<Uint8Array>;
  private readonly cold: Growing<Uint8Array>;
  /** Of the known pages alone, whose lines are the only ones in the input too. */
  private readonly bytes: Growing<Int32Array>;
  private readonly knownPages: Growing<Uint8Array>;
  /** Of a hot region, the part of its container that one page takes. */
  private readonly pageBytes: Growing<Uint16Array>;
  /** By block, a bit for each line that is not zero. */
  private readonly liveLines: Growing<Uint16Array>;
  /** By block, its cold container. LZ is slow, so it runs only when a block that has changed turns cold. */
  private readonly coldBlocks: Growing<Uint16Array>;
  private readonly block = new Int32Array(LZSS_BLOCK_BYTES / 4);

  constructor({ memory, values }: TraceUse) {
    this.memory = memory;
    this.groups = new PageGroups(memory, REGION_PAGES);
    this.codes = values.column(valueBdiCodes);
    this.cold = memory.perPage(Uint8Array);
    this.bytes = memory.perPage(Int32Array);
    this.knownPages = memory.perPage(Uint8Array);
    this.pageBytes = memory.perPage(Uint16Array);
    this.liveLines = memory.perPage(Uint16Array, PAGE_BLOCKS);
    this.coldBlocks = memory.perPage(Uint16Array, PAGE_BLOCKS);
  }

  /** The page was there all along, so taking it into account moves nothing. */
  addPage(page: number): void {
    const region = this.groups.add(page);
    if (region === page) this.hotCount++;
    for (let line = page * LINES_PER_PAGE; line < (page + 1) * LINES_PER_PAGE; line++)
      this.mark(line, this.memory.valueOf(line));
    this.knownPages.data[region]++;
    if (this.isCold(region)) this.resize(region, this.bytesOf(region) + this.coldBytesOf(page));
    else this.setSlots(region, Math.max(this.pageBytes.data[region], this.hotBytesOf(page)));
  }

  isCold(region: number): boolean {
    return this.cold.data[region] === 1;
  }

  bytesOf(region: number): number {
    return this.bytes.data[region];
  }

  isInZeroBlock(line: number): boolean {
    return this.liveLines.data[blockOf(line)] === 0;
  }

  /** Changes the region's format, and returns the bytes that are read and written. */
  convert(region: number): number {
    const toCold = !this.isCold(region);
    let bytes = 0;
    for (let index = 0; index < REGION_PAGES; index++) {
      const page = this.groups.member(region, index);
      if (page !== NONE) bytes = toCold ? bytes + this.coldBytesOf(page) : Math.max(bytes, this.hotBytesOf(page));
    }
    this.cold.data[region] = Number(toCold);
    this.hotCount += toCold ? -1 : 1;
    return toCold ? this.resize(region, bytes) : this.setSlots(region, bytes);
  }

  /** Writes to a hot region. Returns the bytes read and written if the line needs a larger slot, or else 0. */
  write(region: number, line: number, value: number): number {
    this.mark(line, value);
    const neededBytes = HOT_PAGE_BYTES[this.codes.data[value]];
    return neededBytes > this.pageBytes.data[region] ? this.setSlots(region, neededBytes) : 0;
  }

  /** Whether the zero flags, and the slot of a hot region, suit the value. */
  holds(line: number, value: number): boolean {
    const region = this.groups.leaderOf(line >> PAGE_LINE_BITS);
    const code = this.codes.data[value];
    const isLive = ((this.liveLines.data[blockOf(line)] >> (line % BLOCK_LINES)) & 1) === 1;
    return (
      isLive === (code !== BdiCode.Zeros) &&
      (this.isCold(region) || HOT_PAGE_BYTES[code] <= this.pageBytes.data[region])
    );
  }

  private mark(line: number, value: number): void {
    const bit = 1 << (line % BLOCK_LINES);
    if (this.codes.data[value] === BdiCode.Zeros) this.liveLines.data[blockOf(line)] &= ~bit;
    else this.liveLines.data[blockOf(line)] |= bit;
    this.coldBlocks.data[blockOf(line)] = UNKNOWN;
  }

  private setSlots(region: number, pageBytes: number): number {
    this.pageBytes.data[region] = pageBytes;
    return this.resize(region, pageBytes * this.knownPages.data[region]);
  }

  /** Returns the old size and the new one together. */
  private resize(region: number, bytes: number): number {
    const oldBytes = this.bytesOf(region);
    this.bytes.data[region] = bytes;
    this.containerBytes += bytes - oldBytes;
    return oldBytes + bytes;
  }

  private hotBytesOf(page: number): number {
    let bytes = 0;
    for (let line = page * LINES_PER_PAGE; line < (page + 1) * LINES_PER_PAGE; line++)
      bytes = Math.max(bytes, HOT_PAGE_BYTES[this.codes.data[this.memory.valueOf(line)]]);
    return bytes;
  }

  private coldBytesOf(page: number): number {
    const containers = this.coldBlocks.data;
    let bytes = 0;
    for (let block = page * PAGE_BLOCKS; block < (page + 1) * PAGE_BLOCKS; block++) {
      if (containers[block] === UNKNOWN && this.liveLines.data[block] !== 0) {
        this.memory.copyLines(block * BLOCK_LINES, BLOCK_LINES, this.block);
        containers[block] = coldBytes(this.block, 0, this.block.length);
      }
      bytes += containers[block];
    }
    return bytes;
  }
}
