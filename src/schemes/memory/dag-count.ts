/** Counts the lines of a HICAMP tree: below a page from `distinct-units.ts`, from there up by hashing page hashes. */
import type { Batch } from '../../engine/batch.js';
import { pageHashes, zeros } from '../../engine/columns.js';
import { censusOf, type ContentSum } from '../../engine/content-census.js';
import { type ContentTable, createContentTable, mergeContentTables } from '../../engine/content-table.js';
import type { FoldProbe, Later, Use } from '../../engine/probes.js';
import { putEntries, thinSlots } from '../../engine/slots.js';
import { WINDOW_PAGES } from '../../engine/windows.js';
import { PAGE_BYTES } from '../../units.js';
import { DagLevel, KEPT_WITH_PATHS } from './dag-level.js';
import { DAG_LINE_SIZES, Kept, keptMark, liveChildren, SEGMENT_ALIGNMENT_BYTES, segmentOrigin } from './dag-marks.js';
import { type DagOptions, PLID_BYTES } from './dag-store.js';
import { distinctUnits } from './distinct-units.js';

const UPPER_BUDGET = 2 ** 15;

interface Segment {
  spanBytes: number;
  /** The nodes whose parents span batches, and what each covers. */
  tops: number[];
  topBytes: number;
}

interface Upper {
  table: ContentTable;
  segments: Map<string, Segment>;
}

export interface DagCount {
  segments: number;
  /** The sum over distinct lines of what a leaf and an interior line weigh. */
  sum(compaction: Omit<DagOptions, 'lineBytes'>, leafWeight: number, interiorWeight: number): ContentSum;
}

export function countDag(use: Use, lineBytes: number): Later<DagCount> {
  const fanOut = lineBytes / PLID_BYTES;
  const tree = DAG_LINE_SIZES.findIndex((size) => size === lineBytes);
  const levels: ReturnType<typeof distinctUnits>[] = [];
  let firstBytes = lineBytes;
  for (; firstBytes < PAGE_BYTES; firstBytes *= fanOut) levels.push(distinctUnits(use, firstBytes));
  const state = use.fold(upperProbe(fanOut, firstBytes));

  return use.derive(() => {
    const { table, segments } = state();
    const kernels = { put: putEntries, thin: thinSlots };
    for (const { tops, topBytes, spanBytes } of segments.values()) {
      const level = DagLevel.of(tops.splice(0));
      for (let bytes = topBytes; bytes < spanBytes; bytes *= fanOut) level.climb(fanOut, table, kernels);
      level.storeRoots(table, kernels);
    }
    const upper = censusOf(table);
    return {
      segments: segments.size,
      sum({ pathCompaction, dataCompaction }, leafWeight, interiorWeight) {
        const kept = pathCompaction ? (dataCompaction ? Kept.Both : Kept.Path) : dataCompaction ? Kept.Data : 0;
        const mark = keptMark(tree, kept);
        const weigh = (needed: number, weight: number) => (_: number, marks: number) =>
          (marks & needed) === needed ? weight : 0;
        return addSums([
          ...levels.map((level, index) => level().sum(weigh(mark, index === 0 ? leafWeight : interiorWeight))),
          upper.sum(weigh(pathCompaction ? KEPT_WITH_PATHS : 0, interiorWeight)),
        ]);
      },
    };
  });
}

/** Each level is sampled by a hash of its own, so the errors are independent. */
function addSums(sums: ContentSum[]): ContentSum {
  return {
    value: sums.reduce((total, sum) => total + sum.value, 0),
    error: Math.hypot(...sums.map((sum) => sum.error)),
    byRegion: sums[0].byRegion.map((_, region) => sums.reduce((total, sum) => total + sum.byRegion[region], 0)),
  };
}

/** `firstBytes` is what the lowest node of at least a page covers. */
function upperProbe(fanOut: number, firstBytes: number): FoldProbe<Upper> {
  const level = new DagLevel(WINDOW_PAGES);
  return {
    key: `dag above pages with fan-out ${fanOut}`,
    create: (exact) => ({ table: createContentTable(exact ? Infinity : UPPER_BUDGET), segments: new Map() }),
    add({ table, segments }, batch) {
      const spanBytes = batch.origin.mappingEnd - segmentOrigin(batch);
      addPages(level, batch, firstBytes / fanOut);
      level.join(firstBytes / PAGE_BYTES);
      let topBytes = firstBytes;
      for (; topBytes < spanBytes && topBytes * fanOut <= SEGMENT_ALIGNMENT_BYTES; topBytes *= fanOut) {
        level.climb(fanOut, table, batch.kernels);
      }
      const tops: number[] = [];
      level.moveTo(tops);
      addSegment(segments, `${batch.origin.image} ${batch.origin.mapping}`, { spanBytes, tops, topBytes });
    },
    merge(into, other, kernels) {
      mergeContentTables(into.table, other.table, kernels);
      for (const [key, segment] of other.segments) addSegment(into.segments, key, segment);
    },
  };
}

function addSegment(segments: Map<string, Segment>, key: string, segment: Segment): void {
  const known = segments.get(key);
  if (known) for (const field of segment.tops) known.tops.push(field);
  else segments.set(key, segment);
}

/** The non-zero pages, each with its non-zero units of `childBytes`. */
function addPages(level: DagLevel, batch: Batch, childBytes: number): void {
  const hashes = batch.column(pageHashes);
  const { liveWords } = batch.column(zeros);
  const origin = segmentOrigin(batch);
  for (let page = 0; page < batch.pageCount; page++) {
    const children = liveChildren(liveWords, page * PAGE_BYTES, PAGE_BYTES, childBytes);
    const index = (batch.addresses[page] - origin) / PAGE_BYTES;
    if (children > 0) level.add(index, hashes[2 * page], hashes[2 * page + 1], children, batch.regions[page]);
  }
}
