/**
 * Replays a snapshot through the tracking table in bounded memory. The table is direct-mapped, so its entries do not
 * affect one another: replaying all the blocks of some entries is exact for those, and they are a sample of the rest.
 */
import type { ContentSum } from '../../engine/content-census.js';
import type { Later, Use } from '../../engine/probes.js';
import { ratioError } from '../../engine/sampling.js';
import { selectUnits, UnitRecord } from '../../engine/sieve.js';
import { REGION_KINDS } from '../../regions/kinds.js';
import { PAGE_BYTES } from '../../units.js';
import { type OrderedRecords, orderedRecords } from './ordered-records.js';
import { PatternTracker } from './pattern-tracker.js';

/** Exact for 8 MiB of lines. */
const BLOCK_BUDGET = 2 ** 17;
/** Fewer entries say too little about their spread. */
const MIN_SAMPLED_ENTRIES = 8;
/** A record's place in its batch is replaced by its region. */
const REGION = UnitRecord.Unit;

/** The non-zero blocks in address order, sampled by content. */
export function blockRecords(use: Use, blockBytes: number): Later<OrderedRecords> {
  return orderedRecords(use, {
    key: `blocks of ${blockBytes} in order`,
    recordWords: UnitRecord.Words,
    rankAt: UnitRecord.Rank,
    budget: BLOCK_BUDGET,
    collect(batch, minRank) {
      const records = selectUnits(batch, blockBytes, minRank).slice();
      for (let at = REGION; at < records.length; at += UnitRecord.Words)
        records[at] = batch.regions[Math.floor((records[at] * blockBytes) / PAGE_BYTES)];
      return records;
    },
  });
}

/** A uniform index whose leading zeros are the content's rank, so that a rank selects the table's first entries. */
function entryOf(rank: number, hash: number, entryCount: number): number {
  const topBit = rank < 31 ? entryCount >> (rank + 1) : 0;
  return topBit === 0 ? 0 : topBit | (hash & (topBit - 1));
}

/** The blocks left in DRAM, of `liveBlocks` non-zero ones. Undefined when the sample holds too few entries. */
export function replay(
  { records, minRank }: OrderedRecords,
  entryCount: number,
  liveBlocks: number,
): ContentSum | undefined {
  const scale = 2 ** minRank;
  if (scale > 1 && entryCount / scale < MIN_SAMPLED_ENTRIES) return undefined;
  const blocks = records.length / UnitRecord.Words;
  const tracker = new PatternTracker(entryCount / scale, blocks);
  const keptByEntry = new Int32Array(entryCount / scale);
  const byRegion = new Float64Array(REGION_KINDS.length);
  for (let block = 0, at = 0; block < blocks; block++, at += UnitRecord.Words) {
    const high = records[at + UnitRecord.High];
    const entry = entryOf(records[at + UnitRecord.Rank], high, entryCount);
    if (tracker.write(block, entry, records[at + UnitRecord.Low], high)) continue;
    keptByEntry[entry]++;
    byRegion[records[at + REGION]] += scale;
  }
  if (scale === 1) return { value: tracker.keptBlocks, error: 0, byRegion };

  // A few very frequent contents can hold many blocks, and the sample will lack them. All of their blocks may be
  // caught, or none, so half count as kept and half as error.
  const unseenBlocks = Math.max(0, liveBlocks - scale * blocks);
  const spread = ratioError(Array.from(keptByEntry), new Array<number>(keptByEntry.length).fill(1), entryCount);
  const value = Math.min(liveBlocks, scale * tracker.keptBlocks + unseenBlocks / 2);
  return { value, error: spread + unseenBlocks / 2, byRegion };
}
