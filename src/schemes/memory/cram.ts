import type { Batch } from '../../engine/batch.js';
import type { CountProbe, Measure, SampleProbe, Totals } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES, LINES_PER_PAGE, MiB } from '../../units.js';
import { named, quotient, weightedSum } from '../details.js';
import { SMALL_PAGE_SAMPLE } from '../samples.js';
import { defineScheme } from '../scheme.js';
import {
  GROUP_LINES,
  GroupState,
  groupState,
  levelOf,
  LIVE_SLOTS,
  METADATA_BITS,
  packedSizes,
  PAYLOAD_BYTES,
} from './cram-group.js';
import { endsInMarker, markedLines, markerSeed } from './cram-markers.js';
import { CramMemory, INVERSION_TABLE_BYTES, inversionBitmapBytes, MARKER_STATE_BYTES } from './cram-memory.js';
import { cramSeries } from './cram-series.js';
import { CRAM_FORMS, CramCache } from './cram-trace.js';

const LINE_WORDS = LINE_BYTES / 4;
const GROUP_BYTES = GROUP_LINES * LINE_BYTES;
const STATE_NAMES = Object.keys(GroupState);

/** What CRAM keeps on the chip, for eight cores and an 8 MiB cache. */
export const ON_CHIP_BYTES = {
  markers: MARKER_STATE_BYTES,
  inversionTable: INVERSION_TABLE_BYTES,
  locationPredictor: (512 * 2) / 8,
  counters: (8 * 12) / 8,
  /** Two bits per line. The paper's 276 bytes leave them out. */
  cacheTags: (((8 * MiB) / LINE_BYTES) * 2) / 8,
};

/** What markers save: the paper's baseline keeps three bits per group in memory. */
export function explicitMetadataBytes(memoryBytes: number): number {
  return ((memoryBytes / GROUP_BYTES) * METADATA_BITS) / 8;
}

/** A random line ends in one of its two 32-bit markers that often. */
export const COLLISION_PROBABILITY = 2 / 2 ** 32;

/** The row starts with the groups in each state. */
const Row = { PairsWithin64: 5, Collisions: 6, LinesAtCommonestLevel: 7, Width: 8 } as const;

/** The lines of a page that stay raw and look like a marker. */
function countCollisions({ words, addresses }: Batch, page: number, sizes: Uint8Array): number {
  const firstSeed = markerSeed(addresses[page]);
  if (!endsInMarker(firstSeed, words, page * LINES_PER_PAGE * LINE_WORDS, LINES_PER_PAGE)) return 0;
  let collisions = 0;
  for (let index = 0, line = page * LINES_PER_PAGE; index < LINES_PER_PAGE; index++, line++) {
    if (markedLines((firstSeed + index) | 0, words, line * LINE_WORDS) === 1) continue;
    const inGroup = line % GROUP_LINES;
    if (levelOf(groupState(sizes, line - inGroup), inGroup) === 1) collisions++;
  }
  return collisions;
}

/** 1 if it is, else 0. */
const within = (sizeBytes: number, limitBytes: number): number => (sizeBytes - limitBytes - 1) >>> 31;

const groupProbe: CountProbe = {
  key: 'cram-groups',
  width: Row.Width,
  page(batch, page, row) {
    const sizes = batch.column(packedSizes);
    // Which pairs fit is too irregular for branches, so the states are worked out from four sums.
    let ab = 0;
    let cd = 0;
    let both = 0;
    let quad = 0;
    let pairsWithin64 = 0;
    for (let at = page * LINES_PER_PAGE, end = at + LINES_PER_PAGE; at < end; at += GROUP_LINES) {
      const abBytes = sizes[at] + sizes[at + 1];
      const cdBytes = sizes[at + 2] + sizes[at + 3];
      ab += within(abBytes, PAYLOAD_BYTES);
      cd += within(cdBytes, PAYLOAD_BYTES);
      both += within(abBytes, PAYLOAD_BYTES) & within(cdBytes, PAYLOAD_BYTES);
      quad += within(abBytes + cdBytes, PAYLOAD_BYTES);
      pairsWithin64 += within(abBytes, LINE_BYTES) + within(cdBytes, LINE_BYTES);
    }
    row[GroupState.None] += LINES_PER_PAGE / GROUP_LINES - ab - cd + both;
    row[GroupState.AB] += ab - both;
    row[GroupState.CD] += cd - both;
    row[GroupState.Both] += both - quad;
    row[GroupState.Quad] += quad;
    row[Row.PairsWithin64] += pairsWithin64;
    const rawLines = LINES_PER_PAGE - 2 * (ab + cd);
    const quadLines = GROUP_LINES * quad;
    row[Row.LinesAtCommonestLevel] += Math.max(rawLines, quadLines, LINES_PER_PAGE - rawLines - quadLines);
    row[Row.Collisions] += countCollisions(batch, page, sizes);
  },
};

/** Packs a page into real slots, reads it back through the markers alone, and counts the lines that differ. */
const readBackProbe: SampleProbe = {
  key: 'cram-read-back',
  width: 1,
  ...SMALL_PAGE_SAMPLE,
  measure(batch, wrongLines) {
    const sizes = batch.column(packedSizes);
    const { words } = batch;
    const memory = new CramMemory();
    const addressOf = (line: number): number => batch.addresses[0] + line * LINE_BYTES;
    for (let line = 0; line < LINES_PER_PAGE; line += GROUP_LINES)
      memory.storeGroup(addressOf(line), groupState(sizes, line), words, line * LINE_WORDS);
    const group = new Int32Array(GROUP_LINES * LINE_WORDS);
    for (let line = 0; line < LINES_PER_PAGE;) {
      for (const end = line + memory.load(addressOf(line), 1, group); line < end; line++) {
        let difference = 0;
        for (let i = line * LINE_WORDS; i < (line + 1) * LINE_WORDS; i++)
          difference |= words[i] ^ group[i % group.length];
        if (difference !== 0) wrongLines[0]++;
      }
    }
  },
};

const allSlotBytes: Measure = (row) => weightedSum(row, 0, STATE_NAMES.length, () => GROUP_BYTES);
const liveSlotBytes: Measure = (row) =>
  weightedSum(row, 0, STATE_NAMES.length, (state) => LIVE_SLOTS[state] * LINE_BYTES);

function pageSlotBytes(batch: Batch, page: number): number {
  const sizes = batch.column(packedSizes);
  let slots = 0;
  for (let at = page * LINES_PER_PAGE, end = at + LINES_PER_PAGE; at < end; at += GROUP_LINES)
    slots += LIVE_SLOTS[groupState(sizes, at)];
  return slots * LINE_BYTES;
}

function groupDetails({ row, inputBytes }: Totals): Details {
  const lines = inputBytes / LINE_BYTES;
  const packedPairs = row[GroupState.AB] + row[GroupState.CD] + 2 * (row[GroupState.Both] + row[GroupState.Quad]);
  return {
    groupsByState: named(STATE_NAMES, row, 0),
    readSavingBound: quotient(inputBytes - liveSlotBytes(row), inputBytes),
    pairShareWithin60B: quotient(packedPairs, lines / 2),
    pairShareWithin64B: quotient(row[Row.PairsWithin64], lines / 2),
    pageHomogeneity: quotient(row[Row.LinesAtCommonestLevel], lines),
    markerCollisions: row[Row.Collisions],
    expectedCollisions: Number(((lines - 2 * packedPairs) * COLLISION_PROBABILITY).toPrecision(3)),
    onChipBytes: ON_CHIP_BYTES,
    inversionBitmapBytes: inversionBitmapBytes(inputBytes),
    explicitMetadataBytes: explicitMetadataBytes(inputBytes),
  };
}

export const cram = defineScheme({
  id: 'cram',
  family: 'memory',
  title: 'CRAM: neighbouring lines in one burst',
  idea:
    'When two or four neighbouring lines compress into 60 bytes, they share the slot of the first, and one read ' +
    'brings them all. A marker in the last four bytes says so, in place of metadata. The vacated slots stay empty, ' +
    'so CRAM saves bandwidth and no capacity.',
  citation:
    'Young, Kariyappa and Qureshi, "CRAM: Efficient Hardware-Based Memory Compression for Bandwidth Enhancement"',
  readings: [
    'A packed line is a header byte and the smaller of FPC and BDI, with the mask that BDI needs.',
    'Markers differ from line to line. They come from a fast hash of the virtual address under a fixed key.',
    'A raw line that looks like a marker is stored inverted. Past 16 such lines, a bit per line in memory records it.',
    'Page homogeneity is the share of lines packed at the commonest level of their page. It hints at how well the ' +
      'location predictor would do, but is not its accuracy.',
    'In a trace, pages start unpacked, and lines that are packed leave the cache together. A write that misses first ' +
      'reads its unit if that is packed, which is taken to be known.',
    "The predictor's 512 entries and the explicit form's 32 KiB of cached metadata are for a cache of 8 MiB, and scale " +
      'with it. The predictor is indexed by page number; after a wrong guess come the own slot, the pair and the group.',
    'The dynamic form samples every hundredth group, with one counter that starts at its midpoint. While packing is ' +
      'off, a unit is unpacked when it leaves dirty.',
    'The ideal form is the static one without wrong slots, clean writes and invalidates. The explicit one packs 64 bytes.',
  ],
  published: {
    summary: '36% of line pairs fit 60 bytes, for a 6% speed-up; memory-intensive SPEC and GAP workloads on 8 cores',
  },
  parameters: {
    form: {
      type: 'choice',
      default: 'dynamic',
      choices: CRAM_FORMS,
      description:
        'In a trace: dynamic packs while that pays, static always, ideal at no cost, and explicit with metadata in place of markers.',
    },
  },

  perPage: () => ({ measure: 'bandwidth', bytes: pageSlotBytes }),

  snapshot(use) {
    const groups = use.count(groupProbe);
    const readBack = use.sample(readBackProbe);
    return () => ({
      ...groups().figures({
        stored: allSlotBytes,
        transferred: liveSlotBytes,
        bound:
          'memory is already packed, every line is read once at the first try, and every line brought along is used',
      }),
      note: 'saves bandwidth only',
      details: {
        ...groupDetails(groups()),
        readBack: { sampledBytes: readBack().measuredBytes, wrongLines: Math.ceil(readBack().row[0]) },
      },
    });
  },

  series: cramSeries,

  trace: (use, { form }) => new CramCache(use, form),
});
