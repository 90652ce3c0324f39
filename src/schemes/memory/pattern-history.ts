/** The tracking controller under the writes between snapshots. */
import { isZero } from '../../codecs/bits.js';
import type { Batch } from '../../engine/batch.js';
import { lineHashes, pageHashes } from '../../engine/columns.js';
import type { HistoryProbe, Totals } from '../../engine/probes.js';
import type { Figures } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { countChanged, WRITES_UNSEEN } from '../changes.js';
import { quotient } from '../details.js';
import { contentKey, mostFrequent } from './pattern-presets.js';
import { PatternTracker } from './pattern-tracker.js';

const CHOSEN_PATTERNS = 16;
const Row = { FirstKept: 0, Drift: 1, Writes: 2, Copies: 3, FirstMatched: 4, MatchedDrift: 5, Width: 6 } as const;

export function patternHistory(blockBytes: number, entryCount: number): HistoryProbe {
  const column = blockBytes === LINE_BYTES ? lineHashes : pageHashes;
  const blockLines = blockBytes / LINE_BYTES;
  return {
    key: `pattern-dedup ${blockBytes} ${entryCount}`,
    width: Row.Width,
    alignedPages: 256,
    units: 16,
    follow(first, row) {
      const blocks = first.bytes.length / blockBytes;
      const tracker = new PatternTracker(entryCount, blocks);
      const firstHashes = first.column(column);
      const keys = new Float64Array(blocks).map((_, block) => contentKey(firstHashes, 2 * block));
      const chosen = mostFrequent(keys, CHOSEN_PATTERNS);
      const matched = new Uint8Array(blocks);

      function write(batch: Batch, hashes: Int32Array, block: number): void {
        const high = hashes[2 * block + 1];
        if (isZero(batch.words, (block * blockBytes) / 4, blockBytes / 4)) tracker.release(block);
        else tracker.write(block, high & (entryCount - 1), hashes[2 * block], high);
        matched[block] = Number(chosen.has(contentKey(hashes, 2 * block)));
      }

      for (let block = 0; block < blocks; block++) write(first, firstHashes, block);
      row[Row.FirstKept] += tracker.keptBlocks;
      row[Row.FirstMatched] += matched.reduce((sum, each) => sum + each, 0);
      return (_before, after, changed) => {
        const { keptBlocks, forcedCopies } = tracker;
        for (let block = 0; block < blocks; block++) {
          if (countChanged(changed, block * blockLines, blockLines) === 0) continue;
          row[Row.MatchedDrift] -= matched[block];
          write(after, after.column(column), block);
          row[Row.MatchedDrift] += matched[block];
          row[Row.Writes]++;
        }
        row[Row.Drift] += tracker.keptBlocks - keptBlocks;
        row[Row.Copies] += tracker.forcedCopies - forcedCopies;
      };
    },
  };
}

export function patternSeries({ row, inputBytes, measuredBytes }: Totals, blockBytes: number): Figures {
  const blocks = inputBytes / blockBytes;
  return {
    capacity: null,
    bandwidth: null,
    metric: {
      name: 'writes that copy a shared block',
      value: quotient(row[Row.Copies], row[Row.Writes]) ?? 0,
      unit: 'share',
    },
    note: 'duplicates within each MiB only',
    details: {
      sampledBytes: measuredBytes,
      counts: WRITES_UNSEEN,
      changedBlocks: Math.round(row[Row.Writes]),
      forcedCopies: Math.round(row[Row.Copies]),
      keptBlocks: { first: Math.round(row[Row.FirstKept]), last: Math.round(row[Row.FirstKept] + row[Row.Drift]) },
      chosenPatterns: {
        perMiB: CHOSEN_PATTERNS,
        firstMatchedShare: quotient(row[Row.FirstMatched], blocks),
        lastMatchedShare: quotient(row[Row.FirstMatched] + row[Row.MatchedDrift], blocks),
      },
    },
  };
}
