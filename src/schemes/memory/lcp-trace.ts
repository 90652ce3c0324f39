/** Linearly Compressed Pages under reads and write-backs: slots, exceptions, overflows and the metadata cache. */
import { BDI_CODE_COUNT } from '../../codecs/bdi.js';
import type { DesignFigures, TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { PAGE_LINE_BITS, type ShadowMemory } from '../../trace/shadow-memory.js';
import type { ByteCounter } from '../../trace/traffic.js';
import { valueBdiCodes, valueFpcSizes } from '../../trace/value-columns.js';
import { LINE_BYTES, LINES_PER_PAGE, MiB, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import type { Parameters, Values } from '../scheme.js';
import { AT_THE_END, burstEnd, burstStart, type CompressedMemory, footprintCapacity } from './compressed-memory.js';
import type { LcpCodecName } from './lcp-count.js';
import {
  beats,
  chooseLayout,
  exceptionSlots,
  Layout,
  LCP_FPC,
  type LcpCodec,
  METADATA_BYTES,
  PAPER_BDI,
  physicalBytes,
  RAW_PAGE,
  slotOffset,
  STRICT_BDI,
  ZERO_PAGE,
} from './lcp-layout.js';
import { MetadataCache, scaledEntries } from './metadata-cache.js';

const PAPER_LLC_BYTES = 2 * MiB;
const PAPER_METADATA_ENTRIES = 512;
const LINE_IN_PAGE = LINES_PER_PAGE - 1;
/** Offsets into a page's state. */
const Page = { Codec: 0, Target: 1, Size: 2, Exceptions: 3, Width: 4 } as const;

export const LCP_TRACE_PARAMETERS = {
  extraLines: {
    type: 'boolean',
    default: true,
    description: 'In a trace, whether the cache keeps the other lines that a burst brings.',
  },
  strideHints: {
    type: 'boolean',
    default: false,
    description: 'In a trace, whether it keeps only those of them that a stride prefetcher asks for.',
  },
  zeroBits: {
    type: 'boolean',
    default: true,
    description: "In a trace, whether a page's metadata marks its zero lines, which then need no access.",
  },
  maskInSlot: {
    type: 'boolean',
    default: true,
    description: "In a trace, whether a slot also holds BDI's mask. The paper's sizes leave it out.",
  },
} as const satisfies Parameters;

export type LcpOptions = Values<typeof LCP_TRACE_PARAMETERS>;

interface Codec extends LcpCodec {
  kindByValue: Growing<Uint8Array>;
  /** Of the line as memory has it, which a cache's copy may have left behind. */
  kindByLine: Growing<Uint8Array>;
}

export class LcpMemory implements CompressedMemory {
  private readonly shadow: ShadowMemory;
  private readonly codecs: Codec[];
  private readonly pages: Growing<Uint16Array>;
  private readonly metadata: MetadataCache;
  private readonly wrongSlots: ByteCounter;
  private readonly copies: ByteCounter;
  private readonly events = {
    exceptionReads: 0,
    zeroReads: 0,
    type1Overflows: 0,
    type2Overflows: 0,
    zeroPagesWritten: 0,
  };
  private readonly linesByKind = new Uint8Array(Math.max(BDI_CODE_COUNT, LINE_BYTES + 1));
  /** The best layout so far, and a candidate. */
  private readonly layouts = new Uint16Array(2 * Layout.Width);

  constructor(
    use: TraceUse,
    names: readonly LcpCodecName[],
    private readonly options: LcpOptions,
  ) {
    const bdi = options.maskInSlot ? STRICT_BDI : PAPER_BDI;
    this.shadow = use.memory;
    this.codecs = names.map((name) => ({
      ...(name === 'fpc' ? LCP_FPC : bdi),
      kindByValue: use.values.column(name === 'fpc' ? valueFpcSizes : valueBdiCodes),
      kindByLine: use.memory.perLine(Uint8Array),
    }));
    this.pages = use.memory.perPage(Uint16Array, Page.Width);
    const entries = scaledEntries(use, PAPER_METADATA_ENTRIES, PAPER_LLC_BYTES);
    this.metadata = new MetadataCache(use, { entries, entryBytes: METADATA_BYTES });
    this.wrongSlots = use.traffic.cause('wrongSlots');
    this.copies = use.traffic.cause('pageCopies');
  }

  addPage(page: number): void {
    for (let line = page * LINES_PER_PAGE; line < (page + 1) * LINES_PER_PAGE; line++)
      this.store(line, this.shadow.valueOf(line));
    this.layOut(page);
  }

  read(line: number): number {
    const page = line >> PAGE_LINE_BITS;
    const target = this.stateOf(page, Page.Target);
    if (target === RAW_PAGE) return LINE_BYTES;
    // Without the metadata, the controller bets that the line is in its slot.
    if (target !== ZERO_PAGE && !this.metadata.access(page) && !this.isInSlot(line))
      this.wrongSlots.bytes += slotBurstBytes(target, line);
    if (this.isException(line)) this.events.exceptionReads++;
    if (this.isMarkedZero(line)) this.events.zeroReads++;
    return this.accessBytes(line);
  }

  linesAlongWith(line: number, lines: Int32Array): number {
    const target = this.stateOf(line >> PAGE_LINE_BITS, Page.Target);
    if (!this.options.extraLines || target === RAW_PAGE || !this.isInSlot(line)) return 0;
    const offset = slotOffset(target, line & LINE_IN_PAGE);
    const firstLine = line & ~LINE_IN_PAGE;
    const end = Math.floor(burstEnd(offset, target) / target);
    let count = 0;
    for (let slot = Math.ceil(burstStart(offset) / target); slot < end; slot++)
      if (!this.isException(firstLine + slot)) lines[count++] = firstLine + slot;
    return count;
  }

  write(line: number, value: number): number {
    const page = line >> PAGE_LINE_BITS;
    const target = this.stateOf(page, Page.Target);
    const wasException = this.isException(line);
    const wasInSlot = this.isInSlot(line);
    this.store(line, value);
    if (target === RAW_PAGE) return LINE_BYTES;
    if (target === ZERO_PAGE) return this.isZero(line) ? 0 : this.writeZeroPage(page);
    const growth = Number(this.isException(line)) - Number(wasException);
    this.metadata.access(page, growth !== 0 || wasInSlot !== this.isInSlot(line));
    const exceptions = (this.pages.data[page * Page.Width + Page.Exceptions] += growth);
    if (exceptions > exceptionSlots(this.stateOf(page, Page.Size), target)) this.overflow(page);
    return this.accessBytes(line);
  }

  holds(line: number, value: number): boolean {
    return this.codecs.every(({ kindByLine, kindByValue }) => kindByLine.data[line] === kindByValue.data[value]);
  }

  audit(): Usage[] {
    let overfull = 0;
    for (let page = 0; page < this.shadow.pageCount; page++) {
      const target = this.stateOf(page, Page.Target);
      let misfits = 0;
      for (let line = page * LINES_PER_PAGE; line < (page + 1) * LINES_PER_PAGE; line++)
        if (target === ZERO_PAGE ? !this.isZero(line) : this.isException(line)) misfits++;
      const size = this.stateOf(page, Page.Size);
      if (size > PAGE_BYTES || misfits > exceptionSlots(size, target)) overfull++;
    }
    return [{ name: 'overfull pages', used: overfull, limit: 0 }, this.metadata.usage()];
  }

  finish(): DesignFigures {
    const pages = { zero: 0, compressed: 0, raw: 0 };
    let [storedBytes, exceptions] = [0, 0];
    for (let page = 0; page < this.shadow.pageCount; page++) {
      const target = this.stateOf(page, Page.Target);
      pages[target === ZERO_PAGE ? 'zero' : target === RAW_PAGE ? 'raw' : 'compressed']++;
      storedBytes += this.stateOf(page, Page.Size);
      exceptions += this.stateOf(page, Page.Exceptions);
    }
    return {
      capacity: footprintCapacity(this.shadow, storedBytes),
      note: AT_THE_END,
      metadataBytes: pages.compressed * METADATA_BYTES,
      details: {
        metadataCache: this.metadata.details(),
        ...this.events,
        pages,
        exceptionsPerCompressedPage: quotient(exceptions, pages.compressed),
      },
    };
  }

  private stateOf(page: number, field: number): number {
    return this.pages.data[page * Page.Width + field];
  }

  private store(line: number, value: number): void {
    for (const { kindByLine, kindByValue } of this.codecs) kindByLine.data[line] = kindByValue.data[value];
  }

  private isZero(line: number): boolean {
    return this.codecs[0].kindByLine.data[line] === this.codecs[0].kinds[0];
  }

  private isMarkedZero(line: number): boolean {
    const target = this.stateOf(line >> PAGE_LINE_BITS, Page.Target);
    return target === ZERO_PAGE || (this.options.zeroBits && target !== RAW_PAGE && this.isZero(line));
  }

  private isException(line: number): boolean {
    const page = line >> PAGE_LINE_BITS;
    const { sizeBytes, kindByLine } = this.codecs[this.stateOf(page, Page.Codec)];
    const target = this.stateOf(page, Page.Target);
    return target !== ZERO_PAGE && sizeBytes[kindByLine.data[line]] > target;
  }

  private isInSlot(line: number): boolean {
    return !this.isMarkedZero(line) && !this.isException(line);
  }

  private accessBytes(line: number): number {
    if (this.isMarkedZero(line)) return 0;
    return this.isException(line)
      ? LINE_BYTES
      : slotBurstBytes(this.stateOf(line >> PAGE_LINE_BITS, Page.Target), line);
  }

  /** The line goes out as part of the new page. */
  private writeZeroPage(page: number): number {
    this.events.zeroPagesWritten++;
    this.copies.bytes += this.layOut(page);
    return 0;
  }

  private overflow(page: number): void {
    const oldBytes = this.stateOf(page, Page.Size);
    if (oldBytes < PAGE_BYTES) {
      this.events.type1Overflows++;
      this.pages.data[page * Page.Width + Page.Size] = 2 * oldBytes;
      this.copies.bytes += 2 * oldBytes;
    } else {
      this.events.type2Overflows++;
      this.copies.bytes += oldBytes + this.layOut(page);
      this.metadata.table.remove(page);
    }
  }

  /** Gives the page the best layout among the codecs, and returns its physical size. */
  private layOut(page: number): number {
    const { linesByKind, layouts, codecs } = this;
    const state = this.pages.data;
    const at = page * Page.Width;
    for (let index = 0; index < codecs.length; index++) {
      const kinds = codecs[index].kindByLine.data;
      linesByKind.fill(0);
      for (let line = page * LINES_PER_PAGE; line < (page + 1) * LINES_PER_PAGE; line++) linesByKind[kinds[line]]++;
      chooseLayout(codecs[index], linesByKind, 0, layouts, Layout.Width);
      const wins = beats(layouts[Layout.Width + Layout.Need], layouts[Layout.Width + Layout.Exceptions], layouts, 0);
      if (index > 0 && (!wins || layouts[Layout.Width + Layout.Target] === RAW_PAGE)) continue;
      layouts.copyWithin(0, Layout.Width);
      state[at + Page.Codec] = index;
    }
    state[at + Page.Target] = layouts[Layout.Target];
    state[at + Page.Exceptions] = layouts[Layout.Exceptions];
    return (state[at + Page.Size] = physicalBytes(layouts[Layout.Need]));
  }
}

/** A slot that straddles two bursts costs both. */
function slotBurstBytes(targetBytes: number, line: number): number {
  const offset = slotOffset(targetBytes, line & LINE_IN_PAGE);
  return burstEnd(offset, targetBytes) - burstStart(offset);
}
