/** Deduplicated memory behind the baseline: the read and write sequences of tables 2.1 and 2.2. */
import type { Design, DesignFigures, Listener, TraceTotals, TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { LruTable } from '../../trace/parts/lru-table.js';
import type { ByteCounter } from '../../trace/traffic.js';
import { LINE_BYTES, LINES_PER_PAGE } from '../../units.js';
import { quotient } from '../details.js';
import { ContentStore, UPDATE_BYTES, valueContentKeys, ZERO } from './content-store.js';
import { BUCKET_WAYS, dedupBytes, TRANSLATION_SHIFT } from './line-dedup-layout.js';

/** In place of a PLID: the line has one of its own in the overflow region. */
const OVERFLOW = -2;
const DIMM_IDLE_WATTS = 2.5;
const WATTS_PER_GB_PER_SECOND = 0.4;

/** Equation 4.4, for all DIMMs together. */
export function memoryWatts(dimms: number, gigabytesPerSecond: number): number {
  return DIMM_IDLE_WATTS * dimms + WATTS_PER_GB_PER_SECOND * gigabytesPerSecond;
}

export interface DedupMemoryOptions {
  load: number;
  /** 0 for a table that grows. */
  buckets: number;
  dtbLines: number;
  dimms: number;
  /** What the plain machine moves, as the user measured it; 0 if unknown. */
  plainGBps: number;
}

export class DedupMemory implements Design, Listener {
  readonly dram: Listener = this;
  private readonly store: ContentStore;
  private readonly dtb: LruTable;
  /** The translation array. */
  private readonly plids: Growing<Int32Array>;
  private readonly keys: Growing<Float64Array>;
  private readonly translationBytes: ByteCounter;
  /** By line, the content of its overflow line. Only a fixed table has any. */
  private readonly overflowKeys: Growing<Float64Array>;
  private overflowedWrites = 0;

  constructor(
    private readonly use: TraceUse,
    private readonly options: DedupMemoryOptions,
  ) {
    this.translationBytes = use.traffic.cause('translations');
    this.store = new ContentStore(use.traffic, options.load, options.buckets);
    this.dtb = new LruTable({ entries: options.dtbLines });
    this.plids = use.memory.perLine(Int32Array);
    this.overflowKeys = use.memory.perLine(Float64Array, options.buckets > 0 ? 1 : 0);
    this.keys = use.values.column(valueContentKeys);
  }

  addPage(page: number): void {
    for (let line = page * LINES_PER_PAGE; line < (page + 1) * LINES_PER_PAGE; line++) {
      const key = this.keys.data[this.use.memory.valueOf(line)];
      this.plids.data[line] = this.store.overflows(key) ? this.overflow(line, key) : this.store.adopt(key);
    }
  }

  read(line: number): void {
    if (!this.dtb.access(line >> TRANSLATION_SHIFT)) this.translationBytes.bytes += LINE_BYTES;
    if (this.plids.data[line] !== ZERO) this.use.traffic.reads.bytes += LINE_BYTES;
  }

  write(line: number, value: number): void {
    const old = this.plids.data[line];
    const plid = (this.plids.data[line] = this.lookUp(line, this.keys.data[value]));
    this.translationBytes.bytes += UPDATE_BYTES;
    if (plid === old) return;
    // An overflow line is never shared, so it has no count.
    if (plid !== OVERFLOW) this.store.adjust(plid, 1);
    if (old !== OVERFLOW) this.store.adjust(old, -1);
  }

  holds(line: number, value: number): boolean {
    const plid = this.plids.data[line];
    return (plid === OVERFLOW ? this.overflowKeys.data[line] : this.store.keys.data[plid]) === this.keys.data[value];
  }

  audit(): Usage[] {
    return this.store.audit(this.plids.data);
  }

  finish({ baseline }: TraceTotals): DesignFigures {
    const { store, dtb } = this;
    const { dimms, plainGBps, dtbLines, buckets } = this.options;
    const lines = this.use.memory.pageCount * LINES_PER_PAGE;
    const overflowLines = buckets > 0 ? this.plids.data.filter((plid) => plid === OVERFLOW).length : 0;
    const storedBytes = dedupBytes(lines, store.size) + LINE_BYTES * overflowLines;
    const operations = Object.values(this.use.traffic.bytesByCause()).reduce((a, b) => a + b) / LINE_BYTES;
    const trafficRatio = operations / (baseline.misses + baseline.writeBacks);
    const watts = (gigabytesPerSecond: number): number | null => quotient(memoryWatts(dimms, gigabytesPerSecond), 1, 3);
    return {
      capacity: { inputBytes: lines * LINE_BYTES, storedBytes, errorBytes: 0 },
      metadataBytes: storedBytes - (store.size + overflowLines) * LINE_BYTES,
      details: {
        operations,
        dtbBytes: dtbLines * LINE_BYTES,
        dtbHitRate: quotient(dtb.hits, dtb.hits + dtb.misses, 4),
        lookUps: { ...store.lookUps },
        overflow:
          buckets > 0
            ? {
                lines: overflowLines,
                writes: this.overflowedWrites,
                tableLoad: quotient(store.size, buckets * BUCKET_WAYS, 4),
              }
            : undefined,
        watts:
          plainGBps > 0 ? { plain: watts(plainGBps), sameDimms: watts(plainGBps * (trafficRatio || 0)) } : undefined,
      },
    };
  }

  private lookUp(line: number, key: number): number {
    if (!this.store.overflows(key)) return this.store.lookUp(key);
    this.store.spill(key);
    this.overflowedWrites++;
    return this.overflow(line, key);
  }

  private overflow(line: number, key: number): number {
    this.overflowKeys.data[line] = key;
    return OVERFLOW;
  }
}
