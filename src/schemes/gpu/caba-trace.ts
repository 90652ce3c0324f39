/** CABA on a trace: a line moves in as many bursts as its count says, and the counts come through a small cache. */
import type { Design, DesignFigures, TraceUse } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { LINE_WORDS } from '../../trace/input/block.js';
import { LruTable } from '../../trace/parts/lru-table.js';
import { KiB, LINE_BYTES } from '../../units.js';
import { named, quotient } from '../details.js';
import { BEST, BURST_BYTES, burstsOf, CABA_CODECS, CabaSizer, metadataBits } from './caba-bursts.js';
import { lineTraffic } from './line-traffic.js';

const PAPER_L2_BYTES = 768 * KiB;
const PAPER_METADATA_CACHE_BYTES = 8 * KiB;
const METADATA_WAYS = 4;
const UNMEASURED = 0;

/** The metadata cache for an L2 of this size. An entry is one burst of counts. */
export function metadataCacheOf(
  llcBytes: number,
  lineBytes: number,
  codec: number,
): { entries: number; entryReachBytes: number } {
  const sizeBytes = (PAPER_METADATA_CACHE_BYTES * llcBytes) / PAPER_L2_BYTES;
  return {
    entries: METADATA_WAYS * Math.max(1, Math.round(sizeBytes / BURST_BYTES / METADATA_WAYS)),
    entryReachBytes: (lineBytes * 8 * BURST_BYTES) / metadataBits(codec),
  };
}

class BurstMemory {
  readonly metadataCache: LruTable;
  private readonly entryReachBytes: number;
  private readonly sizer: CabaSizer;
  /** By line and codec, the bursts of what memory holds. */
  private readonly bursts: Growing<Uint8Array>;
  /** By line, the smallest codec, which the metadata names when the best is chosen. */
  private readonly winners: Growing<Uint8Array>;
  private readonly burstsByCodec = new Float64Array(CABA_CODECS.length);
  private readonly linesByBursts: Float64Array;
  private transfers = 0;

  constructor(
    private readonly use: TraceUse,
    private readonly codec: number,
    private readonly lineBytes: number,
  ) {
    const { entries, entryReachBytes } = metadataCacheOf(use.llcBytes, lineBytes, codec);
    this.metadataCache = new LruTable({ entries, ways: METADATA_WAYS });
    this.entryReachBytes = entryReachBytes;
    this.sizer = new CabaSizer(lineBytes);
    this.bursts = use.memory.perLine(Uint8Array, CABA_CODECS.length);
    this.winners = use.memory.perLine(Uint8Array);
    this.linesByBursts = new Float64Array(lineBytes / BURST_BYTES);
  }

  transfer(line: number, words: Int32Array, at: number, isWrite: boolean): void {
    const { memory, traffic } = this.use;
    const changesMetadata = (isWrite || this.burstsOf(line) === UNMEASURED) && this.measure(line, words, at);
    this.metadataCache.access(Math.floor(memory.addressOf(line) / this.entryReachBytes), isWrite && changesMetadata);
    const bursts = this.burstsOf(line);
    (isWrite ? traffic.writes : traffic.reads).bytes += bursts * BURST_BYTES;
    this.transfers++;
    this.linesByBursts[bursts - 1]++;
    for (let codec = 0; codec < CABA_CODECS.length; codec++) this.burstsByCodec[codec] += this.burstsOf(line, codec);
  }

  /** Only for lines of 64 bytes. */
  holds(line: number, value: number): boolean | undefined {
    if (this.burstsOf(line) === UNMEASURED) return undefined;
    this.sizer.measure(this.use.values.words, value * LINE_WORDS);
    return burstsOf(this.sizer.sizesBytes[this.codec]) === this.burstsOf(line);
  }

  figures(): DesignFigures {
    const { hits, misses, dirtyEvictions, keys } = this.metadataCache;
    const plainBursts = this.transfers * this.linesByBursts.length;
    const ratioOf = (codec: number): number | null => quotient(plainBursts, this.burstsByCodec[codec]);
    const burstCounts = Array.from(this.linesByBursts, (_, index) => index + 1);
    this.use.traffic.cause('metadata').bytes = BURST_BYTES * (misses + dirtyEvictions);
    return {
      metadataBytes: keys.length * BURST_BYTES,
      note: this.lineBytes > LINE_BYTES ? 'includes what lines of 128 bytes fetch in vain' : undefined,
      details: {
        transfers: this.transfers,
        grossRatio: ratioOf(this.codec),
        netRatio: quotient(plainBursts, this.burstsByCodec[this.codec] + misses + dirtyEvictions),
        metadataHitShare: quotient(hits, hits + misses),
        linesByBursts: named(burstCounts, this.linesByBursts, 0),
        grossRatioByCodec: Object.fromEntries(CABA_CODECS.map((name, codec) => [name, ratioOf(codec)])),
      },
    };
  }

  /** Sizes what a line held at the start, where that is not known yet. */
  measureOnce(line: number, value: number): void {
    if (this.burstsOf(line) === UNMEASURED) this.measure(line, this.use.values.words, value * LINE_WORDS);
  }

  private burstsOf(line: number, codec = this.codec): number {
    return this.bursts.data[line * CABA_CODECS.length + codec];
  }

  /** True if the line's metadata changes. */
  private measure(line: number, words: Int32Array, at: number): boolean {
    const oldBursts = this.burstsOf(line);
    const winner = this.sizer.measure(words, at);
    const changesCodec = this.codec === BEST && winner !== this.winners.data[line];
    this.winners.data[line] = winner;
    for (let codec = 0; codec < CABA_CODECS.length; codec++) {
      this.bursts.data[line * CABA_CODECS.length + codec] = burstsOf(this.sizer.sizesBytes[codec]);
    }
    return changesCodec || this.burstsOf(line) !== oldBursts;
  }
}

export function cabaLink(use: TraceUse, codec: number, lineBytes: number): Design {
  const memory = new BurstMemory(use, codec, lineBytes);
  const { llc, dram } = lineTraffic(use, lineBytes, memory.transfer.bind(memory));
  const { metadataCache } = memory;
  return {
    llc,
    dram: dram && {
      read: dram.read,
      write(line, value, previous) {
        // The baseline can write a line back that it never fetched.
        memory.measureOnce(line, previous);
        dram.write(line, value, previous);
      },
    },
    holds: dram && memory.holds.bind(memory),
    audit: () => [{ name: 'metadata cache', used: metadataCache.size, limit: metadataCache.keys.length }],
    finish: () => memory.figures(),
  };
}
