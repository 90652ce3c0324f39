/** Deduplicated memory behind the baseline: the read and write sequences of tables 2.1 and 2.2. */
import type { Design, DesignFigures, Listener, TraceTotals, TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { LruTable } from '../../trace/parts/lru-table.js';
import type { ByteCounter } from '../../trace/traffic.js';
import { LINE_BYTES, LINES_PER_PAGE } from '../../units.js';
import { quotient } from '../details.js';
import { ContentStore, UPDATE_BYTES, valueContentKeys, ZERO } from './content-store.js';
import { dedupBytes, TRANSLATION_SHIFT } from './line-dedup-layout.js';

const DIMM_IDLE_WATTS = 2.5;
const WATTS_PER_GB_PER_SECOND = 0.4;

/** Equation 4.4, for all DIMMs together. */
export function memoryWatts(dimms: number, gigabytesPerSecond: number): number {
  return DIMM_IDLE_WATTS * dimms + WATTS_PER_GB_PER_SECOND * gigabytesPerSecond;
}

export interface DedupMemoryOptions {
  load: number;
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

  constructor(
    private readonly use: TraceUse,
    private readonly options: DedupMemoryOptions,
  ) {
    this.translationBytes = use.traffic.cause('translations');
    this.store = new ContentStore(use.traffic, options.load);
    this.dtb = new LruTable({ entries: options.dtbLines });
    this.plids = use.memory.perLine(Int32Array);
    this.keys = use.values.column(valueContentKeys);
  }

  addPage(page: number): void {
    for (let line = page * LINES_PER_PAGE; line < (page + 1) * LINES_PER_PAGE; line++) {
      this.plids.data[line] = this.store.adopt(this.keys.data[this.use.memory.valueOf(line)]);
    }
  }

  read(line: number): void {
    if (!this.dtb.access(line >> TRANSLATION_SHIFT)) this.translationBytes.bytes += LINE_BYTES;
    if (this.plids.data[line] !== ZERO) this.use.traffic.reads.bytes += LINE_BYTES;
  }

  write(line: number, value: number): void {
    const old = this.plids.data[line];
    const plid = (this.plids.data[line] = this.store.lookUp(this.keys.data[value]));
    this.translationBytes.bytes += UPDATE_BYTES;
    if (plid === old) return;
    this.store.adjust(plid, 1);
    this.store.adjust(old, -1);
  }

  holds(line: number, value: number): boolean {
    return this.store.keys.data[this.plids.data[line]] === this.keys.data[value];
  }

  audit(): Usage[] {
    return this.store.audit(this.plids.data);
  }

  finish({ baseline }: TraceTotals): DesignFigures {
    const { store, dtb } = this;
    const { dimms, plainGBps, dtbLines } = this.options;
    const lines = this.use.memory.pageCount * LINES_PER_PAGE;
    const storedBytes = dedupBytes(lines, store.size);
    const operations = Object.values(this.use.traffic.bytesByCause()).reduce((a, b) => a + b) / LINE_BYTES;
    const trafficRatio = operations / (baseline.misses + baseline.writeBacks);
    const watts = (gigabytesPerSecond: number): number | null => quotient(memoryWatts(dimms, gigabytesPerSecond), 1, 3);
    return {
      capacity: { inputBytes: lines * LINE_BYTES, storedBytes, errorBytes: 0 },
      metadataBytes: storedBytes - store.size * LINE_BYTES,
      details: {
        operations,
        dtbBytes: dtbLines * LINE_BYTES,
        dtbHitRate: quotient(dtb.hits, dtb.hits + dtb.misses, 4),
        lookUps: { ...store.lookUps },
        watts:
          plainGBps > 0 ? { plain: watts(plainGBps), sameDimms: watts(plainGBps * (trafficRatio || 0)) } : undefined,
      },
    };
  }
}
