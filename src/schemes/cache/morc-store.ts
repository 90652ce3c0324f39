/** What a log-based cache holds: the line-map table, the live lines of each log, and the order of reclaiming logs. */
import type { TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { LINE_WORDS } from '../../trace/input/block.js';
import { NONE } from '../../trace/parts/key-index.js';
import { RecencyLists } from '../../trace/parts/recency-lists.js';
import type { Details } from '../../report/report.js';
import { quotient } from '../details.js';
import type { Log, LogDesign } from './morc-logs.js';

export interface StoreShape {
  logs: number;
  /** Of the line-map table. Both are powers of two. */
  mapEntries: number;
  mapWays: number;
}

const QUEUE = 0;
/** Bucket b counts reads that decode from 2^b to 2^(b+1) - 1 lines. */
const DEPTH_BUCKETS = 12;

/** Each live line has one entry of the line-map table. A line of 128 bytes goes by its first half. */
export class LogStore {
  /** The live lines, in units of 64 bytes. */
  lineCount = 0;
  /** By entry. A line's rank is its place in its log, from 1. */
  readonly logs: Int32Array;
  readonly ranks: Uint16Array;
  private readonly lines: Int32Array;
  private readonly sizesBits: Uint16Array;
  private readonly dirty: Uint8Array;
  /** By entry and 64-byte part. */
  private readonly values: Int32Array;
  private readonly parts: number;
  /** By log; dead lines are included. */
  private readonly dataBits: Int32Array;
  private readonly tagBits: Int32Array;
  private readonly isQueued: Uint8Array;
  private readonly members: RecencyLists;
  /** The logs that may be reclaimed: those with no live line, then the others from the oldest. */
  private readonly queue: RecencyLists;
  /** By line, its entry plus one. */
  private readonly entryByLine: Growing<Int32Array>;
  private readonly mapSets: number;
  private readonly readsByDepth = new Array<number>(DEPTH_BUCKETS).fill(0);
  private readonly counts = { reads: 0, decodedLines: 0, mapEvictions: 0, aliasedMisses: 0 };

  constructor(
    private readonly use: TraceUse,
    private readonly design: LogDesign,
    private readonly shape: StoreShape,
  ) {
    const { logs, mapEntries, mapWays } = shape;
    this.parts = (design.lineWords / LINE_WORDS) | 0;
    this.mapSets = (mapEntries / mapWays) | 0;
    this.logs = new Int32Array(mapEntries);
    this.ranks = new Uint16Array(mapEntries);
    this.lines = new Int32Array(mapEntries).fill(NONE);
    this.sizesBits = new Uint16Array(mapEntries);
    this.dirty = new Uint8Array(mapEntries);
    this.values = new Int32Array(mapEntries * this.parts);
    this.dataBits = new Int32Array(logs);
    this.tagBits = new Int32Array(logs);
    this.isQueued = new Uint8Array(logs);
    this.members = new RecencyLists(logs, mapEntries);
    this.queue = new RecencyLists(1, logs);
    this.entryByLine = use.memory.perLine(Int32Array);
    for (let log = 0; log < logs; log++) this.enqueue(log);
  }

  find(line: number): number {
    return this.entryByLine.data[line & -this.parts] - 1;
  }

  countHit(decodedLines: number): void {
    this.counts.reads++;
    this.counts.decodedLines += decodedLines;
    this.readsByDepth[31 - Math.clz32(decodedLines)]++;
  }

  /** The table has no tags, so an entry of another line shows the miss only after its log's tags are decoded. */
  countMiss(line: number): void {
    const first = this.firstEntryOf(line);
    let isAliased = false;
    for (let entry = first; entry < first + this.shape.mapWays; entry++) isAliased ||= this.lines[entry] !== NONE;
    if (isAliased) this.counts.aliasedMisses++;
  }

  /** Empties the next log in the queue, and takes it out. */
  reclaim(): number {
    const log = this.queue.oldest(QUEUE);
    this.queue.remove(log);
    this.isQueued[log] = 0;
    for (let entry = this.members.oldest(log); entry !== NONE; entry = this.members.oldest(log)) this.evict(entry);
    return log;
  }

  enqueue(log: number): void {
    this.isQueued[log] = 1;
    if (this.members.oldest(log) === NONE) this.queue.demote(QUEUE, log);
    else this.queue.touch(QUEUE, log);
  }

  /** Records that an absent line, with the value that it has now, was just appended to `coded`, which is log `log`. */
  add(line: number, log: number, coded: Log, sizeBits: number, isDirty: boolean): void {
    const entry = this.freeEntryFor(line);
    this.lines[entry] = line;
    this.logs[entry] = log;
    this.ranks[entry] = coded.lineCount;
    this.sizesBits[entry] = sizeBits;
    this.dirty[entry] = Number(isDirty);
    for (let part = 0; part < this.parts; part++)
      this.values[entry * this.parts + part] = this.use.memory.valueOf(line + part);
    this.dataBits[log] = coded.dataBits;
    this.tagBits[log] = coded.tagBits;
    this.members.touch(log, entry);
    this.entryByLine.data[line] = entry + 1;
    this.lineCount += this.parts;
  }

  /** The line's bits stay in its log as dead space. */
  invalidate(entry: number): void {
    const log = this.logs[entry];
    this.entryByLine.data[this.lines[entry]] = 0;
    this.lines[entry] = NONE;
    this.members.remove(entry);
    this.lineCount -= this.parts;
    if (this.isQueued[log] && this.members.oldest(log) === NONE) this.queue.demote(QUEUE, log);
  }

  holds(line: number, value: number): boolean | undefined {
    const entry = this.find(line);
    return entry === NONE ? undefined : this.values[entry * this.parts + line - this.lines[entry]] === value;
  }

  audit(): Usage[] {
    const { dataBits, tagBits, tagsSpill, maxLines } = this.design;
    const most = (numbers: Iterable<number>): number => [...numbers].reduce((a, b) => Math.max(a, b));
    const totalBits = this.dataBits.map((bits, log) => bits + this.tagBits[log]);
    return [
      { name: 'live bits of a log', used: most(this.liveBitsByLog()), limit: dataBits },
      { name: 'data bits of a log', used: most(this.dataBits), limit: dataBits },
      tagsSpill
        ? { name: 'bits of a log', used: most(totalBits), limit: dataBits + tagBits }
        : { name: 'tag bits of a log', used: most(this.tagBits), limit: tagBits },
      { name: 'lines of a log', used: most(this.ranks), limit: maxLines },
      { name: 'mapped lines', used: this.lineCount / this.parts, limit: this.shape.mapEntries },
    ];
  }

  details(): Details {
    const { reads, decodedLines, mapEvictions, aliasedMisses } = this.counts;
    const sum = (bits: Int32Array): number => bits.reduce((total, each) => total + each, 0);
    return {
      mapEvictions,
      aliasedMisses,
      deadShareAtEnd: quotient(sum(this.dataBits) - sum(this.liveBitsByLog()), sum(this.dataBits), 4),
      linesDecodedPerHit: quotient(decodedLines, reads),
      hitsByLog2LinesDecoded: this.readsByDepth.slice(0, this.readsByDepth.findLastIndex((count) => count > 0) + 1),
    };
  }

  private liveBitsByLog(): Int32Array {
    const bits = new Int32Array(this.shape.logs);
    this.lines.forEach((line, entry) => {
      if (line !== NONE) bits[this.logs[entry]] += this.sizesBits[entry];
    });
    return bits;
  }

  private indexOf(line: number): number {
    return (this.use.memory.indexBitsOf(line) / this.parts) | 0;
  }

  private firstEntryOf(line: number): number {
    return (this.indexOf(line) & (this.mapSets - 1)) * this.shape.mapWays;
  }

  /** Column associativity: the top bits of the index name the line's own entry of its set, and the others follow. */
  private freeEntryFor(line: number): number {
    const { mapWays } = this.shape;
    const own = this.firstEntryOf(line) + ((this.indexOf(line) / this.mapSets) & (mapWays - 1));
    for (let other = 0; other < mapWays; other++) if (this.lines[own ^ other] === NONE) return own ^ other;
    this.counts.mapEvictions++;
    this.evict(own);
    return own;
  }

  private evict(entry: number): void {
    if (this.dirty[entry])
      for (let part = 0; part < this.parts; part++) this.use.traffic.writeBack(this.lines[entry] + part);
    this.invalidate(entry);
  }
}
