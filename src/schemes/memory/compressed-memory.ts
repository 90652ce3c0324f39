/** A compressed main memory, and a cache that keeps the other lines that its bursts bring along. */
import type { Capacity } from '../../report/report.js';
import type { Design, DesignFigures, TraceTotals, TraceUse, Usage } from '../../trace/design.js';
import { CompressedCache, type CompressedCacheOptions } from '../../trace/parts/compressed-cache.js';
import { NONE } from '../../trace/parts/key-index.js';
import { LLC_WAYS } from '../../trace/parts/segmented-cache.js';
import type { ShadowMemory } from '../../trace/shadow-memory.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { StrideHints } from './stride-hints.js';

/** `read` and `write` return the bytes that move for the line itself. The memory counts its overheads. */
export interface LineMemory {
  addPage(page: number): void;
  read(line: number): number;
  write(line: number, value: number): number;
  holds(line: number, value: number): boolean | undefined;
  audit(): Usage[];
  finish(totals: TraceTotals): DesignFigures;
}

export interface CompressedMemory extends LineMemory {
  /** Writes to `lines` those that a read of `line` brings whole, which may include itself, and returns their number. */
  linesAlongWith(line: number, lines: Int32Array): number;
  finish(): DesignFigures;
}

export const AT_THE_END = 'capacity at the end of the trace';

/** The pages that the trace has touched, in `storedBytes`. */
export function footprintCapacity({ pageCount }: ShadowMemory, storedBytes: number): Capacity {
  return { inputBytes: pageCount * PAGE_BYTES, storedBytes: Math.ceil(storedBytes), errorBytes: 0 };
}

/** Where the first and after the last burst that `sizeBytes` from `offset` on touch. */
export const burstStart = (offset: number): number => offset & -LINE_BYTES;
export const burstEnd = (offset: number, sizeBytes: number): number => burstStart(offset + sizeBytes + LINE_BYTES - 1);

export const UNCOMPRESSED_CACHE: CompressedCacheOptions = {
  tagsPerSet: LLC_WAYS,
  segmentBytes: LINE_BYTES,
  extraTagBits: 0,
  sizeBytesOf: () => LINE_BYTES,
};

/** The memory behind the baseline, which takes one line from each read. */
export function behindBaseline({ traffic }: TraceUse, memory: LineMemory): Design {
  return {
    dram: {
      addPage: (page) => memory.addPage(page),
      read: (line) => traffic.miss(memory.read(line)),
      write: (line, value) => traffic.writeBack(line, memory.write(line, value)),
    },
    holds: (line, value) => memory.holds(line, value),
    audit: () => memory.audit(),
    finish: (totals) => memory.finish(totals),
  };
}

export class CacheOverMemory extends CompressedCache {
  private readonly shadow: ShadowMemory;
  private readonly brought = new Int32Array(LINES_PER_PAGE);
  /** By entry: it came along with another line, and has not been read since. */
  private readonly unused: Uint8Array;
  /** If present, only the lines that it asks for are kept. */
  private readonly hints: StrideHints | undefined;
  private extraLines = 0;
  private usedExtraLines = 0;

  constructor(
    use: TraceUse,
    options: CompressedCacheOptions,
    private readonly memory: CompressedMemory,
    strideHints = false,
  ) {
    super(use, options);
    this.hints = strideHints ? new StrideHints() : undefined;
    this.shadow = use.memory;
    this.unused = new Uint8Array(this.store.lines.length);
  }

  addPage(page: number): void {
    this.memory.addPage(page);
  }

  override read(line: number, value: number): void {
    this.hints?.train(line);
    const entry = this.store.find(line);
    if (entry === NONE) return super.read(line, value);
    this.store.touch(entry);
    this.usedExtraLines += this.unused[entry];
    this.unused[entry] = 0;
  }

  /** A line that is not cached must be right in memory. */
  override holds(line: number, value: number): boolean | undefined {
    return super.holds(line, value) ?? (this.memory.holds(line, value) === false ? false : undefined);
  }

  override audit(): Usage[] {
    return [...super.audit(), ...this.memory.audit()];
  }

  override finish(): DesignFigures {
    const { details, ...figures } = this.memory.finish();
    const { extraLines, usedExtraLines } = this;
    const { misses, writeBacks } = this.traffic;
    const usedExtraLineShare = quotient(usedExtraLines, extraLines);
    return { ...figures, details: { misses, writeBacks, extraLines, usedExtraLineShare, ...details } };
  }

  protected override place(line: number, value: number): number {
    const entry = super.place(line, value);
    this.unused[entry] = 0;
    return entry;
  }

  protected override fetch(line: number): void {
    const { brought, hints } = this;
    this.traffic.miss(this.memory.read(line));
    // The absent lines are chosen first: placing one may evict a dirty neighbour, of which the burst has an old copy.
    let absent = 0;
    for (let at = 0, count = this.memory.linesAlongWith(line, brought); at < count; at++) {
      const isWanted = hints ? hints.asksFor(brought[at]) : brought[at] !== line;
      if (isWanted && this.store.find(brought[at]) === NONE) brought[absent++] = brought[at];
    }
    for (let at = 0; at < absent; at++) this.unused[this.place(brought[at], this.shadow.valueOf(brought[at]))] = 1;
    this.extraLines += absent;
  }

  protected override writeBack(line: number, value: number): void {
    this.traffic.writeBack(line, this.memory.write(line, value));
  }
}

/** Reports a design as a memory, although it has a plain cache of its own in which to put extra lines. */
export function withOwnCache(design: Required<Pick<Design, 'llc' | 'holds' | 'audit' | 'finish'>>): Design {
  return {
    llc: design.llc,
    holds: (line, value) => design.holds(line, value),
    audit: () => design.audit(),
    finish: (totals) => design.finish(totals),
  };
}
