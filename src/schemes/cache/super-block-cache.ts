/** A cache of 64-byte entries with one tag each. An entry holds some lines of one aligned super-block. */
import { countOnes } from '../../codecs/bits.js';
import type { CacheState, Design, DesignFigures, Listener, TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { NONE } from '../../trace/parts/key-index.js';
import { LLC_WAYS, setCountOf } from '../../trace/parts/segmented-cache.js';
import { LINE_BYTES } from '../../units.js';
import { quotient } from '../details.js';

export abstract class SuperBlockCache implements Design, Listener, CacheState {
  readonly llc: Listener = this;
  readonly cache: CacheState = this;
  readonly dataBytes: number;
  abstract readonly metadataBytes: number;
  protected readonly sets: number;
  protected readonly entryCount: number;
  /** By entry: the first line of its super-block, and a bit for each line that it holds. No bits mark a free entry. */
  protected readonly firstLines: Int32Array;
  protected readonly validMasks: Uint8Array;
  private readonly dirtyMasks: Uint8Array;
  /** By entry and line of its super-block. */
  private readonly values: Int32Array;
  /** By line, its entry plus one. */
  private readonly entryByLine: Growing<Int32Array>;
  private readonly counts = { lines: 0, placements: 0, joins: 0, writeHits: 0, writesInPlace: 0 };

  constructor(
    protected readonly use: TraceUse,
    protected readonly superBlockLines: number,
  ) {
    this.dataBytes = use.llcBytes;
    this.sets = setCountOf(use.llcBytes) | 0;
    this.entryCount = this.sets * LLC_WAYS;
    this.firstLines = new Int32Array(this.entryCount);
    this.validMasks = new Uint8Array(this.entryCount);
    this.dirtyMasks = new Uint8Array(this.entryCount);
    this.values = new Int32Array(this.entryCount * superBlockLines);
    this.entryByLine = use.memory.perLine(Int32Array);
  }

  /** The entry that an absent line goes to: one of its super-block that has room, or one that `evict` has emptied. */
  protected abstract entryFor(line: number, value: number): number;
  /** Whether a line of the entry can take a new value where it is. */
  protected abstract tryRewrite(entry: number, value: number): boolean;
  protected abstract touch(entry: number, isWrite: boolean): void;
  /** For the audit: the bits that lines with these values need in the entry. */
  protected abstract usedBits(entry: number, values: number[]): number;

  read(line: number, value: number): void {
    const entry = this.find(line);
    if (entry !== NONE) return this.touch(entry, false);
    this.use.traffic.miss();
    this.place(line, value);
  }

  write(line: number, value: number): void {
    const position = line & (this.superBlockLines - 1);
    let entry = this.find(line);
    if (entry !== NONE) this.counts.writeHits++;
    if (entry !== NONE && this.tryRewrite(entry, value)) {
      this.counts.writesInPlace++;
      this.values[entry * this.superBlockLines + position] = value;
      this.touch(entry, true);
    } else {
      if (entry !== NONE) this.invalidate(entry, position);
      entry = this.place(line, value);
    }
    this.dirtyMasks[entry] |= 1 << position;
  }

  lineCount(): number {
    return this.counts.lines;
  }

  holds(line: number, value: number): boolean | undefined {
    const entry = this.find(line);
    if (entry === NONE) return undefined;
    return this.values[entry * this.superBlockLines + line - this.firstLines[entry]] === value;
  }

  audit(): Usage[] {
    const bits = { name: 'bits of an entry', used: 0, limit: 8 * LINE_BYTES };
    let taggedLines = 0;
    this.validMasks.forEach((mask, entry) => {
      const all = this.values.subarray(entry * this.superBlockLines, (entry + 1) * this.superBlockLines);
      const held = [...all].filter((_, position) => (mask >> position) & 1);
      if (mask !== 0) bits.used = Math.max(bits.used, this.usedBits(entry, held));
      taggedLines += countOnes(mask);
    });
    return [bits, { name: 'lines with a tag', used: this.counts.lines, limit: taggedLines }];
  }

  finish(): DesignFigures {
    const { placements, joins, writeHits, writesInPlace } = this.counts;
    return {
      details: { joinShare: quotient(joins, placements), writeInPlaceShare: quotient(writesInPlace, writeHits) },
    };
  }

  protected find(line: number): number {
    return this.entryByLine.data[line] - 1;
  }

  /** A victim loses all its lines. */
  protected evict(entry: number): void {
    for (let position = 0; this.validMasks[entry] !== 0; position++) {
      if ((this.dirtyMasks[entry] >> position) & 1) this.use.traffic.writeBack(this.firstLines[entry] + position);
      if ((this.validMasks[entry] >> position) & 1) this.invalidate(entry, position);
    }
  }

  private invalidate(entry: number, position: number): void {
    this.validMasks[entry] &= ~(1 << position);
    this.dirtyMasks[entry] &= ~(1 << position);
    this.entryByLine.data[this.firstLines[entry] + position] = 0;
    this.counts.lines--;
  }

  private place(line: number, value: number): number {
    const position = line & (this.superBlockLines - 1);
    const entry = this.entryFor(line, value);
    if (this.validMasks[entry] !== 0) this.counts.joins++;
    this.firstLines[entry] = line - position;
    this.validMasks[entry] |= 1 << position;
    this.values[entry * this.superBlockLines + position] = value;
    this.entryByLine.data[line] = entry + 1;
    this.counts.placements++;
    this.counts.lines++;
    return entry;
  }
}
