/** The data array of 2DCC and Thesaurus in a trace: sets of segments that any line may use, and which stay compacted. */
import { scramble } from '../../engine/sampling.js';
import type { Usage } from '../../trace/design.js';
import { NONE } from '../../trace/parts/key-index.js';
import { SET_SEGMENTS } from './fills.js';

const DRAWN_SETS = 4;
/** A set has a slot for each segment, and a block's number is its set and then its slot. */
const SLOT_BITS = Math.log2(SET_SEGMENTS);

export interface BlockSetsOptions {
  setCount: number;
  /** By block. */
  sharerCounts: Int32Array;
  /** What the choice among the drawn sets keeps low. */
  loss: 'tags' | 'segments';
  /** Whether a list of empty sets is tried before any is drawn. */
  listsEmptySets: boolean;
  /** Must end in `free(block)`. */
  evict: (block: number) => void;
}

export class BlockSets {
  /** By block. */
  readonly segments: Uint8Array;
  usedSegments = 0;
  /** Per set its slots: those in use, in the order of their data, and then the free ones. */
  private readonly slots: Uint8Array;
  private readonly blockCounts: Uint8Array;
  private readonly freeSegments: Uint8Array;
  private readonly emptySets: number[];
  private readonly victims = new Int32Array(SET_SEGMENTS);
  private readonly drawn = new Int32Array(DRAWN_SETS);
  private victimCount = 0;
  private draws = 0;

  constructor(private readonly options: BlockSetsOptions) {
    const { setCount, listsEmptySets } = options;
    this.segments = new Uint8Array(setCount * SET_SEGMENTS);
    this.slots = this.segments.map((_, block) => block % SET_SEGMENTS);
    this.blockCounts = new Uint8Array(setCount);
    this.freeSegments = new Uint8Array(setCount).fill(SET_SEGMENTS);
    this.emptySets = listsEmptySets ? Array.from({ length: setCount }, (_, set) => set) : [];
  }

  /** Returns a new block, evicting others if it must. */
  allocate(segments: number): number {
    const set = this.emptySets.pop() ?? this.drawSet(segments);
    this.makeRoom(set, segments, NONE);
    const block = this.blockAt(set, this.blockCounts[set]++);
    this.resize(block, segments);
    return block;
  }

  /** A block that grows evicts others from its own set. */
  resize(block: number, segments: number): void {
    const set = block >> SLOT_BITS;
    const growth = segments - this.segments[block];
    this.makeRoom(set, growth, block);
    this.segments[block] = segments;
    this.freeSegments[set] -= growth;
    this.usedSegments += growth;
  }

  free(block: number): void {
    const { slots } = this;
    const set = block >> SLOT_BITS;
    const first = set << SLOT_BITS;
    const last = first + --this.blockCounts[set];
    let at = first;
    while (slots[at] !== block - first) at++;
    for (; at < last; at++) slots[at] = slots[at + 1];
    slots[last] = block - first;
    this.resize(block, 0);
    if (last === first && this.options.listsEmptySets) this.emptySets.push(set);
  }

  /** The fullest set, from the blocks that have tags. */
  audit(): Usage {
    const bySet = new Int32Array(this.options.setCount);
    this.options.sharerCounts.forEach((count, block) => {
      if (count > 0) bySet[block >> SLOT_BITS] += this.segments[block];
    });
    return { name: 'segments of a data set', used: bySet.reduce((a, b) => Math.max(a, b)), limit: SET_SEGMENTS };
  }

  private blockAt(set: number, position: number): number {
    return (set << SLOT_BITS) | this.slots[(set << SLOT_BITS) + position];
  }

  private drawSet(segments: number): number {
    const { drawn, freeSegments } = this;
    for (let draw = 0; draw < DRAWN_SETS; draw++) {
      this.draws = (this.draws + 1) | 0;
      drawn[draw] = scramble(this.draws) % this.options.setCount;
      if (freeSegments[drawn[draw]] >= segments) return drawn[draw];
    }
    let best = NONE;
    let bestLoss = Infinity;
    for (let draw = 0; draw < DRAWN_SETS; draw++) {
      // Looking into a set is slow, so one that cannot win is skipped.
      const leastLoss = this.options.loss === 'tags' ? 1 : segments - freeSegments[drawn[draw]];
      const loss = leastLoss < bestLoss ? this.chooseVictims(drawn[draw], segments, NONE) : bestLoss;
      if (loss >= bestLoss) continue;
      best = drawn[draw];
      bestLoss = loss;
    }
    return best;
  }

  private makeRoom(set: number, segments: number, spared: number): void {
    if (this.freeSegments[set] >= segments) return;
    this.chooseVictims(set, segments, spared);
    for (let victim = 0; victim < this.victimCount; victim++) this.options.evict(this.victims[victim]);
  }

  /** Lists the blocks with the fewest sharers, from the front of the set on, until there is room. Returns the loss. */
  private chooseVictims(set: number, segments: number, spared: number): number {
    const { sharerCounts, loss } = this.options;
    let room = this.freeSegments[set];
    let tags = 0;
    this.victimCount = 0;
    for (let sharers = 1; room < segments;) {
      let nextSharers = Infinity;
      for (let position = 0; position < this.blockCounts[set] && room < segments; position++) {
        const block = this.blockAt(set, position);
        if (sharerCounts[block] > sharers) nextSharers = Math.min(nextSharers, sharerCounts[block]);
        if (sharerCounts[block] !== sharers || block === spared) continue;
        this.victims[this.victimCount++] = block;
        room += this.segments[block];
        tags += sharers;
      }
      sharers = nextSharers;
    }
    return loss === 'tags' ? tags : room - this.freeSegments[set];
  }
}
