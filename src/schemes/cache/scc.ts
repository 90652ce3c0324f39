import type { SampleProbe, Totals } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { cpackZSizes } from '../cpack-sizes.js';
import { quotient, sampledRatio, weightedSum } from '../details.js';
import { defineScheme } from '../scheme.js';
import { LAYOUT_SAMPLE, PACKING_POTENTIAL, sharesOf } from './packing.js';
import { replayFigures, replayProbe } from './replay.js';
import { SccSuperBlock } from './scc-layout.js';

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
    'Whole super-blocks are taken to be resident, and conflicts within a way group are not seen.',
    'Lines are sized by C-Pack+Z. A line always takes a slot of its own class, never a larger free one.',
    "Metadata is the paper's area overhead: 3.5% with super-blocks of 8 lines, and 1.5% with 4.",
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
