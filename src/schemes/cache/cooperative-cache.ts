import { PBPM } from '../../codecs/cpack.js';
import type { Batch } from '../../engine/batch.js';
import type { HistoryProbe, SampleProbe } from '../../engine/probes.js';
import { KiB, LINE_BYTES, MiB } from '../../units.js';
import { patternProbe, patternShares } from '../codec/cpack.js';
import { sampledRatio } from '../details.js';
import { defineScheme } from '../scheme.js';
import { CHANGED_LINES, changeFigures, LARGE_BLOCKS } from './changes.js';
import { CooperativeCache } from './cooperative-cache-trace.js';
import { PACKING_POTENTIAL, windowsOf } from './packing.js';
import { ALONE, pairLines } from './pair-matching.js';

const LINE_WORDS = LINE_BYTES / 4;
/** The most that a set of 8 ways holds. */
const SET_LINES = 16;
/** A second tag and valid bit, and two 7-bit sizes. */
const EXTRA_SLOT_BITS = 32 + 1 + 2 * 7;
const SAMPLE_BYTES = 8 * MiB;

/** The lines of one set, paired. A batch is cut into as many sets as it fills, with line n in set n modulo that. */
class PairedSet {
  readonly sizes = new Uint8Array(SET_LINES);
  readonly partners = new Int8Array(SET_LINES);

  /** Returns the slots used. */
  pack({ words, lineCount }: Batch, set: number): number {
    const sets = lineCount / SET_LINES;
    for (let index = 0; index < SET_LINES; index++)
      this.sizes[index] = PBPM.sizeBytes(words, (set + index * sets) * LINE_WORDS);
    return pairLines(this.sizes, this.partners);
  }
}

const Row = { Slots: 0, Bytes: 1, In16BSegments: 2, In8BSegments: 3, Width: 4 } as const;

function pairingProbe(windowBytes: number): SampleProbe {
  const paired = new PairedSet();
  return {
    key: `pair-matching-${windowBytes}`,
    width: Row.Width,
    ...windowsOf(windowBytes, Math.max(8, SAMPLE_BYTES / windowBytes)),
    measure(batch, row) {
      for (let set = 0; set < batch.lineCount / SET_LINES; set++) {
        row[Row.Slots] += paired.pack(batch, set);
        for (let index = 0; index < SET_LINES; index++) {
          const sizeBytes = paired.sizes[index];
          row[Row.Bytes] += sizeBytes;
          row[Row.In16BSegments] += (sizeBytes + 15) & -16;
          row[Row.In8BSegments] += (sizeBytes + 7) & -8;
        }
      }
    },
  };
}

const OUTGROWN = 1;

function outgrowthProbe(): HistoryProbe {
  const paired = new PairedSet();
  return {
    key: 'pair-outgrowth',
    width: OUTGROWN + 1,
    ...LARGE_BLOCKS,
    follow: (_, row) => (before, after, changed) => {
      const sets = after.lineCount / SET_LINES;
      for (let set = 0; set < sets; set++) {
        let isPacked = false;
        for (let index = 0, line = set; index < SET_LINES; index++, line += sets) {
          if (changed[line] === 0) continue;
          if (!isPacked) paired.pack(before, set);
          isPacked = true;
          row[CHANGED_LINES]++;
          const partner = paired.partners[index];
          const roomBytes = LINE_BYTES - (partner === ALONE ? 0 : paired.sizes[partner]);
          if (PBPM.sizeBytes(after.words, line * LINE_WORDS) > roomBytes) row[OUTGROWN]++;
        }
      }
    },
  };
}

export const cooperativeCache = defineScheme({
  id: 'cooperative-cache',
  family: 'cache',
  title: 'Cooperative cache compression: PBPM and pair matching',
  idea:
    'Lines are compressed with PBPM, which is C-Pack with eight dictionary words. Two lines of a set share a 64-byte ' +
    'slot whenever they fit together. The cache compresses only when a counter shows that more room would help, ' +
    'and then may pass victims to another core.',
  citation: 'Yang, Chen, Dick, Shang and Lekatsas, "Chip Multiprocessor Cooperative Cache Compression and Migration"',
  readings: [
    'A snapshot shows the cache with compression always on. The control policy needs accesses.',
    'A window of twice the cache size gives each set 16 lines, which are paired best-fit in address order.',
    'In a series, the window is an aligned MiB, and lines are paired afresh at each snapshot.',
    'A pair may total exactly 64 bytes. Each slot is charged 47 bits.',
    'Ratios are original over compressed: the inverse of those in the paper.',
    'The simulated cache has 4 young and 4 old ways, each part in LRU order. Any hit in the old part moves the ' +
      'line back. The marginal gain counts reads of the oldest line of a full old part.',
    'There are no cycles, so a period is counted in instructions; 100 per access in a trace that has no count.',
    'By default a trace is one core, which is then always the one with the lowest gain. So victims are dropped, and ' +
      'periods in which they would migrate are only counted.',
    'With several cores, thread t runs on core t modulo their number, and they split the data size. A migrated line ' +
      "enters the receiver's old part. A line is in one cache at most: a read from another core is a remote hit, " +
      'and moves it. The threads of a recorded trace have shared one private cache.',
    'firstOrderCyclesSaved is 80 per miss avoided, against a plain 8-way cache, less 8 per compressed hit. It is ' +
      'an estimate, not a speed-up, and charges nothing for a remote hit.',
  ],
  published: {
    summary: 'slots for 58.15% of the lines, before metadata, on cache traces of SPEC CPU2000 and media programs',
    ratio: 1.72,
  },
  parameters: {
    cacheSize: {
      type: 'bytes',
      default: 64 * KiB,
      min: 64 * KiB,
      max: 8 * MiB,
      powerOfTwo: true,
      description: 'The private cache, which decides the lines of a snapshot that meet in a set',
    },
    compress: {
      type: 'choice',
      default: 'adaptive',
      choices: ['adaptive', 'always', 'never'],
      description: 'When the simulated cache compresses',
    },
    periodInstructions: {
      type: 'integer',
      default: 10_000_000,
      min: 1000,
      max: 1e9,
      description: 'How often the marginal gain is taken',
    },
    cores: {
      type: 'choice',
      default: 1,
      choices: [1, 2, 4, 8],
      description: "The cores that a trace's threads run on; victims migrate between them",
    },
  },

  trace: (use, settings) => new CooperativeCache(use, settings),

  snapshot(use, { cacheSize }) {
    const pairing = use.sample(pairingProbe(2 * cacheSize));
    const patterns = use.sample(patternProbe(PBPM));
    return () => ({
      ...pairing().figures({ stored: (row) => row[Row.Slots] * (LINE_BYTES + EXTRA_SLOT_BITS / 8) }),
      note: PACKING_POTENTIAL,
      details: {
        sampledBytes: pairing().measuredBytes,
        gross: {
          codec: sampledRatio(pairing(), (row) => row[Row.Bytes]),
          pairs: sampledRatio(pairing(), (row) => row[Row.Slots] * LINE_BYTES),
          segments16B: sampledRatio(pairing(), (row) => row[Row.In16BSegments]),
          segments8B: sampledRatio(pairing(), (row) => row[Row.In8BSegments]),
        },
        wordShares: patternShares(patterns()),
      },
    });
  },

  series(use) {
    const changes = use.history(outgrowthProbe());
    return () => changeFigures(changes(), 'changed lines that outgrow their slot', OUTGROWN);
  },
});
