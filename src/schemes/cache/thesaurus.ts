import type { HistoryProbe, SampleProbe, Totals } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { inAddressOrder, type KeptPages, keptPagesProbe } from '../kept-pages.js';
import { defineScheme } from '../scheme.js';
import { changeFigures, changeProbe, LARGE_BLOCKS, shareOfChanged } from './changes.js';
import { type Comparison, countFills, FILL_READING, fillDetails, filledBytes, FillRow } from './fills.js';
import { LINE_SEGMENTS, SEGMENT_BYTES, SegmentSets } from './fills.js';
import { PACKING_POTENTIAL, sharesOf, WINDOW_BYTES, windowsOf } from './packing.js';
import { SIZING, SIZING_READING } from './scale.js';
import { DEFAULT_SEED, Fingerprinter } from './thesaurus-fingerprint.js';
import { BITS, Clusters, DATA_SETS, Format, PLAIN_LINES, TAGS, TOTAL_BITS } from './thesaurus-layout.js';
import { limitDetails, limitProbe } from './thesaurus-limits.js';
import { ThesaurusCache } from './thesaurus-trace.js';

const LINE_WORDS = LINE_BYTES / 4;
const COMPARISON: Comparison = { plainLines: PLAIN_LINES, storageRatio: TOTAL_BITS / (PLAIN_LINES * BITS.plainLine) };
const STRICT_POINTER_BYTES = 2;
const DISTANCE_NAMES = ['0', '1-8', '9-16', '17-24', '25-32', '33-40', '41-48', '49-56', '57-64'];
const CLUSTER_NAMES = ['1-3', '4-15', '16-63', '64-255', '256+'];

/** The row starts with a `FillRow`. */
const Row = { Segments: FillRow.Width, Bases: 4, Formats: 5, Distances: 10, ClusterSizes: 19, Width: 24 } as const;

interface Design {
  key: string;
  fingerprinter: Fingerprinter;
  createClusters: () => Clusters;
}

function designOf(values: { bits: number; signedBytes: boolean; seed: number; strict: boolean }): Design {
  const { bits, signedBytes, seed, strict } = values;
  const fingerprinter = new Fingerprinter(bits, signedBytes, seed);
  return {
    key: `thesaurus-${bits}-${signedBytes}-${seed}-${strict}`,
    fingerprinter,
    createClusters: () => new Clusters(fingerprinter, strict ? STRICT_POINTER_BYTES : 0),
  };
}

function addClusterSizes(sizes: Int32Array, row: Float64Array): void {
  for (let cluster = 0; sizes[cluster] > 0; cluster++) {
    row[Row.Bases]++;
    row[Row.ClusterSizes + Math.min(CLUSTER_NAMES.length - 1, (31 - Math.clz32(sizes[cluster])) >> 1)]++;
  }
}

function packingProbe(design: Design): SampleProbe {
  function fill(
    words: Int32Array,
    start: number,
    limit: number,
    row: Float64Array,
  ): { end: number; dataShare: number } {
    const sets = new SegmentSets(DATA_SETS);
    const clusters = design.createClusters();
    const clusterSizes = new Int32Array(limit - start + 1);
    let line = start;
    for (; line < limit; line++) {
      const segments = clusters.encode(words, line * LINE_WORDS);
      if (!sets.take(segments)) break;
      row[Row.Segments] += segments;
      row[Row.Formats + clusters.format]++;
      row[Row.Distances + ((clusters.differing + 7) >> 3)]++;
      if (clusters.cluster >= 0) clusterSizes[clusters.cluster]++;
    }
    addClusterSizes(clusterSizes, row);
    return { end: line, dataShare: sets.usedShare() };
  }
  return {
    key: design.key,
    width: Row.Width,
    ...windowsOf(WINDOW_BYTES),
    measure: ({ words, lineCount }, row) =>
      countFills(lineCount, TAGS, (start, limit) => fill(words, start, limit, row), row),
  };
}

function packingDetails({ row, inputBytes }: Totals): Details {
  const lines = inputBytes / LINE_BYTES;
  const usedBits = lines * BITS.tag + row[Row.Segments] * BITS.segment + row[Row.Bases] * BITS.base;
  return {
    footprintRatio: quotient(inputBytes, row[Row.Segments] * SEGMENT_BYTES),
    idealArraysRatio: quotient(lines * BITS.plainLine, usedBits),
    basesPerLine: quotient(row[Row.Bases], lines, 4),
    formatShares: sharesOf(Object.keys(Format), row, Row.Formats, lines),
    lineSharesByDifferingBytes: sharesOf(DISTANCE_NAMES, row, Row.Distances, lines),
    clusterSharesByLines: sharesOf(CLUSTER_NAMES, row, Row.ClusterSizes, row[Row.Bases]),
  };
}

/** One table of bases for all of memory. The bases themselves are left out, as they would weigh more in a sample. */
function frozenBaseDetails(kept: KeptPages, clusters: Clusters): Details {
  let segments = 0;
  for (const { words } of inAddressOrder(kept))
    for (let at = 0; at < words.length; at += LINE_WORDS) segments += clusters.encode(words, at);
  const lines = kept.pages.length * LINES_PER_PAGE - clusters.baseCount;
  return { sampledBytes: kept.pages.length * PAGE_BYTES, footprintRatio: quotient(lines * LINE_SEGMENTS, segments, 3) };
}

const Change = { Either: 1, Fingerprint: 2, Segments: 3, Width: 4 } as const;

function writeProbe({ key, fingerprinter, createClusters }: Design): HistoryProbe {
  return changeProbe({ key: `${key}-writes`, width: Change.Width, ...LARGE_BLOCKS }, (first) => {
    const clusters = createClusters();
    const segments = new Uint8Array(first.lineCount).map((_, line) => clusters.encode(first.words, line * LINE_WORDS));
    return (before, after, line, row) => {
      const at = line * LINE_WORDS;
      const moves = fingerprinter.of(before.words, at) !== fingerprinter.of(after.words, at);
      const newSegments = clusters.encode(after.words, at);
      if (moves) row[Change.Fingerprint]++;
      if (newSegments !== segments[line]) row[Change.Segments]++;
      if (moves || newSegments !== segments[line]) row[Change.Either]++;
      segments[line] = newSegments;
    };
  });
}

export const thesaurus = defineScheme({
  id: 'thesaurus',
  family: 'cache',
  title: 'Thesaurus: compression by dynamic clustering',
  idea:
    'A locality-sensitive hash sends similar lines to one cluster. The first becomes its base, and later ones store ' +
    'a mask and the bytes that differ from the base or from zero. The arrays take the area of a plain 1 MB cache.',
  citation: 'Ghasemazar, "Efficient in-hardware compression of on-chip data", chapter 4',
  readings: [
    "The headline is the lines held at equal area, at most 2x. The thesis's footprint ratio counts only the data.",
    FILL_READING,
    'The bases are in main memory, outside the area, and in a snapshot the base cache hits always.',
    'No matrix is published. Ours is drawn by xorshift32, so results cannot match bit for bit.',
    'A diff that saves no segment is stored raw. Of the two diffs the smaller is taken, on a tie that from zero.',
    'The limits are rough: a few lines per window are each compared with the 16384 around them.',
    'In a series, each aligned MiB has bases of its own, which are never replaced.',
    SIZING_READING,
    'In a trace, tags and the base cache are 8-way and true LRU, and the cached bases count as data. A line whose ' +
      'base is not cached does not count as held, and a read of it is a miss, as it waits for memory.',
    "A base's count of users is kept with it, so a line that joins or leaves a cluster needs the base in the cache " +
      'and dirties it.',
  ],
  published: {
    summary: 'a 2.25x smaller footprint, or about 1.61x at equal area, in a 1 MB cache; SPEC CPU2017',
    ratio: 2.25,
  },
  parameters: {
    bits: { type: 'integer', default: 12, min: 8, max: 24, description: 'The width of a fingerprint' },
    signedBytes: { type: 'boolean', default: true, description: 'Whether the hash reads bytes as signed' },
    seed: { type: 'integer', default: DEFAULT_SEED, min: 1, max: 2 ** 32 - 1, description: 'Draws the hash matrix' },
    strict: { type: 'boolean', default: false, description: 'Charge each diff 2 bytes for the pointer to its tag' },
    limitLines: {
      type: 'integer',
      default: 16,
      min: 1,
      max: WINDOW_BYTES / LINE_BYTES,
      description: 'Lines per window that are tried for the limits',
    },
    baseCacheEntries: {
      type: 'integer',
      default: 512,
      min: 8,
      max: 4096,
      description: 'In a trace, the bases that are cached, before scaling',
    },
    sizing: SIZING,
  },

  snapshot(use, values) {
    const design = designOf(values);
    const packing = use.sample(packingProbe(design));
    const limits = use.sample(limitProbe(values.limitLines));
    const kept = use.fold(keptPagesProbe);
    const frozenBases = use.derive(() => frozenBaseDetails(kept(), design.createClusters()));
    return () => ({
      ...packing().figures({ stored: filledBytes(COMPARISON) }),
      note: `${PACKING_POTENTIAL} at equal area`,
      details: {
        ...fillDetails(packing(), COMPARISON),
        ...packingDetails(packing()),
        frozenBases: frozenBases(),
        limits: limitDetails(limits()),
      },
    });
  },

  series(use, values) {
    const writes = use.history(writeProbe(designOf(values)));
    return () =>
      changeFigures(writes(), 'changed lines with a new fingerprint or size', Change.Either, {
        newFingerprint: shareOfChanged(writes(), Change.Fingerprint),
        newSize: shareOfChanged(writes(), Change.Segments),
      });
  },

  trace(use, values) {
    const { key, fingerprinter } = designOf(values);
    return new ThesaurusCache(use, {
      ...values,
      key,
      fingerprinter,
      pointerBytes: values.strict ? STRICT_POINTER_BYTES : 0,
    });
  },
});
