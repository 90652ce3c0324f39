import type { SampleProbe, Totals } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { cpackZSizes } from '../cpack-sizes.js';
import { quotient, sampledRatio, weightedSum } from '../details.js';
import { defineScheme } from '../scheme.js';
import { LAYOUT_SAMPLE, PACKING_POTENTIAL, sharesOf } from './packing.js';
import { replayFigures, replayProbe } from './replay.js';
import { SccSuperBlock } from './scc-layout.js';
import { SkewedCache } from './scc-trace.js';
import { sourceOf } from './variant.js';

/** By lines in a super-block, the paper's area over that of a plain cache (table 4). */
const AREA: Record<number, number> = { 8: 1.035, 4: 1.015 };
const SLOT_NAMES = ['64B', '32B', '16B', '8B'];

/** The row starts with the lines of each compression factor. */
const Row = { Entries: 4, PayloadBytes: 5, UniformLines: 6, Width: 7 } as const;

function layoutProbe(lineCount: number): SampleProbe {
  const block = new SccSuperBlock(lineCount);
  const { factors } = block;
  return {
    key: `scc-${lineCount}`,
    width: Row.Width,
    ...LAYOUT_SAMPLE,
    measure(batch, row) {
      const sizes = batch.column(cpackZSizes);
      for (let start = 0; start < sizes.length; start += lineCount) {
        let differences = 0;
        for (let line = 0; line < lineCount; line++) {
          block.place(line, sizes[start + line]);
          row[factors[line]]++;
          row[Row.PayloadBytes] += factors[line] === 0 ? LINE_BYTES : sizes[start + line];
          differences |= factors[line] ^ factors[0];
        }
        row[Row.Entries] += block.entryCount();
        if (differences === 0) row[Row.UniformLines] += lineCount;
      }
    },
  };
}

function layoutDetails(totals: Totals): Details {
  const { row, inputBytes } = totals;
  const entryBytes = row[Row.Entries] * LINE_BYTES;
  const slotBytes = weightedSum(row, 0, SLOT_NAMES.length, (factor) => LINE_BYTES >> factor);
  return {
    sampledBytes: totals.measuredBytes,
    gross: sampledRatio(totals, (each) => each[Row.Entries] * LINE_BYTES),
    entryShares: {
      payload: quotient(row[Row.PayloadBytes], entryBytes, 4),
      rounding: quotient(slotBytes - row[Row.PayloadBytes], entryBytes, 4),
      emptySlots: quotient(Math.max(0, entryBytes - slotBytes), entryBytes, 4),
    },
    lineSharesBySlot: sharesOf(SLOT_NAMES, row, 0, inputBytes / LINE_BYTES),
    singleClassShare: quotient(row[Row.UniformLines] * LINE_BYTES, inputBytes, 4),
  };
}

export const scc = defineScheme({
  id: 'scc',
  family: 'cache',
  title: 'Skewed Compressed Cache',
  idea:
    'One, two, four or eight aligned neighbours of the same size class share a 64-byte entry and its tag. The class ' +
    'decides which ways may hold a line, so its place implies its size, and no size or pointer is stored.',
  citation: 'Sardashti, Seznec and Wood, "Skewed Compressed Caches"',
  readings: [
    'In a snapshot, whole super-blocks are taken to be resident, and conflicts within a way group are not seen.',
    'Lines are sized by C-Pack+Z. A line always takes a slot of its own class, never a larger free one.',
    "Metadata is the paper's area overhead: 3.5% with super-blocks of 8 lines, and 1.5% with 4.",
    "The paper only cites its hashes. We mix the way's number and the indexing address bits below bit 36 with the " +
      'MurmurHash3 finalizer. LRU across ways goes by time of last use.',
    'In SCC_4_16, raw and 32-byte lines have one group of ways each, and 16-byte lines the other two.',
  ],
  published: {
    summary: '1.8x effective capacity in an 8 MB cache, on SPEC OMP, PARSEC, servers and SPEC CPU2006 mixes',
    ratio: 1.8,
  },
  parameters: {
    lines: {
      type: 'choice',
      default: 8,
      choices: [4, 8],
      description: 'Lines in a super-block: 8 is SCC_8_8, and 4 is SCC_4_16',
    },
  },

  trace: (use, { lines }) => new SkewedCache(use, lines),

  snapshot(use, { lines }) {
    const layout = use.sample(layoutProbe(lines));
    return () => ({
      ...layout().figures({ stored: (row) => row[Row.Entries] * LINE_BYTES * AREA[lines] }),
      note: PACKING_POTENTIAL,
      details: layoutDetails(layout()),
    });
  },

  series(use, { lines }) {
    const replay = use.history(replayProbe(`scc-replay-${lines}`, () => new SccSuperBlock(lines)));
    return () => replayFigures(replay());
  },
});

export const sccSkewed = defineScheme({
  ...sourceOf(scc),
  id: 'scc-skewed',
  title: 'Skewed cache without compression',
  idea:
    "Each line has four candidate entries, chosen by four hashes. It shows how much of SCC's gain comes from " +
    'skewing alone.',
  readings: ["The hashes and the replacement are those of scc. Tags are as large as the baseline's."],
  published: { summary: '4% fewer misses than a 16-way cache of 8 MB, where SCC has 13% fewer' },

  trace: (use) => new SkewedCache(use, 1),
});
