/** J. P. Stevenson, "Fine-Grain In-Memory Deduplication for Large-Scale Workloads", chapter 5. */
import { contentCapacity } from '../../engine/content-capacity.js';
import type { ContentSum } from '../../engine/content-census.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { defineScheme } from '../scheme.js';
import { STORE_READING } from './content-store.js';
import { countDag, type DagCount } from './dag-count.js';
import { DAG_LINE_SIZES } from './dag-marks.js';
import { type DagOptions, PLID_BYTES } from './dag-store.js';
import { distinctUnits } from './distinct-units.js';
import { hicampSeries } from './hicamp-series.js';
import { HicampMemory } from './hicamp-trace.js';
import { dedupBytes, LINE_OVERHEAD_BYTES } from './line-dedup-layout.js';
import { STEVENSON } from './line-dedup.js';

const COMPACTIONS = {
  none: { pathCompaction: false, dataCompaction: false },
  path: { pathCompaction: true, dataCompaction: false },
  data: { pathCompaction: false, dataCompaction: true },
  both: { pathCompaction: true, dataCompaction: true },
};

/** The bytes of all lines with their signatures and counts, and under data compaction a flag per slot. */
function lineBytesOf(count: DagCount, options: DagOptions): ContentSum {
  const each = options.lineBytes + LINE_OVERHEAD_BYTES;
  return count.sum(options, each, each + (options.dataCompaction ? options.lineBytes / PLID_BYTES / 8 : 0));
}

function describe(count: DagCount, options: DagOptions): Details {
  const leafLines = count.sum(options, 1, 0).value;
  const interiorLines = count.sum(options, 0, 1).value;
  const net = lineBytesOf(count, options);
  return {
    leafLines,
    interiorLines,
    thesisBytes: options.lineBytes * (leafLines + interiorLines),
    netBytes: Math.round(net.value) + PLID_BYTES * count.segments,
    errorBytes: Math.ceil(net.error),
  };
}

export const hicamp = defineScheme({
  id: 'hicamp',
  family: 'memory',
  title: 'HICAMP hierarchical deduplication',
  idea:
    'Lines are deduplicated, then the lines of ids that name them, and so on until a region is one root over a graph ' +
    'of unique lines. Repeated and zero subtrees cost almost nothing, and versions share all they have in common.',
  citation: STEVENSON,
  readings: [
    'Each mapping is one segment. It starts at the 256 KiB boundary at or below the mapping, and holes enter as zeros that do not count as input.',
    'Each line costs 2 bytes of signature and count, and each segment a 4-byte root. The thesis figure leaves these out.',
    'Path compaction turns each run of two or more lines with one non-zero child into one line, the root included.',
    'Data compaction is not in the thesis. Ours packs a leaf of F words of 32 / F bits into its parent, at one flag bit per slot.',
    'A leaf and an interior line never share storage, so the count does not depend on how ids are numbered.',
    'The cost of a version is taken at 64-byte lines without compaction. Each changed 256 KiB block is charged its whole path to the root.',
    'The thesis has no traffic figure for general programs. Ours is at 64-byte lines without compaction, behind ' +
      'the baseline, with no cache but the registers. A trace has no mappings, so each aligned range is a segment.',
    'A register fetches the lines that differ from those that it held, and looks up a written line when that ' +
      'leaves it. Copying or freeing an interior line changes the count of each child, unless the copy frees the ' +
      'original.',
    STORE_READING,
  ],
  published: {
    summary: 'Measured only on sparse matrices: 2.8x over CSR (geometric mean). There is no figure for process memory.',
  },
  parameters: {
    lineBytes: { type: 'choice', default: 64, choices: DAG_LINE_SIZES, description: 'The size of a line.' },
    pathCompaction: { type: 'boolean', default: true, description: 'Collapse runs of lines with one non-zero child.' },
    dataCompaction: { type: 'boolean', default: false, description: 'Pack leaves of small words into their parents.' },
    height: {
      type: 'integer',
      default: 5,
      min: 2,
      max: 10,
      description: 'In a trace, a segment has 16 to this power lines: 64 MiB at 5.',
    },
  },
  snapshot(use, options) {
    const chosen = countDag(use, options.lineBytes);
    const trees = DAG_LINE_SIZES.map((lineBytes) => ({
      lineBytes,
      count: countDag(use, lineBytes),
      leaves: distinctUnits(use, lineBytes),
    }));
    return (input) => {
      const count = chosen();
      const byLineSize = trees.map(({ lineBytes, count: later, leaves }) => {
        const tree = later();
        const variants = Object.entries(COMPACTIONS).map(([name, on]) => [name, describe(tree, { lineBytes, ...on })]);
        const lineDedupBytes = dedupBytes(input.analyzedBytes / lineBytes, leaves().sum().value, lineBytes);
        return { lineBytes, lineDedupBytes, compaction: Object.fromEntries(variants) };
      });
      return {
        ...contentCapacity(input, lineBytesOf(count, options), PLID_BYTES * count.segments),
        details: { segments: count.segments, ...describe(count, options), byLineSize },
      };
    };
  },
  series: hicampSeries,

  trace(use, { lineBytes, dataCompaction, height }) {
    if (lineBytes === LINE_BYTES && !dataCompaction) return new HicampMemory(use, height);
    return { finish: () => ({ needs: '64-byte lines without data compaction, in a trace' }) };
  },
});
