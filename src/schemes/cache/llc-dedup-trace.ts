/** The deduplicated cache: a line is stored alone, and a later miss merges it with its twin. */
import { scramble } from '../../engine/sampling.js';
import type { Details } from '../../report/report.js';
import type { Design, TraceUse } from '../../trace/design.js';
import { IndirectCache, pointerBits } from '../../trace/parts/indirect-cache.js';
import { NONE } from '../../trace/parts/key-index.js';
import { RecencyLists } from '../../trace/parts/recency-lists.js';
import { LLC_WAYS } from '../../trace/parts/segmented-cache.js';
import { columnReader, valueColumn, valueFingerprints } from '../../trace/value-columns.js';
import { LINE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { PlainDuplicates } from './plain-duplicates.js';

const LINE_WORDS = LINE_BYTES / 4;
const BUCKET_NODES = 16;
const TAGS_PER_BUCKET = 32;
/** A valid bit and 15 bits of the hash, beside the data pointer. */
const NODE_BITS = 16;
const PROBES = 4;
const QUEUE = 0;

/** The paper's hash: the upper half of the line is XORed onto the lower, five times. */
export function foldHash(words: Int32Array, at: number): number {
  let folded = 0;
  for (let word = at; word < at + LINE_WORDS; word++) folded ^= words[word];
  return (folded ^ (folded >>> 16)) & 0xffff;
}

export interface LlcDedupOptions {
  tagCount: number;
  dataEntries: number;
  /** `fold` or `strong`. */
  hash: string;
}

export class LlcDedupCache extends IndirectCache {
  private readonly fingerprintOf: (value: number) => number;
  private readonly hashOf: (value: number) => number;
  private readonly bucketCount: number;
  /** By node, its block or `NONE`. */
  private readonly nodes: Int32Array;
  /** By node, a copy of its block's fingerprint, so that searching a bucket reads one stretch of memory. */
  private readonly nodeContents: Float64Array;
  /** By block: its hash, and its node or `NONE`. */
  private readonly hashes: Uint32Array;
  private readonly nodeOf: Int32Array;
  private readonly unanalysed: RecencyLists;
  private readonly freeBlocks: number[];
  private readonly counts = { detections: 0, merges: 0, fullBuckets: 0, replacements: 0, probes: 0 };

  constructor(use: TraceUse, { tagCount, dataEntries, hash }: LlcDedupOptions, read = columnReader(use.values)) {
    const bucketCount = Math.ceil(tagCount / TAGS_PER_BUCKET);
    const linkBits = pointerBits(tagCount);
    // A data entry has the head of its list, a count as wide, and the flag that says it was analysed.
    const dataEntryBits = 2 * linkBits + 1;
    super(use, {
      tagCount,
      tagWays: LLC_WAYS,
      blockCount: dataEntries,
      dataBytes: dataEntries * LINE_BYTES,
      extraTagBits: pointerBits(dataEntries) + 2 * linkBits,
      otherBits: dataEntries * dataEntryBits + bucketCount * BUCKET_NODES * (pointerBits(dataEntries) + NODE_BITS),
    });
    this.fingerprintOf = read(valueFingerprints);
    this.hashOf = hash === 'fold' ? read(valueColumn('fold-hash', Uint16Array, foldHash)) : this.fingerprintOf;
    this.bucketCount = bucketCount;
    this.nodes = new Int32Array(bucketCount * BUCKET_NODES).fill(NONE);
    this.nodeContents = new Float64Array(this.nodes.length);
    this.hashes = new Uint32Array(dataEntries);
    this.nodeOf = new Int32Array(dataEntries).fill(NONE);
    this.unanalysed = new RecencyLists(1, dataEntries);
    this.freeBlocks = Array.from({ length: dataEntries }, (_, index) => dataEntries - 1 - index);
  }

  holds(line: number, value: number): boolean | undefined {
    const tag = this.tags.find(line);
    return tag === NONE ? undefined : this.contents[this.blockOf[tag]] === this.fingerprintOf(value);
  }

  protected override fill(line: number, value: number): number {
    let block = this.unanalysed.oldest(QUEUE);
    while (block !== NONE && !this.analyse(block)) block = this.unanalysed.oldest(QUEUE);
    return super.fill(line, value);
  }

  /** A write to a block with one tag frees it and takes it straight back, which is a write in place. */
  protected store(tag: number, value: number): void {
    if (this.freeBlocks.length === 0) this.evictBlock(this.distinctFirstVictim());
    const block = this.freeBlocks.pop() as number;
    this.contents[block] = this.fingerprintOf(value);
    this.hashes[block] = this.hashOf(value);
    this.unanalysed.touch(QUEUE, block);
    this.attach(tag, block);
  }

  protected free(block: number): void {
    if (this.nodeOf[block] === NONE) this.unanalysed.remove(block);
    else this.nodes[this.nodeOf[block]] = NONE;
    this.nodeOf[block] = NONE;
    this.freeBlocks.push(block);
  }

  protected bytesOf(): number {
    return LINE_BYTES;
  }

  protected usedBytes(): number {
    return this.dataBytes - this.freeBlocks.length * LINE_BYTES;
  }

  protected details(): Details {
    const { detections, merges, fullBuckets, replacements, probes } = this.counts;
    return {
      detections,
      mergeRate: quotient(merges, detections, 4),
      fullBucketRate: quotient(fullBuckets, detections, 4),
      probesPerReplacement: quotient(probes, replacements, 4),
    };
  }

  private distinctFirstVictim(): number {
    const { sharerCounts, counts } = this;
    let victim = NONE;
    counts.replacements++;
    for (let probe = 0; probe < PROBES && (victim === NONE || sharerCounts[victim] > 1); probe++) {
      const block = scramble(++counts.probes) % sharerCounts.length;
      if (victim === NONE || sharerCounts[block] < sharerCounts[victim]) victim = block;
    }
    return victim;
  }

  /** Merges a block with its twin, or enters it in the hash table. False if its bucket is full of shared blocks. */
  private analyse(block: number): boolean {
    const { nodes, nodeContents } = this;
    const content = this.contents[block];
    const first = (this.hashes[block] % this.bucketCount) * BUCKET_NODES;
    let vacant = NONE;
    this.counts.detections++;
    this.unanalysed.remove(block);
    for (let node = first; node < first + BUCKET_NODES; node++) {
      const other = nodes[node];
      if (other === NONE) {
        if (vacant === NONE) vacant = node;
      } else if (nodeContents[node] === content) {
        this.merge(block, other);
        return true;
      }
    }
    if (vacant === NONE) vacant = this.vacate(first);
    if (vacant === NONE) return false;
    nodes[vacant] = block;
    nodeContents[vacant] = content;
    this.nodeOf[block] = vacant;
    return true;
  }

  private merge(block: number, twin: number): void {
    const tag = this.firstSharer(block);
    this.counts.merges++;
    this.detach(tag);
    this.attach(tag, twin);
  }

  /** Evicts the first block of a full bucket that is not shared, and returns its node. */
  private vacate(first: number): number {
    this.counts.fullBuckets++;
    for (let node = first; node < first + BUCKET_NODES; node++) {
      if (this.sharerCounts[this.nodes[node]] > 1) continue;
      this.evictBlock(this.nodes[node]);
      return node;
    }
    return NONE;
  }
}

/** The cache, with the paper's count of the duplicates in a plain one. */
export function llcDedupDesign(use: TraceUse, options: LlcDedupOptions): Design {
  const cache = new LlcDedupCache(use, options);
  const duplicates = new PlainDuplicates(use);
  return {
    cache,
    llc: {
      read(line, value) {
        cache.read(line, value);
        duplicates.access(line, value);
      },
      write(line, value) {
        cache.write(line, value);
        duplicates.access(line, value);
      },
    },
    holds: (line, value) => cache.holds(line, value),
    audit: () => cache.audit(),
    finish: () => ({ details: { ...cache.finish().details, inPlainCache: duplicates.details() } }),
  };
}
