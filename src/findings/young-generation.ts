/** A young generation far larger than what survives in it. V8 grows it in a burst of allocation, and is slow to shrink it. */
import { formatSize } from '../quantities.js';
import { lengthOf } from '../regions/v8/stores.js';
import type { FindingItem } from '../report/report.js';
import type { Range } from '../sources/image.js';
import { MiB } from '../units.js';
import type { Finder } from './finder.js';

/** Smaller halves save little more, and scavenge much more often. */
const MIN_SEMI_SPACE_BYTES = 4 * MiB;
/** A scavenge costs what survives it. A half should hold several times that. */
const ROOM_PER_SURVIVOR_BYTE = 4;

const sizeOf = (chunks: readonly Range[]): number => chunks.reduce((sum, chunk) => sum + lengthOf(chunk), 0);

export const youngGeneration: Finder = {
  id: 'young-generation',
  async find({ subjects, pace }) {
    const generations = subjects.flatMap(({ layout, ledger }, source) =>
      (layout.v8?.young ?? []).map((young) => ({ ...young, ledger, source })),
    );
    // One flag sets every isolate's limit, so the busiest decides.
    const survivorBytes = generations.reduce((most, young) => Math.max(most, young.survivorBytes), 0);
    const roomBytes = Math.max(MIN_SEMI_SPACE_BYTES, ROOM_PER_SURVIVOR_BYTE * survivorBytes);
    const semiSpaceBytes = 2 ** Math.ceil(Math.log2(roomBytes));

    const items: FindingItem[] = [];
    let youngBytes = 0;
    for (const { active, resting, ledger, source } of generations) {
      let bytes = 0;
      // Halves that are within a chunk or two of the limit leave nothing for the flag to change.
      for (const half of [active, resting].filter((chunks) => sizeOf(chunks) >= semiSpaceBytes + MiB)) {
        // The smaller half will be wholly resident, so only what is resident beyond its size is saved.
        let keptBytes = 0;
        for (const { start, end } of half) {
          if (keptBytes >= semiSpaceBytes) bytes += ledger.claim(start, end);
          else keptBytes += ledger.residentBytes(start, end);
          await pace();
        }
      }
      const size = sizeOf(active) + sizeOf(resting);
      youngBytes += size;
      if (bytes > 0) items.push({ count: 1, bytes, label: `young generation of ${formatSize(size)}`, source });
    }
    return {
      bytes: items.reduce((sum, item) => sum + item.bytes, 0),
      evidence:
        `The young generation takes ${formatSize(youngBytes)}, and at most ${formatSize(survivorBytes)} survived the ` +
        'last scavenge. A smaller one is scavenged more often: check throughput afterwards.',
      advice: `Run node with --max-semi-space-size=${semiSpaceBytes / MiB}.`,
      items,
      details: { youngBytes, survivorBytes, semiSpaceBytes },
    };
  },
};
