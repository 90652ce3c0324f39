/** Counts the lines of a HICAMP tree: below a page from `distinct-units.ts`, from there up by hashing page hashes. */
import type { Batch } from '../../engine/batch.js';
import { pageHashes, zeros } from '../../engine/columns.js';
import {
  addContents,
  censusOf,
  type ContentSum,
  type ContentTable,
  createContentTable,
  mergeContentTables,
  tagOf,
} from '../../engine/content-table.js';
import type { FoldProbe, Later, Use } from '../../engine/probes.js';
import { scramble } from '../../engine/sampling.js';
import { rankOf } from '../../engine/sieve.js';
import { putEntries, thinSlots } from '../../engine/slots.js';
import { PAGE_BYTES } from '../../units.js';
import { DAG_LINE_SIZES, Kept, keptMark, liveChildren, SEGMENT_ALIGNMENT_BYTES, segmentOrigin } from './dag-marks.js';
import { type DagOptions, PLID_BYTES } from './dag-store.js';
import { distinctUnits } from './distinct-units.js';

const UPPER_BUDGET = 2 ** 15;
const KEPT_WITH_PATHS = 1;
const MAX_FAN_OUT = 16;

/** A non-zero node that covers a page or more. */
interface Node {
  /** From the start of its segment. */
  offset: number;
  low: number;
  high: number;
  /** Its non-zero children; only whether it has more than one matters. */
  children: number;
  region: number;
}

/** Nodes on their way into a table, laid out as its slots. Those that it would not keep are left out at once. */
interface Entries {
  words: number[];
  minRank: number;
}

interface Segment {
  spanBytes: number;
  /** The nodes whose parents span batches, and what each covers. */
  tops: Node[];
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

  return () => {
    const { table, segments } = state();
    const entries: Entries = { words: [], minRank: table.minRank };
    for (const segment of segments.values()) {
      const sorted = segment.tops.splice(0).sort((a, b) => a.offset - b.offset);
      const { nodes } = climb(entries, sorted, segment.topBytes, fanOut, (bytes) => bytes < segment.spanBytes);
      for (const root of nodes) store(entries, root, true);
    }
    addContents(table, new Int32Array(entries.words), { put: putEntries, thin: thinSlots });
    return {
      segments: segments.size,
      sum({ pathCompaction, dataCompaction }, leafWeight, interiorWeight) {
        const kept = pathCompaction ? (dataCompaction ? Kept.Both : Kept.Path) : dataCompaction ? Kept.Data : 0;
        const mark = keptMark(tree, kept);
        const weigh = (needed: number, weight: number) => (_: number, marks: number) =>
          (marks & needed) === needed ? weight : 0;
        return addSums([
          ...levels.map((level, index) => level().sum(weigh(mark, index === 0 ? leafWeight : interiorWeight))),
          censusOf(table).sum(weigh(pathCompaction ? KEPT_WITH_PATHS : 0, interiorWeight)),
        ]);
      },
    };
  };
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
  return {
    key: `dag above pages with fan-out ${fanOut}`,
    create: (exact) => ({ table: createContentTable(exact ? Infinity : UPPER_BUDGET), segments: new Map() }),
    add({ table, segments }, batch) {
      const spanBytes = batch.origin.mappingEnd - segmentOrigin(batch);
      const hasParentHere = (bytes: number): boolean => bytes < spanBytes && bytes * fanOut <= SEGMENT_ALIGNMENT_BYTES;
      const entries: Entries = { words: [], minRank: table.minRank };
      const { nodes, bytes } = climb(entries, firstNodes(batch, firstBytes, fanOut), firstBytes, fanOut, hasParentHere);
      addContents(table, new Int32Array(entries.words), batch.kernels);
      addSegment(segments, `${batch.origin.image} ${batch.origin.mapping}`, {
        spanBytes,
        tops: nodes,
        topBytes: bytes,
      });
    },
    merge(into, other, kernels) {
      mergeContentTables(into.table, other.table, kernels);
      for (const [key, segment] of other.segments) addSegment(into.segments, key, segment);
    },
  };
}

function addSegment(segments: Map<string, Segment>, key: string, segment: Segment): void {
  const known = segments.get(key);
  if (known) for (const node of segment.tops) known.tops.push(node);
  else segments.set(key, segment);
}

function firstNodes(batch: Batch, bytes: number, fanOut: number): Node[] {
  const hashes = batch.column(pageHashes);
  const { liveWords } = batch.column(zeros);
  const origin = segmentOrigin(batch);
  const nodes: Node[] = [];
  for (let page = 0; page < batch.pageCount; page++) {
    const children = liveChildren(liveWords, page * PAGE_BYTES, PAGE_BYTES, bytes / fanOut);
    if (children === 0) continue;
    const offset = batch.addresses[page] - origin;
    adopt(nodes, bytes, offset, hashes[2 * page], hashes[2 * page + 1], batch.regions[page]).children += children;
  }
  return nodes;
}

/** Stores level after level for as long as `hasParent` holds, and returns the level that is left. */
function climb(
  entries: Entries,
  lowest: Node[],
  lowestBytes: number,
  fanOut: number,
  hasParent: (bytes: number) => boolean,
): { nodes: Node[]; bytes: number } {
  let nodes = lowest;
  let bytes = lowestBytes;
  for (; hasParent(bytes); bytes *= fanOut) {
    const parents: Node[] = [];
    for (const { offset, low, high, region } of nodes)
      adopt(parents, bytes * fanOut, offset, low, high, region).children++;
    let next = 0;
    for (const { children } of parents) {
      for (const end = next + children; next < end; next++)
        store(entries, nodes[next], children > 1 || nodes[next].children > 1);
    }
    nodes = parents;
  }
  return { nodes, bytes };
}

/** Folds a child's hash and place into its parent, which is the last of `parents` or a new one. */
function adopt(parents: Node[], parentBytes: number, offset: number, low: number, high: number, region: number): Node {
  if (parents.length === 0 || offset >= parents[parents.length - 1].offset + parentBytes) {
    parents.push({ offset: Math.floor(offset / parentBytes) * parentBytes, low: 0, high: 0, children: 0, region });
  }
  const parent = parents[parents.length - 1];
  const place = (((offset - parent.offset) * MAX_FAN_OUT) / parentBytes) | 0;
  parent.low = scramble(parent.low ^ low ^ scramble((parent.high + place + 1) | 0)) | 0;
  parent.high = scramble(parent.high ^ high ^ scramble(~parent.low)) | 0;
  return parent;
}

function store(entries: Entries, { low, high, region }: Node, keptWithPaths: boolean): void {
  const rank = rankOf(high);
  if (rank >= entries.minRank)
    entries.words.push(low, high, 1, tagOf(rank, region, keptWithPaths ? KEPT_WITH_PATHS : 0));
}
