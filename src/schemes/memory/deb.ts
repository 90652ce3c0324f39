import { BDI_CODE_BITS, BDI_CODE_COUNT } from '../../codecs/bdi.js';
import { bdiCodes } from '../../engine/columns.js';
import type { HistoryProbe, Measure, SampleProbe } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES, LINES_PER_PAGE } from '../../units.js';
import { WRITES_UNSEEN } from '../changes.js';
import { EACH_LINE_ONCE } from '../codec/bound.js';
import { quotient, weightedSum } from '../details.js';
import { bdiHistogram } from '../line-histograms.js';
import { PAGE_SAMPLE } from '../samples.js';
import { defineScheme } from '../scheme.js';
import {
  areDisjoint,
  CHIP_BYTES,
  CHIP_ORDERS,
  type ChipMapping,
  chipMask,
  CHIPS,
  chipsByCode,
  MAPPING_LINES,
  spareEccBits,
} from './deb-chips.js';
import { debRank } from './deb-trace.js';

const MAPPINGS = Object.keys(CHIP_ORDERS) as ChipMapping[];
/** Counters of lines by their number modulo 8, then by BDI code. A histogram of codes is the first 16 alone. */
const LINE_CELLS = MAPPING_LINES * BDI_CODE_COUNT;
const cellOf = (line: number, code: number): number => ((line % MAPPING_LINES) << BDI_CODE_BITS) | code;
const cellsIn = (row: ArrayLike<number>): number => Math.min(row.length, LINE_CELLS);
const codeOf = (cell: number): number => cell % BDI_CODE_COUNT;

const cellProbe: SampleProbe = {
  key: 'deb-lines',
  width: LINE_CELLS,
  ...PAGE_SAMPLE,
  measure(batch, row) {
    const codes = batch.column(bdiCodes);
    for (let line = 0; line < LINES_PER_PAGE; line++) row[cellOf(line, codes[line])]++;
  },
};

/** The row starts with the neighbours within a page that are disjoint under each mapping. */
const Pairs = { All: MAPPINGS.length, LinesAtCommonest: MAPPINGS.length + 1, Width: MAPPINGS.length + 2 } as const;

function pairCounter(chips: Uint16Array): (codes: Uint8Array, linesByCode: Uint8Array, row: Float64Array) => void {
  // By a line's cell and the code of the next, a bit for each mapping, and one more once the entry is known.
  const disjoint = new Uint8Array(LINE_CELLS * BDI_CODE_COUNT);
  const bitsOf = (line: number, code: number, next: number): number =>
    MAPPINGS.reduce(
      (bits, mapping, bit) => bits | (Number(areDisjoint(mapping, line, chips[code], chips[next])) << bit),
      1 << Pairs.All,
    );
  return (codes, linesByCode, row) => {
    for (let line = 0; line + 1 < LINES_PER_PAGE; line++) {
      const entry = cellOf(line, codes[line]) * BDI_CODE_COUNT + codes[line + 1];
      const bits = (disjoint[entry] ||= bitsOf(line, codes[line], codes[line + 1]));
      for (let bit = 0; bit <= Pairs.All; bit++) row[bit] += (bits >> bit) & 1;
    }
    row[Pairs.LinesAtCommonest] = Math.max(...linesByChips(linesByCode, chips));
  };
}

function linesByChips(cells: ArrayLike<number>, chips: Uint16Array): Float64Array {
  const lines = new Float64Array(CHIPS + 1);
  for (let cell = 0; cell < cellsIn(cells); cell++) lines[chips[codeOf(cell)]] += cells[cell];
  return lines;
}

const lineCount: Measure = (row) => weightedSum(row, 0, cellsIn(row), () => 1);
const fullBytes: Measure = (row) => lineCount(row) * CHIPS * CHIP_BYTES;

function narrowedBytes(chips: Uint16Array): Measure {
  return (row) => weightedSum(row, 0, cellsIn(row), (cell) => chips[codeOf(cell)] * CHIP_BYTES);
}

function chipLoad(row: Float64Array, chips: Uint16Array, mapping: ChipMapping): Details {
  const lines = lineCount(row);
  const masks = Array.from({ length: LINE_CELLS }, (_, cell) =>
    chipMask(mapping, cell >> BDI_CODE_BITS, chips[codeOf(cell)]),
  );
  const uses = Array.from({ length: CHIPS }, (_, chip) =>
    weightedSum(row, 0, LINE_CELLS, (cell) => (masks[cell] >> chip) & 1),
  );
  const mean = uses.reduce((sum, count) => sum + count) / CHIPS;
  const variance = uses.reduce((sum, count) => sum + (count - mean) ** 2, 0) / CHIPS;
  return {
    shareByChip: uses.map((count) => quotient(count, lines, 4)),
    variance: quotient(variance, lines ** 2, 4),
    wearGain: quotient(lines, Math.max(...uses), 4),
  };
}

function chipDetails(row: Float64Array, cells: Float64Array, chips: Uint16Array): Details {
  const saving = (table: Uint16Array): number | null =>
    quotient(fullBytes(row) - narrowedBytes(table)(row), fullBytes(row));
  const lines = linesByChips(row, chips);
  return {
    linesByChips: Object.fromEntries(Array.from(chips.toSorted(), (count) => [count, Math.round(lines[count])])),
    paperSaving: saving(chipsByCode(false)),
    strictSaving: saving(chipsByCode(true)),
    mappings: Object.fromEntries(MAPPINGS.map((mapping) => [mapping, chipLoad(cells, chips, mapping)])),
  };
}

const CHIP_COUNT_CHANGES = LINE_CELLS;

function writeProbe(strict: boolean): HistoryProbe {
  const chips = chipsByCode(strict);
  return {
    key: `deb ${strict}`,
    width: LINE_CELLS + 1,
    alignedPages: 8,
    units: 256,
    follow: (_first, row) => (before, after, changed) => {
      if (!changed.includes(1)) return;
      const were = before.column(bdiCodes);
      const codes = after.column(bdiCodes);
      for (let line = 0; line < codes.length; line++) {
        if (changed[line] === 0) continue;
        row[cellOf(line, codes[line])]++;
        if (chips[were[line]] !== chips[codes[line]]) row[CHIP_COUNT_CHANGES]++;
      }
    },
  };
}

export const deb = defineScheme({
  id: 'deb',
  family: 'memory',
  title: 'Compressed lines on fewer chips',
  idea:
    'A compressed line stays at its address but uses only some of the nine chips of an ECC rank, with its metadata ' +
    'in the ECC word. That saves transfers, energy and wear, and no capacity. Permuting the chips from line to line ' +
    'evens out the wear and lets short lines move in parallel.',
  citation:
    'Deb, Shafiee, Balasubramonian, Faraboschi, Muralimanohar and Schreiber, "Enabling Technologies for Memory ' +
    'Compression: Metadata, Mapping, and Prediction"',
  readings: [
    "The seven spare bits of the ECC word cannot hold BDI's mask, which the paper's five sizes leave out. The " +
      'default follows the paper and is optimistic; strict puts the mask in the payload.',
    'Savings are relative to the 72 bytes of a line with its ECC word. A zero line takes two chips.',
    'Mappings and neighbours are measured on a sample of pages.',
    'Neighbours are paired within a page. The share of lines at the commonest size of their page hints at how ' +
      'well the predictor would do, but is not its accuracy.',
    'In a trace the headline predicts by page, with 64 entries whatever the cache. A new entry guesses nine chips, and ' +
      'only reads train it. Two requests in a row are disjoint if the chips that they move are, wasted ones included.',
  ],
  published: {
    summary: '7% faster on DRAM and 8% on NVM, with 24% less memory energy; eight SPEC2006 and NAS programs',
  },
  parameters: {
    strict: { type: 'boolean', default: false, description: "Whether a line's payload includes BDI's mask." },
  },

  snapshot(use, { strict }) {
    const chips = chipsByCode(strict);
    const countPairs = pairCounter(chips);
    const lines = use.count(bdiHistogram.probe);
    const cells = use.sample(cellProbe);
    const pairs = use.sample({
      key: `deb-pairs ${strict}`,
      width: Pairs.Width,
      ...PAGE_SAMPLE,
      measure: (batch, row) => countPairs(batch.column(bdiCodes), batch.column(bdiHistogram.column), row),
    });
    return () => {
      const { row, inputBytes, measuredBytes } = pairs();
      return {
        ...lines().figures({
          stored: (counts) => lineCount(counts) * LINE_BYTES,
          baseline: fullBytes,
          transferred: narrowedBytes(chips),
          bound: `${EACH_LINE_ONCE}, its size is always predicted${strict ? '' : ", and BDI's mask takes no room"}`,
        }),
        note: 'saves bandwidth only',
        details: {
          ...chipDetails(lines().row, cells().row, chips),
          spareEccBits: spareEccBits(8 * (LINE_BYTES - CHIP_BYTES)),
          sampledBytes: measuredBytes,
          neighbours: {
            disjointShare: Object.fromEntries(MAPPINGS.map((name, at) => [name, quotient(row[at], row[Pairs.All], 3)])),
            pageHomogeneity: quotient(row[Pairs.LinesAtCommonest] * LINE_BYTES, inputBytes, 3),
          },
        },
      };
    };
  },

  series(use, { strict }) {
    const chips = chipsByCode(strict);
    const writes = use.history(writeProbe(strict));
    return () => {
      const { row, measuredBytes, figures } = writes();
      const bound = `only the lines that differ between snapshots are written${strict ? '' : ", without BDI's mask"}`;
      return {
        capacity: null,
        bandwidth: figures({ baseline: fullBytes, transferred: narrowedBytes(chips), bound }).bandwidth,
        note: 'writes only',
        details: {
          sampledBytes: measuredBytes,
          counts: WRITES_UNSEEN,
          changedLines: Math.round(lineCount(row)),
          chipCountChangeShare: quotient(row[CHIP_COUNT_CHANGES], lineCount(row)),
          ...chipDetails(row, row, chips),
        },
      };
    };
  },

  trace: (use, { strict }) => debRank(use, strict),
});
