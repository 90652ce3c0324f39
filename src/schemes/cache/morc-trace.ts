/** The MORC cache: fills and write-backs are appended to the active logs, and whole logs are reclaimed. */
import type { CacheState, Design, DesignFigures, Listener, TraceUse, Usage } from '../../trace/design.js';
import { LINE_WORDS } from '../../trace/input/block.js';
import { NONE } from '../../trace/parts/key-index.js';
import { LINE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { type LogDesign, LogPacker, MAP_ENTRIES_PER_LINE } from './morc-logs.js';
import { LogStore } from './morc-store.js';
import { sharesOf } from './packing.js';

const MAP_WAYS = 2;
/** Beside the number of the log. This gives the paper's 11 bits at its size. */
const MAP_STATE_BITS = 3;
const ACCESS_CYCLES = 14;
const TAGS_PER_CYCLE = 8;
const CYCLES_PER_LINE = 4;

export class MorcCache implements Design, Listener, CacheState {
  readonly llc: Listener = this;
  readonly cache: CacheState = this;
  readonly dataBytes: number;
  readonly metadataBytes: number;
  private readonly store: LogStore;
  private readonly packer: LogPacker;
  /** For each of the packer's logs, the one of the store that it is filling. */
  private readonly activeLogs: Int32Array;
  private hits = 0;
  private hitCycles = 0;

  constructor(
    private readonly use: TraceUse,
    design: LogDesign,
  ) {
    const logs = (8 * use.llcBytes) / design.dataBits;
    const mapEntries = (MAP_ENTRIES_PER_LINE * use.llcBytes) / LINE_BYTES;
    const activeLogs = Math.min(design.activeLogs, logs / 2);
    this.dataBytes = use.llcBytes;
    this.metadataBytes = (logs * design.tagBits + mapEntries * (MAP_STATE_BITS + Math.log2(logs))) / 8;
    this.store = new LogStore(use, design, { logs, mapEntries, mapWays: MAP_WAYS });
    this.packer = new LogPacker({ ...design, activeLogs });
    this.activeLogs = new Int32Array(activeLogs).fill(NONE);
  }

  read(line: number, value: number): void {
    const { store } = this;
    const entry = store.find(line);
    if (entry === NONE) {
      this.use.traffic.miss();
      store.countMiss(line);
      return this.append(line, value, false);
    }
    const rank = store.ranks[entry];
    store.countHit(rank);
    this.hits++;
    this.hitCycles += ACCESS_CYCLES + Math.ceil(rank / TAGS_PER_CYCLE) + CYCLES_PER_LINE * rank;
  }

  write(line: number, value: number): void {
    const entry = this.store.find(line);
    if (entry !== NONE) this.store.invalidate(entry);
    this.append(line, value, true);
  }

  lineCount(): number {
    return this.store.lineCount;
  }

  holds(line: number, value: number): boolean | undefined {
    return this.store.holds(line, value);
  }

  audit(): Usage[] {
    return this.store.audit();
  }

  finish(): DesignFigures {
    const closed = Float64Array.from(this.packer.closedLogs);
    return {
      details: {
        ...this.store.details(),
        cyclesPerHit: quotient(this.hitCycles, this.hits),
        logSharesClosed: sharesOf(['byData', 'byTags'], closed, 0, closed[0] + closed[1]),
      },
    };
  }

  private append(line: number, value: number, isDirty: boolean): void {
    const { packer, store, activeLogs } = this;
    const { values, memory } = this.use;
    const sizeBits = packer.append(values.words, value * LINE_WORDS, memory.addressOf(line) / LINE_BYTES);
    const { chosen } = packer;
    const coded = packer.logs[chosen];
    if (coded.lineCount === 1) {
      if (activeLogs[chosen] !== NONE) store.enqueue(activeLogs[chosen]);
      activeLogs[chosen] = store.reclaim();
    }
    store.add(line, activeLogs[chosen], coded, sizeBits, isDirty);
  }
}
