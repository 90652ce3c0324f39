/** Ekman and Stenström's memory under reads and write-backs: a line that changes class shifts those behind it. */
import { FPC_ZERO_LINE_BYTES } from '../../codecs/fpc.js';
import type { DesignFigures, TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { NONE } from '../../trace/parts/key-index.js';
import { PAGE_LINE_BITS, type ShadowMemory } from '../../trace/shadow-memory.js';
import type { ByteCounter } from '../../trace/traffic.js';
import { valueFpcSizes } from '../../trace/value-columns.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { named, quotient } from '../details.js';
import { AT_THE_END, burstEnd, burstStart, type CompressedMemory } from './compressed-memory.js';
import {
  blockBytes,
  classOf,
  LEVELS,
  metadataBytes,
  SUBPAGE_BLOCKS,
  SUBPAGE_BYTES,
  type Thresholds,
  thresholdsOf,
} from './ekman-layout.js';
import { MetadataCache } from './metadata-cache.js';
import { PageGroups } from './page-groups.js';

export const DEFAULT_TLB_ENTRIES = 64;
const Level = { Block: 0, Subpage: 1, Page: 2 } as const;

export interface EkmanOptions {
  thresholds: string;
  pageBytes: number;
  tlbEntries: number;
  /** Whether whole bursts move, with the other lines in them, as in LCP. Otherwise a line moves the bytes of its class. */
  inBursts: boolean;
}

const roundUp = (thresholds: readonly number[], sizeBytes: number): number =>
  thresholds[classOf(thresholds, sizeBytes)];

export class EkmanMemory implements CompressedMemory {
  private readonly shadow: ShadowMemory;
  private readonly thresholds: Thresholds;
  private readonly fpcSizes: Growing<Uint8Array>;
  private readonly classBytesByFpcSize: Uint8Array;
  private readonly groups: PageGroups;
  private readonly subpageCount: number;
  /** By line, the bytes of its class. */
  private readonly blocks: Growing<Uint8Array>;
  /** By the leader of a page and its sub-page, the sum of the block classes. */
  private readonly contents: Growing<Uint16Array>;
  private readonly sizeTable: MetadataCache;
  private readonly shifts: ByteCounter;
  private readonly overflows = new Float64Array(LEVELS.length);
  private readonly underflows = new Float64Array(LEVELS.length);
  private readonly counts = { reads: 0, nullReads: 0, writes: 0 };

  constructor(
    use: TraceUse,
    private readonly options: EkmanOptions,
  ) {
    const { pageBytes, tlbEntries } = options;
    this.shadow = use.memory;
    this.thresholds = thresholdsOf(options.thresholds, pageBytes);
    this.fpcSizes = use.values.column(valueFpcSizes);
    this.classBytesByFpcSize = new Uint8Array(LINE_BYTES + 1).map((_, size) =>
      roundUp(this.thresholds.block, blockBytes(size)),
    );
    this.groups = new PageGroups(use.memory, pageBytes / PAGE_BYTES);
    this.subpageCount = pageBytes / SUBPAGE_BYTES;
    this.blocks = use.memory.perLine(Uint8Array);
    this.contents = use.memory.perPage(Uint16Array, this.subpageCount);
    this.sizeTable = new MetadataCache(use, { entries: tlbEntries, entryBytes: metadataBytes(pageBytes) });
    this.shifts = use.traffic.cause('relocation');
  }

  addPage(page: number): void {
    const nullBytes = this.classBytesByFpcSize[FPC_ZERO_LINE_BYTES];
    const contents = this.contents.data;
    if (this.groups.add(page) === page)
      contents.fill(SUBPAGE_BLOCKS * nullBytes, page * this.subpageCount, (page + 1) * this.subpageCount);
    for (let line = page * LINES_PER_PAGE; line < (page + 1) * LINES_PER_PAGE; line++) {
      this.blocks.data[line] = this.classBytesOf(this.shadow.valueOf(line));
      contents[this.subpageOf(line)] += this.blocks.data[line] - nullBytes;
    }
  }

  read(line: number): number {
    this.sizeTable.access(this.groups.leaderOf(line >> PAGE_LINE_BITS));
    this.counts.reads++;
    if (this.blocks.data[line] === 0) this.counts.nullReads++;
    return this.accessBytes(line);
  }

  linesAlongWith(line: number, lines: Int32Array): number {
    const blocks = this.blocks.data;
    if (!this.options.inBursts || blocks[line] === 0) return 0;
    const first = line & -SUBPAGE_BLOCKS;
    const wanted = this.offsetOf(line);
    const end = burstEnd(wanted, blocks[line]);
    let count = 0;
    for (let other = first, offset = this.offsetOf(first); other < first + SUBPAGE_BLOCKS; offset += blocks[other++])
      if (blocks[other] > 0 && offset >= burstStart(wanted) && offset + blocks[other] <= end) lines[count++] = other;
    return count;
  }

  write(line: number, value: number): number {
    const leader = this.groups.leaderOf(line >> PAGE_LINE_BITS);
    const growth = this.classBytesOf(value) - this.blocks.data[line];
    this.counts.writes++;
    this.sizeTable.access(leader, growth !== 0);
    if (growth !== 0) this.shifts.bytes += 2 * this.resize(line, leader, growth);
    return this.accessBytes(line);
  }

  holds(line: number, value: number): boolean {
    return this.blocks.data[line] === this.classBytesOf(value);
  }

  audit(): Usage[] {
    let wrong = 0;
    for (let first = 0; first < this.shadow.pageCount * LINES_PER_PAGE; first += SUBPAGE_BLOCKS)
      if (this.blockBytesBetween(first, first + SUBPAGE_BLOCKS) !== this.contents.data[this.subpageOf(first)]) wrong++;
    return [{ name: 'sub-pages of another size than their blocks', used: wrong, limit: 0 }, this.sizeTable.usage()];
  }

  finish(): DesignFigures {
    const { reads, nullReads, writes } = this.counts;
    const { pageBytes } = this.options;
    const lastIndex = pageBytes / PAGE_BYTES - 1;
    const isWhole = (page: number): boolean =>
      [0, lastIndex].every((index) => this.groups.member(page, index) !== NONE);
    const leaders = this.groups.leaders().filter(isWhole);
    const vectorBytes = leaders.length * metadataBytes(pageBytes);
    const inputBytes = leaders.length * pageBytes;
    const storedBytes = leaders.reduce((sum, leader) => sum + this.pageClassBytes(leader), vectorBytes);
    const perWriteBack = (level: number): number | null =>
      quotient(this.overflows[level] + this.underflows[level], writes, 3);
    return {
      capacity: inputBytes > 0 ? { inputBytes, storedBytes: Math.ceil(storedBytes), errorBytes: 0 } : null,
      note: AT_THE_END,
      metadataBytes: Math.ceil(vectorBytes),
      details: {
        nullReadShare: quotient(nullReads, reads),
        overflows: named(LEVELS, this.overflows, 0),
        underflows: named(LEVELS, this.underflows, 0),
        eventsPerWriteBack: Object.fromEntries(LEVELS.map((name, level) => [name, perWriteBack(level)])),
        sizeTable: this.sizeTable.details(),
      },
    };
  }

  /** Returns the bytes of the other blocks that must move. */
  private resize(line: number, leader: number, growth: number): number {
    const contents = this.contents.data;
    const subpage = this.subpageOf(line);
    const oldSubpageBytes = roundUp(this.thresholds.subpage, contents[subpage]);
    const oldPageBytes = this.pageClassBytes(leader);
    this.blocks.data[line] += growth;
    contents[subpage] += growth;
    this.changes(Level.Block, growth);
    let movedBytes = this.blockBytesBetween(line + 1, (line | (SUBPAGE_BLOCKS - 1)) + 1);
    if (!this.changes(Level.Subpage, roundUp(this.thresholds.subpage, contents[subpage]) - oldSubpageBytes))
      return movedBytes;
    const relocates = this.changes(Level.Page, this.pageClassBytes(leader) - oldPageBytes);
    if (relocates) movedBytes = -this.blocks.data[line];
    const first = leader * this.subpageCount;
    for (let at = relocates ? first : subpage + 1; at < first + this.subpageCount; at++) movedBytes += contents[at];
    return movedBytes;
  }

  /** Counts an overflow or underflow, if there is one. */
  private changes(level: number, growth: number): boolean {
    if (growth !== 0) (growth > 0 ? this.overflows : this.underflows)[level]++;
    return growth !== 0;
  }

  private classBytesOf(value: number): number {
    return this.classBytesByFpcSize[this.fpcSizes.data[value]];
  }

  /** An index into `contents`. */
  private subpageOf(line: number): number {
    const inPage = ((this.shadow.indexBitsOf(line) / SUBPAGE_BLOCKS) | 0) & (this.subpageCount - 1);
    return this.groups.leaderOf(line >> PAGE_LINE_BITS) * this.subpageCount + inPage;
  }

  private blockBytesBetween(start: number, end: number): number {
    let bytes = 0;
    for (let line = start; line < end; line++) bytes += this.blocks.data[line];
    return bytes;
  }

  private subpageBytesBetween(start: number, end: number): number {
    let bytes = 0;
    for (let at = start; at < end; at++) bytes += roundUp(this.thresholds.subpage, this.contents.data[at]);
    return bytes;
  }

  private pageClassBytes(leader: number): number {
    const first = leader * this.subpageCount;
    return roundUp(this.thresholds.page, this.subpageBytesBetween(first, first + this.subpageCount));
  }

  private offsetOf(line: number): number {
    const subpage = this.subpageOf(line);
    const earlierBytes = this.subpageBytesBetween(subpage & -this.subpageCount, subpage);
    return earlierBytes + this.blockBytesBetween(line & -SUBPAGE_BLOCKS, line);
  }

  private accessBytes(line: number): number {
    const sizeBytes = this.blocks.data[line];
    if (!this.options.inBursts || sizeBytes === 0) return sizeBytes;
    const offset = this.offsetOf(line);
    return burstEnd(offset, sizeBytes) - burstStart(offset);
  }
}
