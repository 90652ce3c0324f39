import type { Batch } from '../../engine/batch.js';
import type { FrameProbe } from '../../engine/probes.js';
import { WINDOW_PAGES } from '../../engine/windows.js';
import { PAGE_BYTES, WINDOW_BYTES } from '../../units.js';
import { type Chunk, forEachChunk } from './chunks.js';

/** 53 bits of a chunk's fingerprint, as one number. */
export function fingerprintOf({ low, high }: Chunk): number {
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

/** Where a chunk was met. */
export interface ChunkContext {
  batch: Batch;
  imageKey: string;
  /** False in the first snapshot. */
  isWrite: boolean;
  exact: boolean;
}

/** By image and aligned MiB, each chunk's fingerprint at the index of its first page. */
type Fingerprints = Map<string, Float64Array>;

/**
 * Turns a series into a stream of writes. `visit` gets each chunk of the first snapshot, and of each later one those
 * that changed or appeared, in address order.
 */
export function chunkWrites(
  key: string,
  chunkBytes: number,
  visit: (chunk: Chunk, context: ChunkContext) => void,
): FrameProbe {
  let before: Fingerprints | undefined;
  return (use, imageKeys) => {
    const frame = use.fold<{ now: Fingerprints; exact: boolean }>({
      key,
      create: (exact) => ({ now: new Map(), exact }),
      add({ now, exact }, batch) {
        const context = { batch, imageKey: imageKeys[batch.origin.image], isWrite: before !== undefined, exact };
        const window = Math.floor(batch.addresses[0] / WINDOW_BYTES);
        const place = `${context.imageKey} ${window}`;
        const older = before?.get(place);
        const newer = now.get(place) ?? new Float64Array(WINDOW_PAGES);
        now.set(place, newer);
        forEachChunk(batch, chunkBytes, (chunk) => {
          const index = (batch.addresses[chunk.firstPage] - window * WINDOW_BYTES) / PAGE_BYTES;
          newer[index] = fingerprintOf(chunk);
          if (newer[index] !== older?.[index]) visit(chunk, context);
        });
      },
      merge() {
        throw new Error('a stream of writes must be read on one thread');
      },
    });
    return () => {
      before = frame().now;
    };
  };
}
