/** Walks an arena's heaps from chunk to chunk. The memory may be torn or hostile, so every step goes forwards. */
import type { Range } from '../../sources/image.js';
import { appendRange, firstEndingAfter } from '../../sources/ranges.js';
import { PAGE_BYTES } from '../../units.js';
import type { Scene } from '../layout.js';
import type { Arena, Heap } from './arenas.js';
import { Chunk, CHUNK_ALIGNMENT, Flag, flagsOf, MAX_FAST_CHUNK_BYTES, MIN_CHUNK_BYTES, sizeOf } from './chunk.js';
import { FastBins } from './fast-bins.js';
import { ReadAhead } from './read-ahead.js';

export interface ArenaUse {
  isMain: boolean;
  inUseBytes: number;
  freeBytes: number;
  /** Where no chunk could be made out: torn by the running process, swapped out, or cut from a core. */
  unknownBytes: number;
  /** The stretches of free chunks that are longer than a page, but for the top. */
  freeRuns: Range[];
  /** The free stretch at the end of the newest heap. */
  top?: Range;
}

/** How many headers in a row must make sense before a walk that lost its way goes on. */
const CHAIN_LENGTH = 4;
/** Each try may read a few pages. One image gets this many in all. */
export const MAX_RECOVERY_TRIES = 20_000;
const STEPS_PER_PACE = 2 ** 14;

export interface Budget {
  recoveryTries: number;
}

export async function walkArena(arena: Arena, scene: Scene, budget: Budget): Promise<ArenaUse> {
  const walk = new Walk(arena, scene, budget);
  for (const heap of arena.heaps) await walk.through(heap);
  return walk.finish();
}

class Walk {
  private readonly ahead: ReadAhead;
  private readonly fastBins: FastBins;
  /** Free chunks that are large, or may join one from a fast bin. */
  private readonly free: Range[] = [];
  private readonly use: ArenaUse;
  private topEnd = 0;
  private lastCandidateEnd = 0;
  private steps = 0;

  constructor(
    private readonly arena: Arena,
    private readonly scene: Scene,
    private readonly budget: Budget,
  ) {
    this.fastBins = new FastBins(arena.heaps);
    this.ahead = new ReadAhead(scene.view);
    this.use = { isMain: arena.isMain, inUseBytes: 0, freeBytes: 0, unknownBytes: 0, freeRuns: [] };
  }

  async through({ firstChunk, end }: Heap): Promise<void> {
    let hasRecovered = false;
    // The last bytes of a heap are a fence, or the least top.
    for (let chunk = firstChunk; end - chunk > MIN_CHUNK_BYTES;) {
      if (++this.steps % STEPS_PER_PACE === 0) await this.scene.pace();
      const sizeWord = this.ahead.u64(chunk + Chunk.Size);
      if (this.fits(chunk, sizeWord, end)) {
        chunk = this.count(chunk, sizeOf(sizeWord), end, hasRecovered);
      } else {
        const resumed = await this.recover(chunk + CHUNK_ALIGNMENT, end);
        this.use.unknownBytes += resumed - chunk;
        chunk = resumed;
        hasRecovered = true;
      }
    }
  }

  finish(): ArenaUse {
    const { use } = this;
    const fast = this.fastBins.follow(this.arena.fastChunks);
    const fastBytes = fast.reduce((sum, { start, end }) => sum + end - start, 0);
    use.inUseBytes -= fastBytes;
    use.freeBytes += fastBytes;
    const runs: Range[] = [];
    for (const { start, end } of this.free.concat(fast).sort((a, b) => a.start - b.start))
      appendRange(runs, start, end);
    use.top = runs.find((run) => run.end === this.topEnd);
    use.freeRuns = runs.filter((run) => run !== use.top && run.end - run.start > PAGE_BYTES);
    return use;
  }

  private fits(chunk: number, sizeWord: number, end: number): boolean {
    const forbidden = Flag.Mmapped | Flag.Unused | (this.arena.isMain ? Flag.ThreadArena : 0);
    return (flagsOf(sizeWord) & forbidden) === 0 && sizeWord >= MIN_CHUNK_BYTES && chunk + sizeOf(sizeWord) <= end;
  }

  /** Returns the next chunk, whose header says whether this one is free. */
  private count(chunk: number, sizeBytes: number, end: number, isInDoubt: boolean): number {
    const next = chunk + sizeBytes;
    if (next === end) {
      this.topEnd = end;
      this.addFree(chunk, next, true);
      return next;
    }
    const hasFastChunks = this.arena.fastChunks.length > 0;
    const link = hasFastChunks && sizeBytes <= MAX_FAST_CHUNK_BYTES ? this.ahead.u64(chunk + Chunk.Forward) : undefined;
    const previousSize = this.ahead.u64(next + Chunk.PreviousSize);
    const nextWord = this.ahead.u64(next + Chunk.Size);
    const looksFree = (flagsOf(nextWord) & Flag.PreviousInUse) === 0 && previousSize === sizeBytes;
    if (looksFree && !(isInDoubt && sizeBytes > PAGE_BYTES && !this.isLinked(chunk))) {
      const mayJoin = hasFastChunks && (this.lastCandidateEnd === chunk || sizeOf(nextWord) <= MAX_FAST_CHUNK_BYTES);
      this.addFree(chunk, next, mayJoin || sizeBytes > PAGE_BYTES);
    } else {
      this.use.inUseBytes += sizeBytes;
      if (link !== undefined && this.fastBins.offer(chunk, sizeBytes, link)) this.lastCandidateEnd = next;
    }
    return next;
  }

  private addFree(start: number, end: number, keep: boolean): void {
    this.use.freeBytes += end - start;
    if (keep) this.free.push({ start, end });
  }

  /** A walk that has recovered may be following old headers inside a chunk, and no bin links to those. */
  private isLinked(chunk: number): boolean {
    const { view } = this.scene;
    const forward = view.u64(chunk + Chunk.Forward);
    const back = view.u64(chunk + Chunk.Back);
    return view.u64(forward + Chunk.Back) === chunk || view.u64(back + Chunk.Forward) === chunk;
  }

  /** The first address from `from` on at which a chain of chunks starts, or `end`. */
  private async recover(from: number, end: number): Promise<number> {
    const { extents } = this.scene.image;
    for (let index = firstEndingAfter(extents, from); extents[index]?.start < end; index++) {
      const stop = Math.min(extents[index].end, end - MIN_CHUNK_BYTES);
      for (let chunk = Math.max(from, extents[index].start); chunk < stop; chunk += CHUNK_ALIGNMENT) {
        if (++this.steps % STEPS_PER_PACE === 0) await this.scene.pace();
        if (!this.fits(chunk, this.ahead.u64(chunk + Chunk.Size), end)) continue;
        if (this.budget.recoveryTries-- <= 0) return end;
        if (this.startsChain(chunk, end)) return chunk;
      }
    }
    return end;
  }

  private startsChain(first: number, end: number): boolean {
    for (let chunk = first, length = 0; length < CHAIN_LENGTH; length++) {
      const sizeWord = this.scene.view.u64(chunk + Chunk.Size);
      if (!this.fits(chunk, sizeWord, end)) return false;
      chunk += sizeOf(sizeWord);
      // Every chunk that was cut from the top leaves a header that reaches the end, so one alone proves nothing.
      if (chunk === end) return length > 0;
    }
    return true;
  }
}
