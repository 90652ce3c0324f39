/** DyLeCT beside TMCC. The two keep the same pages raw, and differ in how they find them. */
import type { Design, DesignFigures, Listener, TraceUse, Usage } from '../../trace/design.js';
import { NONE } from '../../trace/parts/key-index.js';
import { LruTable } from '../../trace/parts/lru-table.js';
import { PAGE_LINE_BITS } from '../../trace/shadow-memory.js';
import { LINE_BYTES, LINES_PER_PAGE, MiB, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { AT_THE_END, footprintCapacity } from './compressed-memory.js';
import { PhysicalPages, ShortFrames } from './dylect-frames.js';
import { BLOCK_REACH_BYTES, CACHE_BLOCKS, TABLE_BYTES } from './dylect-layout.js';
import { PagePool } from './dylect-pool.js';
import { scaledEntries } from './metadata-cache.js';

const PAPER_LLC_BYTES = 8 * MiB;
const CACHE_WAYS = 8;
const UNIFIED_BITS = Math.log2(BLOCK_REACH_BYTES.unified / PAGE_BYTES) | 0;
const PRE_GATHERED_BITS = Math.log2(BLOCK_REACH_BYTES.preGathered / PAGE_BYTES) | 0;
/** The pre-gathered table's blocks are numbered from here, above those of the unified one. */
const PRE_GATHERED_BASE = 1 << 29;
/** A miss fetches a block of each table at once. */
const MISS_ACCESSES = 2;
/** A promoted page is read and written, and so is what was in its new frame. */
const PROMOTION_ACCESSES = 4 * LINES_PER_PAGE;
/** A page that enters or leaves level 0 changes in both tables. */
const LEVEL_0_UPDATES = 2;
/** The pages that stay raw, in multiples of the cache: its write-backs must not find all of them compressed. */
const LEAST_RAW_SCALE = 2;
/** What the paper's DEFLATE hardware takes for a page. */
const EXPANSION_NANOSECONDS = 280;

export interface DylectOptions {
  ratio: number;
  reserveBytes: number;
  promotionLead: number;
}

export class DylectMemory implements Design, Listener {
  readonly dram: Listener = this;
  private readonly pool: PagePool;
  private readonly physical: PhysicalPages;
  private readonly frames: ShortFrames;
  private readonly blocks: LruTable;
  private readonly tmccBlocks: LruTable;
  private readonly counts = { preGatheredHits: 0, unifiedHits: 0, misses: 0, compressedFromLevel0: 0 };

  constructor(
    private readonly use: TraceUse,
    private readonly options: DylectOptions,
  ) {
    const shape = { entries: scaledEntries(use, CACHE_BLOCKS, PAPER_LLC_BYTES), ways: CACHE_WAYS };
    this.blocks = new LruTable(shape);
    this.tmccBlocks = new LruTable(shape);
    this.physical = new PhysicalPages(use.memory);
    this.frames = new ShortFrames(use.memory, this.physical, options.promotionLead);
    this.pool = new PagePool(use.memory, {
      ratio: options.ratio,
      leastRawPages: (LEAST_RAW_SCALE * use.llcBytes) / PAGE_BYTES,
      onCompress: (page) => {
        if (!this.frames.has(page)) return;
        this.frames.remove(page);
        this.counts.compressedFromLevel0++;
      },
    });
  }

  addPage(page: number): void {
    this.physical.add(page);
    this.pool.addPage(page);
    this.frames.growTo(Math.max(this.pool.usedBytes, this.pool.budgetBytes) / PAGE_BYTES);
  }

  read(line: number): void {
    this.request(line >> PAGE_LINE_BITS, false);
    this.use.traffic.miss();
  }

  write(line: number): void {
    this.request(line >> PAGE_LINE_BITS, true);
    this.use.traffic.writeBack(line);
  }

  audit(): Usage[] {
    const { pool, frames, blocks } = this;
    let misplaced = 0;
    for (let page = 0; page < this.use.memory.pageCount; page++)
      if (frames.has(page) && (pool.isCompressed(page) || !frames.isInItsGroup(page))) misplaced++;
    return [
      ...pool.audit(),
      { name: 'pages that a short entry cannot find', used: misplaced, limit: 0 },
      { name: 'cached blocks', used: blocks.size, limit: blocks.keys.length },
    ];
  }

  finish(): DesignFigures {
    const { pool, frames, counts, tmccBlocks } = this;
    const { memory, traffic, llcBytes } = this.use;
    const requests = traffic.misses + traffic.writeBacks;
    const reserveBytes = (this.options.reserveBytes * llcBytes) / PAPER_LLC_BYTES;
    const conversionUpdates = pool.expansions + pool.compressions;
    // Whatever a promotion displaces has its unified entry rewritten, and a page that leaves level 0 its short one too.
    const levelUpdates = (LEVEL_0_UPDATES + 1) * frames.promotions + frames.demotions + counts.compressedFromLevel0;
    traffic.cause('metadata').bytes = LINE_BYTES * (MISS_ACCESSES * counts.misses + conversionUpdates + levelUpdates);
    traffic.cause('conversions').bytes = LINE_BYTES * pool.accesses;
    traffic.cause('promotions').bytes = LINE_BYTES * PROMOTION_ACCESSES * frames.promotions;
    return {
      capacity: footprintCapacity(memory, pool.usedBytes + reserveBytes),
      note: `${AT_THE_END}, aiming at ${this.options.ratio}x`,
      metadataBytes: Math.ceil(memory.pageCount * TABLE_BYTES.dylect),
      details: {
        codec: `zlib ${process.versions.zlib}`,
        reserveBytes,
        ratioWithoutReserve: quotient(memory.pageCount * PAGE_BYTES, pool.usedBytes),
        pagesByLevel: [
          frames.pageCount,
          memory.pageCount - frames.pageCount - pool.compressedPages,
          pool.compressedPages,
        ],
        expansions: pool.expansions,
        decompressionMicroseconds: (pool.expansions * EXPANSION_NANOSECONDS) / 1000,
        compressions: pool.compressions,
        promotions: frames.promotions,
        requestsPerExpansion: quotient(requests, pool.expansions),
        translation: {
          cachedBlocks: this.blocks.keys.length,
          hitShare: quotient(requests - counts.misses, requests),
          preGatheredHitShare: quotient(counts.preGatheredHits, requests),
          unifiedHitShare: quotient(counts.unifiedHits, requests),
        },
        tmcc: {
          hitShare: quotient(tmccBlocks.hits, requests),
          transferredBytes: LINE_BYTES * (requests + tmccBlocks.misses + conversionUpdates + pool.accesses),
        },
      },
    };
  }

  private request(page: number, writes: boolean): void {
    const number = this.physical.numberOf(page);
    this.tmccBlocks.access(number >> UNIFIED_BITS);
    this.translate(number, this.frames.has(page));
    this.pool.request(page, writes);
    this.frames.request(page);
  }

  private translate(number: number, hasShortEntry: boolean): void {
    const { blocks, counts } = this;
    const preGathered = PRE_GATHERED_BASE + (number >> PRE_GATHERED_BITS);
    const unified = number >> UNIFIED_BITS;
    const isGathered = blocks.find(preGathered) !== NONE;
    if (isGathered) blocks.access(preGathered);
    if (isGathered && hasShortEntry) counts.preGatheredHits++;
    else if (blocks.find(unified) !== NONE) {
      blocks.access(unified);
      counts.unifiedHits++;
    } else {
      counts.misses++;
      if (!isGathered) blocks.access(preGathered);
      if (!hasShortEntry) blocks.access(unified);
    }
  }
}
