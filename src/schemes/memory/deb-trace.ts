/** Reads that must guess how many chips a line has, by page or by instruction; and which chips requests meet on. */
import type { Details } from '../../report/report.js';
import type { Design, TraceUse } from '../../trace/design.js';
import { LruTable } from '../../trace/parts/lru-table.js';
import { PAGE_LINE_BITS } from '../../trace/shadow-memory.js';
import { valueBdiCodes } from '../../trace/value-columns.js';
import { quotient, weightedSum } from '../details.js';
import { CHIP_BYTES, CHIP_ORDERS, type ChipMapping, chipMask, CHIPS, chipsByCode, MAPPING_LINES } from './deb-chips.js';

const PREDICTOR_ENTRIES = 64;
const COUNTER_MAX = 3;
const CHIP_COUNTS = CHIPS + 1;

/** Per key, a saturating counter for each number of chips. */
export class ChipPredictor {
  readonly table = new LruTable({ entries: PREDICTOR_ENTRIES });
  readonly guesses = { exact: 0, over: 0, under: 0 };
  /** Read beyond those that the lines have. */
  wastedChips = 0;
  private readonly counters = new Uint8Array(PREDICTOR_ENTRIES * CHIP_COUNTS);

  /** Returns the guess, and learns that the line has `chips`. */
  read(key: number, chips: number): number {
    const { counters } = this;
    const known = this.table.access(key);
    const at = this.table.entry * CHIP_COUNTS;
    if (!known) for (let count = 0; count <= CHIPS; count++) counters[at + count] = 0;
    let guess = CHIPS;
    for (let count = CHIPS - 1; count > 1; count--) if (counters[at + count] > counters[at + guess]) guess = count;
    if (counters[at + chips] < COUNTER_MAX) counters[at + chips]++;
    if (guess !== chips && counters[at + guess] > 0) counters[at + guess]--;
    if (guess === chips) this.guesses.exact++;
    else if (guess < chips) this.guesses.under++;
    else this.guesses.over++;
    this.wastedChips += Math.max(0, guess - chips);
    return guess;
  }
}

/** A request's line number modulo 8, and its chips. */
const CELLS = MAPPING_LINES * CHIP_COUNTS;

function disjointShares(pairs: Float64Array): Details {
  const all = weightedSum(pairs, 0, pairs.length, () => 1);
  const share = (mapping: ChipMapping): number | null => {
    const masks = Array.from({ length: CELLS }, (_, cell) =>
      chipMask(mapping, Math.floor(cell / CHIP_COUNTS), cell % CHIP_COUNTS),
    );
    const isDisjoint = (pair: number): number => Number((masks[Math.floor(pair / CELLS)] & masks[pair % CELLS]) === 0);
    return quotient(weightedSum(pairs, 0, pairs.length, isDisjoint), all, 3);
  };
  return Object.fromEntries((Object.keys(CHIP_ORDERS) as ChipMapping[]).map((mapping) => [mapping, share(mapping)]));
}

export function debRank({ values, traffic, now }: TraceUse, strict: boolean): Design {
  const codes = values.column(valueBdiCodes);
  const chipsOf = chipsByCode(strict);
  const [byPage, byPc] = [new ChipPredictor(), new ChipPredictor()];
  /** By the cells of two requests in a row. */
  const pairs = new Float64Array(CELLS * CELLS);
  let lastCell = -1;

  function request(line: number, chips: number): void {
    const cell = (line % MAPPING_LINES) * CHIP_COUNTS + chips;
    if (lastCell >= 0) pairs[lastCell * CELLS + cell]++;
    lastCell = cell;
  }

  return {
    dram: {
      read(line, value) {
        const chips = chipsOf[codes.data[value]];
        traffic.miss(chips * CHIP_BYTES);
        byPc.read(now.pc, chips);
        request(line, Math.max(chips, byPage.read(line >> PAGE_LINE_BITS, chips)));
      },
      write(line, value) {
        traffic.writeBack(line, chipsOf[codes.data[value]] * CHIP_BYTES);
        request(line, chipsOf[codes.data[value]]);
      },
    },
    audit: () =>
      [byPage, byPc].map(({ table }) => ({ name: 'predictor entries', used: table.size, limit: PREDICTOR_ENTRIES })),
    finish({ hasPcs }) {
      const baselineBytes = (traffic.misses + traffic.writeBacks) * CHIPS * CHIP_BYTES;
      const neededBytes = traffic.reads.bytes + traffic.writes.bytes;
      const wastedBytes = (traffic.cause('wastedChips').bytes = byPage.wastedChips * CHIP_BYTES);
      const detailsOf = ({ guesses, wastedChips }: ChipPredictor): Details => ({
        exactShare: quotient(guesses.exact, traffic.misses),
        overShare: quotient(guesses.over, traffic.misses),
        underShare: quotient(guesses.under, traffic.misses),
        secondReads: guesses.under,
        trafficShare: quotient(neededBytes + wastedChips * CHIP_BYTES, baselineBytes),
      });
      return {
        bandwidth: { baselineBytes, transferredBytes: neededBytes + wastedBytes },
        note: `against 72-byte lines${strict ? '' : ", without BDI's mask"}`,
        details: {
          byPage: detailsOf(byPage),
          byInstruction: hasPcs ? detailsOf(byPc) : null,
          oracleTrafficShare: quotient(neededBytes, baselineBytes),
          disjointShare: disjointShares(pairs),
        },
      };
    },
  };
}
