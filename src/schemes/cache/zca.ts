import { zeros } from '../../engine/columns.js';
import type { HistoryProbe } from '../../engine/probes.js';
import { MemfoldError } from '../../errors.js';
import type { TraceUse } from '../../trace/design.js';
import { KiB, LINE_BYTES, MiB } from '../../units.js';
import { PAGE_HISTORY } from '../changes.js';
import { quotient } from '../details.js';
import { defineScheme, type Parameters, type Values } from '../scheme.js';
import { linesInFullest, nullLines, nullSectors, SECTOR_RANGE, sectorProbe, VIRTUAL_SECTORS } from './null-sectors.js';
import { ratioOf } from './packing.js';
import { ZcaCache, type ZcaOptions } from './zca-trace.js';

const ADDRESS_BITS = 50;
const MAX_SIMULATED_ENTRIES = 2 ** 24;

/** A sector's tag and its bit per line. Replacement bits are left out, as in the thesis. */
export function entryBits(sectorBytes: number, entries: number, ways: number): number {
  return sectorBytes / LINE_BYTES + ADDRESS_BITS - Math.log2(entries / ways) - Math.log2(sectorBytes);
}

/** Summed over the intervals. */
const Change = { StayNull: 0, TurnLive: 1, Width: 2 } as const;

const nullLifeProbe: HistoryProbe = {
  key: 'zca-null-life',
  width: Change.Width,
  ...PAGE_HISTORY,
  follow: (_, row) => (before, _after, changed) => {
    const { liveWords } = before.column(zeros);
    for (let line = 0; line < liveWords.length; line++)
      if (liveWords[line] === 0) row[changed[line] ? Change.TurnLive : Change.StayNull]++;
  },
};

const PARAMETERS = {
  sectorSize: { ...SECTOR_RANGE, default: 8 * KiB, description: 'The memory that an entry covers' },
  entries: { type: 'integer', default: 4096, min: 16, max: 2 ** 20, powerOfTwo: true, description: 'Sectors held' },
  ways: { type: 'integer', default: 4, min: 1, max: 16, powerOfTwo: true, description: 'Entries in a set' },
  prefetch: { type: 'boolean', default: false, description: 'In a trace, fetch the mask of a whole sector' },
  nullVictims: {
    type: 'boolean',
    default: true,
    description: 'In a trace, remember the null lines that the main cache evicts',
  },
} as const satisfies Parameters;

/** The zero cache of a simulation: the thesis's, but for the settings given. */
export function zcaOptions(use: TraceUse, settings: Partial<Values<typeof PARAMETERS>>): ZcaOptions {
  const {
    sectorSize = PARAMETERS.sectorSize.default,
    entries: entriesPerMiB = PARAMETERS.entries.default,
    ways = PARAMETERS.ways.default,
    prefetch = PARAMETERS.prefetch.default,
    nullVictims = PARAMETERS.nullVictims.default,
  } = settings;
  const entries = Math.max(ways, (entriesPerMiB * use.llcBytes) / MiB);
  if (entries > MAX_SIMULATED_ENTRIES) {
    throw new MemfoldError(
      'usage',
      `Cannot simulate a zero cache of ${entries} sectors: the most is ${MAX_SIMULATED_ENTRIES}. Lower zca.entries or --llc.`,
    );
  }
  const zeroCacheBytes = Math.ceil((entries * entryBits(sectorSize, entries, ways)) / 8);
  return { sectorBytes: sectorSize, entries, ways, zeroCacheBytes, prefetch, nullVictims };
}

export const zca = defineScheme({
  id: 'zca',
  family: 'cache',
  title: 'Zero-Content Augmented cache',
  idea:
    'Beside the ordinary cache, a small one remembers null lines at one bit each, by sector. Tens of KiB stand for ' +
    'tens of MiB of zeros, which then take no data ways and cause no traffic.',
  citation: 'Dusser, "Blocs nuls dans la hiérarchie mémoire", sections 3.1 and 3.2',
  readings: [
    'Reach is the null bytes in the fullest sectors, with no set conflicts. It is neither a hit rate nor memory saved.',
    "The zero cache has 4 ways, which the thesis's table 3.2 fits, although it says 8.",
    VIRTUAL_SECTORS,
    'In a trace the main cache is the 16-way baseline, and the entries are those for each MiB of it. The zero ' +
      'cache is never switched off, as no threshold is given.',
    "With prefetch, a miss to a null line brings its sector's mask in place of the line, at the cost of a line. " +
      'The bits of lines in the main cache are not taken, and keeping the masks in memory up to date is not ' +
      'charged.',
    'The zero cache warms slowly, so a trace with many cold misses understates the gain.',
  ],
  published: { summary: 'up to 34% of memory reads saved (soplex), and nothing on many programs; SPEC CPU2006' },
  parameters: PARAMETERS,

  snapshot(use, { sectorSize, entries, ways }) {
    const sectors = use.count(sectorProbe(sectorSize));
    const entryBytes = entryBits(sectorSize, entries, ways) / 8;
    return () => {
      const { row, inputBytes } = sectors();
      const reachBytes = linesInFullest(row, entries) * LINE_BYTES;
      const nullBytes = nullLines(row) * LINE_BYTES;
      return {
        ...sectors().figures({}),
        metric: { name: 'null bytes within reach', value: reachBytes, unit: 'bytes' },
        note: 'reach, not a hit rate or memory saved',
        details: {
          zeroCacheBytes: entries * entryBytes,
          nullLineShare: quotient(nullBytes, inputBytes),
          reachShareOfNullLines: quotient(reachBytes, nullBytes),
          sectorsWithNullLines: nullSectors(row),
          meanSectorFill: quotient(nullBytes, nullSectors(row) * sectorSize),
          bytesToCoverAll: Math.ceil(nullSectors(row) * entryBytes),
        },
      };
    };
  },

  series(use) {
    const life = use.history(nullLifeProbe);
    return () => {
      const { row, measuredBytes } = life();
      const { value, error } = ratioOf(
        life(),
        (each) => each[Change.StayNull],
        (each) => each[Change.StayNull] + each[Change.TurnLive],
      );
      if (value === null) return { needs: 'null lines, in the blocks sampled' };
      return {
        capacity: null,
        bandwidth: null,
        metric: { name: 'null lines that stay null over an interval', value, unit: 'share', error: error ?? 1 },
        note: 'zeros written over zeros are unseen',
        details: {
          sampledBytes: measuredBytes,
          stayedNull: Math.round(row[Change.StayNull]),
          turnedNonNull: Math.round(row[Change.TurnLive]),
        },
      };
    };
  },

  trace: (use, settings) => new ZcaCache(use, zcaOptions(use, settings)),
});
