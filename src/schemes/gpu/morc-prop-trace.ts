/** MORC with 128-byte lines, in which each instruction has an active log, and three ways to decode fewer lines. */
import { indexBits } from '../../codecs/bits.js';
import type { CacheState, Design, DesignFigures, Listener, TraceTotals, TraceUse, Usage } from '../../trace/design.js';
import { LINE_WORDS } from '../../trace/input/block.js';
import { KeyIndex, NONE } from '../../trace/parts/key-index.js';
import { LruTable } from '../../trace/parts/lru-table.js';
import { SegmentedCache } from '../../trace/parts/segmented-cache.js';
import { Log, type LogDesign } from '../cache/morc-logs.js';
import { LogStore } from '../cache/morc-store.js';
import { quotient } from '../details.js';
import {
  GPU_LINE_BYTES,
  gpuLogDesign,
  LOGS,
  MAP_ENTRIES,
  PAPER_CACHE_BYTES,
  PC_MAP_ENTRIES,
  SMALLEST_LOG_BITS,
  SUPPORT_BYTES,
  TAG_BITS,
} from './morc-prop-layout.js';
import { InstructionLocality } from './morc-prop-locality.js';

interface Settings {
  logBits: number;
  maxLines: number;
  steer: boolean;
  directRaw: boolean;
  reuseDictionary: boolean;
}

const PLAIN_WAYS = 4;
const MAP_WAYS = 4;
const MAP_STATE_BITS = 2;
const CYCLES_PER_LINE = 8;
/** A tag has at least 8 bits, so a higher limit on lines is none. */
const MOST_TAGS = TAG_BITS / 8;

/** A change that is switched off needs no storage. */
function metadataBytesOf(logs: number, scale: number, settings: Settings): number {
  const { steer, directRaw, reuseDictionary, maxLines } = settings;
  const { dictionary, status, pcMap, history } = SUPPORT_BYTES;
  const tagAndMapBits = logs * TAG_BITS + scale * MAP_ENTRIES * (MAP_STATE_BITS + indexBits(logs));
  const statusBytes = steer || directRaw || maxLines < MOST_TAGS ? (status * logs) / LOGS : 0;
  return Math.ceil(
    tagAndMapBits / 8 + dictionary + statusBytes + (steer ? pcMap : 0) + (reuseDictionary ? history : 0),
  );
}

/** The plain 4-way cache of 128-byte lines that the design replaces. It tells what the longer lines alone gain. */
class PlainWideCache {
  misses = 0;
  private readonly store: SegmentedCache;

  constructor(private readonly use: TraceUse) {
    const sets = use.llcBytes / GPU_LINE_BYTES / PLAIN_WAYS;
    this.store = new SegmentedCache(use.memory, { sets, tagsPerSet: PLAIN_WAYS, segmentsPerSet: 0, onEvict: () => {} });
  }

  access(line: number, isRead: boolean): void {
    const { store } = this;
    const entry = store.find(line);
    if (entry !== NONE) return store.touch(entry);
    if (!isRead) return;
    this.misses++;
    store.insert(line, 0, (this.use.memory.indexBitsOf(line) >> 1) & (store.sets - 1));
  }
}

export class MorcPropCache implements Design, Listener, CacheState {
  readonly llc: Listener = this;
  readonly cache: CacheState = this;
  readonly dataBytes: number;
  readonly metadataBytes: number;
  private readonly design: LogDesign;
  private readonly store: LogStore;
  /** The status table, by log. Only an active log has a coder. */
  private readonly coders: (Log | undefined)[];
  private readonly pcs: Float64Array;
  private readonly allRaw: Uint8Array;
  private readonly spareCoders: Log[] = [];
  private readonly logByPc = new KeyIndex();
  private readonly pcMap = new LruTable({ entries: PC_MAP_ENTRIES });
  private readonly plain: PlainWideCache;
  private readonly locality: InstructionLocality;
  /** The log decoded last, and the highest rank reached in it. */
  private lastLog = NONE;
  private furthestRank = 0;
  private readonly counts = { accesses: 0, decodedLines: 0, searchCycles: 0 };

  constructor(
    private readonly use: TraceUse,
    private readonly settings: Settings,
  ) {
    const scale = use.llcBytes / PAPER_CACHE_BYTES;
    const logs = Math.floor((scale * LOGS * SMALLEST_LOG_BITS) / settings.logBits);
    this.dataBytes = Math.ceil((logs * settings.logBits) / 8);
    this.metadataBytes = metadataBytesOf(logs, scale, settings);
    this.design = gpuLogDesign(settings.logBits, settings.maxLines);
    this.store = new LogStore(use, this.design, { logs, mapEntries: scale * MAP_ENTRIES, mapWays: MAP_WAYS });
    this.coders = new Array<Log | undefined>(logs).fill(undefined);
    this.pcs = new Float64Array(logs);
    this.allRaw = new Uint8Array(logs);
    this.plain = new PlainWideCache(use);
    this.locality = new InstructionLocality(use);
  }

  read(half: number): void {
    const { store } = this;
    const line = this.lineOf(half);
    this.plain.access(line, true);
    const entry = store.find(line);
    if (entry !== NONE) return store.countHit(this.decode(store.logs[entry], store.ranks[entry]));
    this.use.traffic.miss(GPU_LINE_BYTES);
    store.countMiss(line);
    this.append(line, false);
  }

  /** A write brings half a line, so it goes on to memory unless the other half is here. */
  write(half: number): void {
    const line = this.lineOf(half);
    this.plain.access(line, false);
    const entry = this.store.find(line);
    if (entry === NONE) return this.use.traffic.writeBack(half);
    this.store.invalidate(entry);
    this.append(line, true);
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

  finish({ hasPcs }: TraceTotals): DesignFigures {
    const { accesses, decodedLines, searchCycles } = this.counts;
    const unsteered = this.settings.steer && !hasPcs ? '; no instruction addresses to steer by' : '';
    return {
      note: `128-byte lines: compare with plainMisses${unsteered}`,
      details: {
        plainMisses: this.plain.misses,
        ...this.store.details(),
        linesDecodedPerAccess: quotient(decodedLines, accesses),
        cyclesPerAccess: {
          decoding: quotient(CYCLES_PER_LINE * decodedLines, accesses),
          pcSearch: quotient(searchCycles, accesses),
        },
        valueLocality: this.locality.details(),
      },
    };
  }

  /** Counts an access, and returns the first half of its line. */
  private lineOf(half: number): number {
    this.counts.accesses++;
    this.locality.touch(this.use.now.pc, half & ~1);
    return half & ~1;
  }

  /** The lines that must be decoded to reach a rank. */
  private decode(log: number, rank: number): number {
    let lines = 1;
    if (!this.settings.directRaw || !this.allRaw[log]) {
      const known = this.settings.reuseDictionary && log === this.lastLog ? this.furthestRank : 0;
      lines = Math.max(1, rank - known);
      this.lastLog = log;
      this.furthestRank = Math.max(known, rank);
    }
    this.counts.decodedLines += lines;
    return lines;
  }

  private append(line: number, isDirty: boolean): void {
    const pc = this.settings.steer ? this.use.now.pc : 0;
    const lineNumber = this.use.memory.addressOf(line) / GPU_LINE_BYTES;
    let log = this.activeLogOf(pc);
    let sizeBits = log === NONE ? NONE : this.tryAppend(log, line, lineNumber);
    if (sizeBits === NONE) {
      if (log !== NONE) this.deactivate(log);
      log = this.open(pc);
      sizeBits = this.tryAppend(log, line, lineNumber);
    }
    if (sizeBits < SMALLEST_LOG_BITS) this.allRaw[log] = 0;
    const coder = this.coders[log] as Log;
    this.store.add(line, log, coder, sizeBits, isDirty);
    this.store.enqueue(log);
    this.lastLog = log;
    this.furthestRank = coder.lineCount;
  }

  /** The hardware reads one entry per cycle: of the PC map cache, and then of the status table. */
  private activeLogOf(pc: number): number {
    const log = this.logByPc.get(pc);
    if (!this.settings.steer) return log;
    if (this.pcMap.access(pc) && log !== NONE) this.counts.searchCycles += this.pcMap.entry + 1;
    else this.counts.searchCycles += PC_MAP_ENTRIES + (log === NONE ? this.pcs.length : log + 1);
    return log;
  }

  /** Returns the bits of the line's data, or `NONE` if it does not fit. That spoils the coder: close the log. */
  private tryAppend(log: number, line: number, lineNumber: number): number {
    const { memory, values } = this.use;
    const { dataBits, tagBits, maxLines } = this.design;
    const coder = this.coders[log] as Log;
    if (coder.lineCount === maxLines) return NONE;
    // The dictionary is not stored, so it has to be rebuilt from the lines that the log has.
    const isKnown = this.settings.reuseDictionary && log === this.lastLog && this.furthestRank === coder.lineCount;
    if (coder.lineCount > 0 && !isKnown) this.decode(log, coder.lineCount);
    coder.tagBits += coder.tags.append(lineNumber);
    if (coder.tagBits > tagBits) return NONE;
    const bitsBefore = coder.dataBits;
    for (let half = line; half < line + 2; half++) {
      coder.dataBits += coder.data.append(values.words, memory.valueOf(half) * LINE_WORDS);
      if (coder.dataBits > dataBits) return NONE;
    }
    coder.lineCount++;
    return coder.dataBits - bitsBefore;
  }

  private open(pc: number): number {
    const log = this.store.reclaim();
    this.deactivate(log);
    this.coders[log] = this.spareCoders.pop() ?? new Log(this.design.dictionaryEntries);
    this.pcs[log] = pc;
    this.allRaw[log] = 1;
    this.logByPc.set(pc, log);
    return log;
  }

  private deactivate(log: number): void {
    const coder = this.coders[log];
    if (!coder) return;
    coder.reset();
    this.spareCoders.push(coder);
    this.coders[log] = undefined;
    this.logByPc.delete(this.pcs[log]);
  }
}
