/** The logs of MORC as they fill: lines are appended to the active log that codes them best, until it has no room. */
import { LbeTrials } from '../../codecs/lbe-trials.js';
import { LbeLog, type SymbolSink } from '../../codecs/lbe.js';
import { TagLog } from '../../codecs/tag-delta.js';
import { PAGE_BYTES } from '../../units.js';

const PAGE_WORDS = PAGE_BYTES / 4;

export interface LogDesign {
  lineWords: number;
  activeLogs: number;
  dictionaryEntries: number;
  dataBits: number;
  tagBits: number;
  /** Whether tags beyond `tagBits` may take room from the data. */
  tagsSpill: boolean;
  maxLines: number;
}

/** The entries of the line-map table for each line that a plain cache would hold. This caps the ratio. */
export const MAP_ENTRIES_PER_LINE = 8;

/** Logs whose sizes for a line are this close count as equally good. */
const TIE_RATIO = 1.05;

const Closed = { byData: 0, byTags: 1, byLineLimit: 2 } as const;
const STILL_OPEN = -1;

export class Log {
  readonly data: LbeLog;
  readonly tags = new TagLog();
  dataBits = 0;
  tagBits = 0;
  lineCount = 0;

  constructor(dictionaryEntries: number) {
    this.data = new LbeLog(dictionaryEntries);
  }

  reset(): void {
    this.data.reset();
    this.tags.reset();
    this.dataBits = this.tagBits = this.lineCount = 0;
  }
}

export class LogPacker {
  /** Indexed by `Closed`. */
  readonly closedLogs = [0, 0, 0];
  /** The sum over all lines of their place in their log, from 1: the lines that a read of each must decode. */
  rankSum = 0;
  dataBits = 0;
  /** The log that took the last line. */
  chosen = 0;
  readonly logs: Log[];
  private readonly trials: LbeTrials;

  constructor(private readonly design: LogDesign) {
    this.logs = Array.from({ length: design.activeLogs }, () => new Log(design.dictionaryEntries));
    this.trials = new LbeTrials(
      this.logs.map(({ data }) => data),
      design.dictionaryEntries,
    );
  }

  /** Appends the line whose address is `lineNumber` lines, and returns the bits of its data. */
  append(words: Int32Array, at: number, lineNumber: number, sink?: SymbolSink): number {
    const index = (this.chosen = this.choose(words, at));
    const log = this.logs[index];
    const reason = this.reasonToClose(log, this.trials.sizesBits[index], log.tags.sizeBits(lineNumber));
    if (reason !== STILL_OPEN) {
      this.closedLogs[reason]++;
      log.reset();
      this.trials.forget(index);
    }
    const sizeBits = log.data.append(words, at, this.design.lineWords, sink);
    this.trials.appended(index);
    log.dataBits += sizeBits;
    log.tagBits += log.tags.append(lineNumber);
    this.rankSum += ++log.lineCount;
    this.dataBits += sizeBits;
    return sizeBits;
  }

  /** The closed logs, and the share of each active one that is used. */
  usedLogs(): number {
    const { dataBits, tagBits, tagsSpill, maxLines } = this.design;
    let used = this.closedLogs.reduce((sum, count) => sum + count);
    for (const log of this.logs) {
      const tagShare = tagsSpill ? (log.dataBits + log.tagBits) / (dataBits + tagBits) : log.tagBits / tagBits;
      used += Math.max(log.dataBits / dataBits, tagShare, log.lineCount / maxLines);
    }
    return used;
  }

  private choose(words: Int32Array, at: number): number {
    const { logs, trials } = this;
    const trialBits = trials.sizesBits;
    trials.measure(words, at, this.design.lineWords);
    let best = 0;
    let worst = 0;
    let leastUsed = 0;
    for (let index = 0; index < logs.length; index++) {
      if (trialBits[index] < trialBits[best]) best = index;
      if (trialBits[index] > trialBits[worst]) worst = index;
      if (logs[index].dataBits < logs[leastUsed].dataBits) leastUsed = index;
    }
    return trialBits[worst] <= TIE_RATIO * trialBits[best] ? leastUsed : best;
  }

  private reasonToClose(log: Log, newDataBits: number, newTagBits: number): number {
    const { dataBits, tagBits, tagsSpill, maxLines } = this.design;
    if (log.lineCount === maxLines) return Closed.byLineLimit;
    const freeBits = dataBits - log.dataBits - newDataBits;
    if (freeBits < 0) return Closed.byData;
    return log.tagBits + newTagBits > tagBits + (tagsSpill ? freeBits : 0) ? Closed.byTags : STILL_OPEN;
  }
}

/** Appends every line of some pages, whose addresses are `addresses`. */
export function appendPages(
  packer: LogPacker,
  { words, addresses }: { words: Int32Array; addresses: ArrayLike<number> },
  lineWords: number,
  sink?: SymbolSink,
): void {
  for (let at = 0; at < words.length; at += lineWords)
    packer.append(words, at, lineNumberOf(addresses, at, lineWords), sink);
}

/** The address, in lines, of the line that starts at word `at` of some pages. */
export function lineNumberOf(addresses: ArrayLike<number>, at: number, lineWords: number): number {
  return (addresses[Math.floor(at / PAGE_WORDS)] / 4 + (at % PAGE_WORDS)) / lineWords;
}
