/** Decoupled memory behind a zero cache, which learns a whole sector's null lines from one miss. */
import type { DesignFigures, TraceTotals, TraceUse, Usage } from '../../trace/design.js';
import type { ByteCounter } from '../../trace/traffic.js';
import { LINE_BYTES } from '../../units.js';
import { ZcaCache } from '../cache/zca-trace.js';
import { zcaOptions } from '../cache/zca.js';
import type { LineMemory } from './compressed-memory.js';

export class ZeroCacheOverMemory extends ZcaCache {
  private readonly masks: ByteCounter;

  constructor(
    use: TraceUse,
    private readonly behind: LineMemory,
  ) {
    super(use, zcaOptions(use, { prefetch: true }));
    this.masks = use.traffic.cause('masks');
  }

  override addPage(page: number): void {
    this.behind.addPage(page);
    super.addPage(page);
  }

  /** A line that is not cached must be right in memory. */
  override holds(line: number, value: number): boolean | undefined {
    return super.holds(line, value) ?? this.behind.holds(line, value);
  }

  override audit(): Usage[] {
    return [...super.audit(), ...this.behind.audit()];
  }

  override finish(totals: TraceTotals): DesignFigures {
    const { details, ...figures } = this.behind.finish(totals);
    const { misses, writeBacks } = this.traffic;
    return { ...figures, details: { misses, writeBacks, zeroCache: super.finish(totals).details, ...details } };
  }

  protected override fetch(line: number, isNull: boolean): void {
    this.traffic.miss(this.behind.read(line));
    if (isNull) this.masks.bytes += LINE_BYTES;
  }

  protected override writeBack(line: number, value: number): void {
    this.traffic.writeBack(line, this.behind.write(line, value));
  }
}
