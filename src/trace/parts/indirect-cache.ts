/** The skeleton of every cache whose tags point into a separate data array, where several may share one block. */
import { quotient } from '../../arithmetic.js';
import { MemfoldError } from '../../errors.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import type { CacheState, Design, DesignFigures, Listener, TraceUse, Usage } from '../design.js';
import type { Traffic } from '../traffic.js';
import { NONE } from './key-index.js';
import { RecencyLists } from './recency-lists.js';
import { plainTagBits, SegmentedCache } from './segmented-cache.js';

/** These take over 2 GB to simulate. */
const MAX_TAGS = 2 ** 26;

/** The width of a pointer to one of `count` things. */
export function pointerBits(count: number): number {
  return Math.ceil(Math.log2(count));
}

export interface IndirectShape {
  tagCount: number;
  tagWays: number;
  /** Blocks are numbered below this. */
  blockCount: number;
  dataBytes: number;
  /** What a tag holds beyond a plain one. */
  extraTagBits: number;
  /** The metadata outside the tags. */
  otherBits: number;
}

/** Tags are set-associative and LRU. A subclass runs the data array: it says which block a value goes in. */
export abstract class IndirectCache implements Design, Listener, CacheState {
  readonly llc: Listener = this;
  readonly cache: CacheState = this;
  readonly dataBytes: number;
  readonly metadataBytes: number;
  readonly tags: SegmentedCache;
  /** By tag; `NONE` for a line that needs no data. */
  readonly blockOf: Int32Array;
  /** By block: the tags that point at it, which is 0 for a free one, and the fingerprint of what it holds. */
  readonly sharerCounts: Int32Array;
  protected readonly contents: Float64Array;
  protected readonly traffic: Traffic;
  protected dataEvictions = 0;
  private readonly sharers: RecencyLists;
  private tagsLostWithData = 0;
  private accesses = 0;
  /** Summed over the accesses. */
  private readonly held = { lines: 0, dataBytes: 0 };

  constructor(use: TraceUse, { tagCount, tagWays, blockCount, dataBytes, extraTagBits, otherBits }: IndirectShape) {
    if (tagCount > MAX_TAGS) {
      throw new MemfoldError('usage', `Cannot simulate ${tagCount} tags: the most is ${MAX_TAGS}. Lower --llc.`);
    }
    const sets = Math.floor(tagCount / tagWays);
    this.traffic = use.traffic;
    this.dataBytes = dataBytes;
    this.metadataBytes = Math.ceil((sets * tagWays * (plainTagBits(sets, tagWays) + extraTagBits) + otherBits) / 8);
    this.blockOf = new Int32Array(sets * tagWays).fill(NONE);
    this.sharerCounts = new Int32Array(blockCount);
    this.contents = new Float64Array(blockCount);
    this.sharers = new RecencyLists(blockCount, sets * tagWays);
    this.tags = new SegmentedCache(use.memory, {
      sets,
      tagsPerSet: tagWays,
      segmentsPerSet: 0,
      onEvict: (tag) => {
        if (this.tags.dirty[tag]) this.traffic.writeBack(this.tags.lines[tag]);
        this.detach(tag);
      },
    });
  }

  abstract holds(line: number, value: number): boolean | undefined;

  read(line: number, value: number): void {
    const tag = this.tags.find(line);
    if (tag === NONE) {
      this.traffic.miss();
      this.fill(line, value);
    } else {
      this.tags.touch(tag);
      this.readHit?.(tag);
    }
    this.count();
  }

  write(line: number, value: number): void {
    let tag = this.tags.find(line);
    if (tag === NONE) {
      tag = this.fill(line, value);
    } else {
      this.tags.touch(tag);
      this.rewrite(tag, value);
    }
    this.tags.dirty[tag] = 1;
    this.count();
  }

  lineCount(): number {
    return this.tags.count;
  }

  audit(): Usage[] {
    const pointers = new Int32Array(this.sharerCounts.length);
    this.blockOf.forEach((block, tag) => {
      if (block !== NONE && this.tags.lines[tag] !== NONE) pointers[block]++;
    });
    const miscounted = pointers.filter((count, block) => count !== this.sharerCounts[block]).length;
    const dataBytes = pointers.reduce((sum, count, block) => sum + (count > 0 ? this.bytesOf(block) : 0), 0);
    return [
      ...this.tags.audit(),
      { name: 'blocks with a wrong count', used: miscounted, limit: 0 },
      { name: 'data bytes', used: dataBytes, limit: this.dataBytes },
    ];
  }

  finish(): DesignFigures {
    const { held, accesses, dataEvictions, tagsLostWithData } = this;
    return {
      details: {
        tags: this.blockOf.length,
        footprintRatio: quotient(held.lines * LINE_BYTES, held.dataBytes),
        tagEvictionsPerAccess: quotient(this.tags.evictions, accesses),
        dataEvictions,
        tagsLostWithData,
        tagsLostPerDataEviction: quotient(tagsLostWithData, dataEvictions),
        ...this.details(),
      },
    };
  }

  /** Finds or makes the data of a tag that has none. */
  protected abstract store(tag: number, value: number): void;
  /** A block has lost its last tag. */
  protected abstract free(block: number): void;
  protected abstract bytesOf(block: number): number;
  protected abstract usedBytes(): number;
  protected abstract details(): Details;
  protected readHit?(tag: number): void;

  /** Brings in an absent line, clean, and returns its tag. */
  protected fill(line: number, value: number): number {
    const tag = this.tags.insert(line, 0);
    this.store(tag, value);
    return tag;
  }

  protected rewrite(tag: number, value: number): void {
    this.detach(tag);
    this.store(tag, value);
  }

  protected attach(tag: number, block: number): void {
    this.blockOf[tag] = block;
    this.sharerCounts[block]++;
    this.sharers.touch(block, tag);
  }

  protected detach(tag: number): void {
    const block = this.blockOf[tag];
    if (block === NONE) return;
    this.blockOf[tag] = NONE;
    this.sharers.remove(tag);
    if (--this.sharerCounts[block] === 0) this.free(block);
  }

  protected firstSharer(block: number): number {
    return this.sharers.oldest(block);
  }

  /** Frees a block by evicting every tag that points at it. */
  protected evictBlock(block: number): void {
    this.dataEvictions++;
    this.tagsLostWithData += this.sharerCounts[block];
    while (this.sharerCounts[block] > 0) this.tags.evict(this.firstSharer(block));
  }

  private count(): void {
    this.accesses++;
    this.held.lines += this.tags.count;
    this.held.dataBytes += this.usedBytes();
  }
}
