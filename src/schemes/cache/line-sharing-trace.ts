/** The Line Sharing Cache: a value's data set is searched whenever a line comes in or is written. */
import type { Details } from '../../report/report.js';
import type { TraceUse } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { IndirectCache, pointerBits } from '../../trace/parts/indirect-cache.js';
import { KeyIndex, NONE } from '../../trace/parts/key-index.js';
import { RecencyLists } from '../../trace/parts/recency-lists.js';
import { LLC_WAYS } from '../../trace/parts/segmented-cache.js';
import { valueFingerprints } from '../../trace/value-columns.js';
import type { Values } from '../../trace/values.js';
import { LINE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { sharesOf } from './packing.js';
import { PIECE_BYTES, UniquenessWindow, WINDOW_LINES } from './uniqueness.js';

const LINE_WORDS = LINE_BYTES / 4;
/** Uniqueness is slow to count, so one window of writes in this many is. */
const WINDOW_PERIOD = 16;

export interface LineSharingOptions {
  tagCount: number;
  dataEntries: number;
  dataWays: number;
  /** Whether a value's set comes from its hash, and not from its first bytes. */
  hashed: boolean;
}

export class LineSharingCache extends IndirectCache {
  private readonly options: LineSharingOptions;
  private readonly values: Values;
  private readonly fingerprints: Growing<Float64Array>;
  /** Stands for comparing a value with every entry of its set. */
  private readonly blocksByContent = new KeyIndex();
  /** Per data set, with the free entries as the oldest. */
  private readonly order: RecencyLists;
  private readonly window = new UniquenessWindow();
  private readonly distinctBytes = new Float64Array(PIECE_BYTES.length);
  private readonly counts = { updates: 0, valueHits: 0, writes: 0, windows: 0 };

  constructor(use: TraceUse, options: LineSharingOptions) {
    const { tagCount, dataEntries, dataWays } = options;
    const linkBits = 2 * pointerBits(tagCount);
    super(use, {
      tagCount,
      tagWays: LLC_WAYS,
      blockCount: dataEntries,
      dataBytes: dataEntries * LINE_BYTES,
      extraTagBits: pointerBits(dataEntries) + linkBits,
      // A data entry has the two ends of its list, a valid bit and its LRU rank.
      otherBits: dataEntries * (linkBits + 1 + pointerBits(dataWays)),
    });
    this.options = options;
    this.values = use.values;
    this.fingerprints = use.values.column(valueFingerprints);
    this.order = new RecencyLists(dataEntries / dataWays, dataEntries);
    for (let block = 0; block < dataEntries; block++) this.touch(block);
  }

  override write(line: number, value: number): void {
    super.write(line, value);
    if (this.counts.writes++ % (WINDOW_PERIOD * WINDOW_LINES) >= WINDOW_LINES) return;
    this.window.add(this.values.words, value * LINE_WORDS);
    if (this.window.lineCount < WINDOW_LINES) return;
    this.window.close(this.distinctBytes, 0);
    this.counts.windows++;
  }

  holds(line: number, value: number): boolean | undefined {
    const tag = this.tags.find(line);
    if (tag === NONE) return undefined;
    const block = this.blockOf[tag];
    return this.contents[block] === this.fingerprints.data[value] && this.setOfBlock(block) === this.setOfValue(value);
  }

  protected override readHit(tag: number): void {
    this.touch(this.blockOf[tag]);
  }

  protected override rewrite(tag: number, value: number): void {
    if (this.contents[this.blockOf[tag]] === this.fingerprints.data[value]) this.readHit(tag);
    else super.rewrite(tag, value);
  }

  protected store(tag: number, value: number): void {
    const fingerprint = this.fingerprints.data[value];
    let block = this.blocksByContent.get(fingerprint);
    this.counts.updates++;
    if (block === NONE) {
      block = this.order.oldest(this.setOfValue(value));
      if (this.sharerCounts[block] > 0) this.evictBlock(block);
      this.contents[block] = fingerprint;
      this.blocksByContent.set(fingerprint, block);
    } else {
      this.counts.valueHits++;
    }
    this.touch(block);
    this.attach(tag, block);
  }

  protected free(block: number): void {
    this.blocksByContent.delete(this.contents[block]);
    this.order.demote(this.setOfBlock(block), block);
  }

  protected bytesOf(): number {
    return LINE_BYTES;
  }

  protected usedBytes(): number {
    return this.blocksByContent.size * LINE_BYTES;
  }

  protected details(): Details {
    const { updates, valueHits, windows } = this.counts;
    return {
      valueHitRate: quotient(valueHits, updates, 4),
      uniquenessWindows: windows,
      uniquenessByPieceBytes: sharesOf(PIECE_BYTES, this.distinctBytes, 0, windows * WINDOW_LINES * LINE_BYTES),
    };
  }

  private touch(block: number): void {
    this.order.touch(this.setOfBlock(block), block);
  }

  private setOfBlock(block: number): number {
    return (block / this.options.dataWays) | 0;
  }

  private setOfValue(value: number): number {
    const { dataEntries, dataWays, hashed } = this.options;
    if (dataWays === dataEntries) return 0;
    const index = hashed ? this.fingerprints.data[value] : this.values.words[value * LINE_WORDS];
    return index & (dataEntries / dataWays - 1);
  }
}
