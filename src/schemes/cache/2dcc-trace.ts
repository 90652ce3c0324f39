/** The 2DCC cache: tags that share BDI-compressed blocks, which a small hash array finds. */
import { BDI_CODE_BITS } from '../../codecs/bdi.js';
import type { Details } from '../../report/report.js';
import type { TraceUse, Usage } from '../../trace/design.js';
import { IndirectCache, pointerBits } from '../../trace/parts/indirect-cache.js';
import { NONE } from '../../trace/parts/key-index.js';
import { LruTable } from '../../trace/parts/lru-table.js';
import { columnReader, valueBdiCodes, valueFingerprints } from '../../trace/value-columns.js';
import type { ValueColumn } from '../../trace/values.js';
import { LINE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { BITS, blockSegments, DATA_SETS, HASH_SETS, HASH_TAG_BITS, HASH_WAYS } from './2dcc-layout.js';
import { PLAIN_LINES, TAGS } from './2dcc-layout.js';
import { BlockSets } from './block-sets.js';
import { LINE_SEGMENTS, SEGMENT_BYTES, SET_SEGMENTS } from './fills.js';
import { traceScale } from './scale.js';

const LINE_WORDS = LINE_BYTES / 4;
const TAG_WAYS = 8;
const PAPER = { dataLines: (DATA_SETS * SET_SEGMENTS) / LINE_SEGMENTS, plainLines: PLAIN_LINES };

function segmentsColumn(chargeMask: boolean): ValueColumn<Uint8Array> {
  return {
    key: `2dcc-segments-${chargeMask}`,
    type: Uint8Array,
    measure(words, count, out, kernels) {
      valueBdiCodes.measure(words, count, out, kernels);
      for (let line = 0; line < count; line++)
        out[line] = blockSegments(words, line * LINE_WORDS, out[line], chargeMask);
    },
  };
}

export class TwoDccCache extends IndirectCache {
  private readonly data: BlockSets;
  private readonly hashes: LruTable;
  private readonly hashKeyCount: number;
  /** By hash entry. The block may have been freed or rewritten since. */
  private readonly hashedBlocks: Int32Array;
  private readonly segmentsOf: (value: number) => number;
  private readonly fingerprintOf: (value: number) => number;
  private readonly stores = { all: 0, zero: 0, duplicate: 0, inPlace: 0 };

  constructor(use: TraceUse, { mask, sizing }: { mask: boolean; sizing: string }, read = columnReader(use.values)) {
    const scale = traceScale(use.llcBytes, sizing, PAPER);
    const setCount = Math.round(DATA_SETS * scale);
    const hashSets = Math.max(1, Math.round(HASH_SETS * scale));
    const tagCount = setCount * (TAGS / DATA_SETS);
    const blockCount = setCount * SET_SEGMENTS;
    const hashBits = hashSets * HASH_WAYS * (HASH_TAG_BITS + pointerBits(blockCount));
    super(use, {
      tagCount,
      tagWays: TAG_WAYS,
      blockCount,
      dataBytes: blockCount * SEGMENT_BYTES,
      extraTagBits: BDI_CODE_BITS + 2 * pointerBits(tagCount) + pointerBits(blockCount),
      otherBits: blockCount * (BITS.segment - 8 * SEGMENT_BYTES) + setCount + hashBits,
    });
    this.data = new BlockSets({
      setCount,
      sharerCounts: this.sharerCounts,
      loss: 'tags',
      listsEmptySets: true,
      evict: (block) => this.evictBlock(block),
    });
    this.hashes = new LruTable({ entries: hashSets * HASH_WAYS, ways: HASH_WAYS });
    this.hashKeyCount = hashSets << HASH_TAG_BITS;
    this.hashedBlocks = new Int32Array(hashSets * HASH_WAYS);
    this.segmentsOf = read(segmentsColumn(mask));
    this.fingerprintOf = read(valueFingerprints);
  }

  holds(line: number, value: number): boolean | undefined {
    const tag = this.tags.find(line);
    if (tag === NONE) return undefined;
    const block = this.blockOf[tag];
    if (block === NONE) return this.segmentsOf(value) === 0;
    return this.contents[block] === this.fingerprintOf(value) && this.data.segments[block] === this.segmentsOf(value);
  }

  override audit(): Usage[] {
    return [...super.audit(), this.data.audit()];
  }

  protected override rewrite(tag: number, value: number): void {
    this.store(tag, value);
  }

  /** The tag may still have the block of its old value. */
  protected store(tag: number, value: number): void {
    const segments = this.segmentsOf(value);
    const old = this.blockOf[tag];
    this.stores.all++;
    if (segments === 0) {
      this.stores.zero++;
      return this.detach(tag);
    }
    const fingerprint = this.fingerprintOf(value);
    const twin = this.findTwin(fingerprint);
    if (twin !== NONE) {
      this.stores.duplicate++;
      if (twin === old) return;
      this.detach(tag);
      return this.attach(tag, twin);
    }
    if (old !== NONE && this.sharerCounts[old] === 1 && segments <= this.data.segments[old]) {
      this.stores.inPlace++;
      this.data.resize(old, segments);
    } else {
      this.detach(tag);
      this.attach(tag, this.data.allocate(segments));
    }
    this.contents[this.blockOf[tag]] = fingerprint;
    this.hashedBlocks[this.hashes.entry] = this.blockOf[tag];
  }

  protected free(block: number): void {
    this.data.free(block);
  }

  protected bytesOf(block: number): number {
    return this.data.segments[block] * SEGMENT_BYTES;
  }

  protected usedBytes(): number {
    return this.data.usedSegments * SEGMENT_BYTES;
  }

  protected details(): Details {
    const { all, zero, duplicate, inPlace } = this.stores;
    return {
      zeroShareOfStores: quotient(zero, all, 4),
      duplicateShareOfStores: quotient(duplicate, all, 4),
      writesInPlace: inPlace,
    };
  }

  /** Leaves `hashes.entry` at the value's entry, whether or not that led to a block with the same contents. */
  private findTwin(fingerprint: number): number {
    if (!this.hashes.access((fingerprint >>> 0) % this.hashKeyCount)) return NONE;
    const block = this.hashedBlocks[this.hashes.entry];
    return this.sharerCounts[block] > 0 && this.contents[block] === fingerprint ? block : NONE;
  }
}
