import { BDI_NET_BITS } from '../../codecs/bdi.js';
import { bestLineCodec, type BestOfCodec } from '../../codecs/best-of.js';
import type { Batch } from '../../engine/batch.js';
import { bdiCodes, fpcSizes } from '../../engine/columns.js';
import type { CountProbe, SampleProbe } from '../../engine/probes.js';
import { LINE_BYTES, LINES_PER_PAGE } from '../../units.js';
import { quotient } from '../details.js';
import { mixedCapacity } from '../mixed-capacity.js';
import { PAGE_SAMPLE } from '../samples.js';
import { defineScheme } from '../scheme.js';

/** To choose between BDI, FPC and a raw line. */
const PAIR_SELECTOR_BITS = 2;

/** The bits of a page under the better of BDI and FPC for each line, without selectors. */
function pairBits(batch: Batch, page: number): number {
  const codes = batch.column(bdiCodes);
  const sizes = batch.column(fpcSizes);
  let bits = 0;
  for (let line = page * LINES_PER_PAGE, end = line + LINES_PER_PAGE; line < end; line++) {
    const difference = BDI_NET_BITS[codes[line]] - 8 * sizes[line];
    bits += 8 * sizes[line] + (difference & (difference >> 31));
  }
  return bits;
}

/** Both have columns, so this is counted, and only what the other codecs gain on it is sampled. */
const pairProbe: CountProbe = {
  key: 'best of bdi and fpc',
  width: 1,
  page(batch, page, row) {
    row[0] += pairBits(batch, page);
  },
};

const Row = { ExtraBits: 0, Wins: 1 } as const;

function winnerProbe(codec: BestOfCodec): SampleProbe {
  return {
    key: 'best-codec',
    width: Row.Wins + codec.names.length,
    ...PAGE_SAMPLE,
    measure(batch, row) {
      for (let at = 0; at < batch.words.length; at += LINE_BYTES / 4) {
        row[Row.Wins + codec.select(batch.words, at)]++;
        row[Row.ExtraBits] += codec.selectedBits;
      }
      row[Row.ExtraBits] -= pairBits(batch, 0);
    },
  };
}

export const bestCodec = defineScheme({
  id: 'best-codec',
  family: 'limit',
  title: 'Best codec for each line',
  idea:
    'Every line is compressed with BDI, B+Δ, FPC, C-Pack and their variants, and keeps the shortest stream behind a ' +
    'selector. The streams are packed bit to bit, so a design that chooses among these codecs has little left to gain.',
  citation: 'A limit, not a published design',
  readings: [
    'The selector is counted. Finding a line and the room lost between lines are not.',
    'Codecs whose dictionary spans lines, such as FVC and LBE, take no part.',
  ],
  published: { summary: 'none' },

  snapshot(use) {
    const codec = bestLineCodec();
    const pair = use.count(pairProbe);
    const winners = use.sample(winnerProbe(codec));
    return (input) => {
      const lines = input.analyzedBytes / LINE_BYTES;
      const { row, measuredBytes } = winners();
      return {
        ...mixedCapacity(
          input,
          { totals: pair(), stored: (bits) => bits[0] / 8 },
          { totals: winners(), stored: (sums) => sums[Row.ExtraBits] / 8 },
        ),
        note: 'limit: placing the lines costs more',
        details: {
          sampledBytes: measuredBytes,
          selectorBits: codec.selectorBits,
          lineShareByCodec: Object.fromEntries(
            codec.names.map((name, selector) => [name, quotient(row[Row.Wins + selector], lines, 3)]),
          ),
          bdiOrFpcRatio: quotient(8 * input.analyzedBytes, pair().row[0] + PAIR_SELECTOR_BITS * lines),
        },
      };
    };
  },
});
