/** What it costs HICAMP to keep every version of the memory, beside copying each changed page. */
import type { Batch, Origin } from '../../engine/batch.js';
import { lineHashes, zeros } from '../../engine/columns.js';
import type { HistoryProbe, SeriesInput, SeriesUse } from '../../engine/probes.js';
import { scramble } from '../../engine/sampling.js';
import type { Figures } from '../../report/report.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import type { NotApplicable } from '../scheme.js';
import { type DagOptions, PLID_BYTES } from './dag-store.js';
import { LINE_OVERHEAD_BYTES } from './line-dedup-layout.js';

const FAN_OUT = LINE_BYTES / PLID_BYTES;
/** A block is one whole subtree with three levels of interior lines: 256 KiB, on which segments are aligned too. */
const BLOCK_LEVELS = 3;
const BLOCK_LINES = FAN_OUT ** BLOCK_LEVELS;
const BLOCK_BYTES = BLOCK_LINES * LINE_BYTES;
/** A block's store is cleared of old versions when it holds this many lines, which bounds a long series. */
const MAX_STORED_LINES = 3 * BLOCK_LINES;

const Row = { LeafLines: 0, InteriorLines: 1, ChangedPages: 2, Width: 3 } as const;

/** The lines of every version of one block. A line's id is a hash of its contents; 0 is all zeros. */
class Versions {
  private readonly stored = new Set<number>();

  get lineCount(): number {
    return this.stored.size;
  }

  /** Interns a version, and adds to `row` the lines that no earlier one had. Says whether its root is one of them. */
  add(batch: Batch, row?: Float64Array): boolean {
    const hashes = batch.column(lineHashes);
    const { liveWords } = batch.column(zeros);
    const ids = new Int32Array(BLOCK_LINES);
    for (let page = 0; page < batch.pageCount; page++) {
      const offset = (batch.addresses[page] % BLOCK_BYTES) / LINE_BYTES - page * LINES_PER_PAGE;
      for (let line = page * LINES_PER_PAGE; line < (page + 1) * LINES_PER_PAGE; line++) {
        if (liveWords[line]) ids[offset + line] = hashes[2 * line] || 1;
      }
    }
    let added = this.intern(ids);
    if (row) row[Row.LeafLines] += added;
    for (let count = BLOCK_LINES / FAN_OUT; count >= 1; count /= FAN_OUT) {
      for (let parent = 0; parent < count; parent++) ids[parent] = parentId(ids, parent * FAN_OUT);
      added = this.intern(ids.subarray(0, count));
      if (row) row[Row.InteriorLines] += added;
    }
    return added > 0;
  }

  private intern(ids: Int32Array): number {
    const sizeBefore = this.stored.size;
    for (const id of ids) if (id !== 0) this.stored.add(id);
    return this.stored.size - sizeBefore;
  }
}

function parentId(ids: Int32Array, first: number): number {
  let hash = 0;
  let any = 0;
  for (let at = first; at < first + FAN_OUT; at++) {
    hash = scramble((hash + 1) ^ ids[at]) | 0;
    any |= ids[at];
  }
  return any === 0 ? 0 : hash || 1;
}

/** The levels between a block and the root of its segment. */
function levelsAbove({ mappingStart, mappingEnd }: Origin): number {
  const blocks = Math.ceil(mappingEnd / BLOCK_BYTES) - Math.floor(mappingStart / BLOCK_BYTES);
  let levels = 0;
  while (FAN_OUT ** levels < blocks) levels++;
  return levels;
}

const versionCost: HistoryProbe = {
  key: 'hicamp versions',
  width: Row.Width,
  alignedPages: BLOCK_BYTES / PAGE_BYTES,
  units: 64,
  follow(_, row) {
    let versions: Versions | undefined;
    return (before, after, changed) => {
      if (!changed.includes(1)) return;
      if (!versions || versions.lineCount > MAX_STORED_LINES) (versions = new Versions()).add(before);
      if (versions.add(after, row)) row[Row.InteriorLines] += levelsAbove(after.origin);
      for (let line = 0; line < changed.length; line += LINES_PER_PAGE) {
        if (changed.subarray(line, line + LINES_PER_PAGE).includes(1)) row[Row.ChangedPages]++;
      }
    };
  },
};

export function hicampSeries(use: SeriesUse, options: DagOptions): (input: SeriesInput) => Figures | NotApplicable {
  if (options.lineBytes !== LINE_BYTES) return () => ({ needs: `lines of ${LINE_BYTES} bytes` });
  const history = use.history(versionCost);
  const addedBytes = (row: Float64Array): number =>
    (LINE_BYTES + LINE_OVERHEAD_BYTES) * (row[Row.LeafLines] + row[Row.InteriorLines]);
  return ({ intervalCount }) => {
    const { row, error, measuredBytes } = history();
    const copiedBytes = PAGE_BYTES * row[Row.ChangedPages];
    return {
      capacity: null,
      bandwidth: null,
      metric: { name: 'cost of keeping a version', value: Math.round(addedBytes(row) / intervalCount), unit: 'bytes' },
      note: 'a version shares lines only within its own 256 KiB, so the true cost is lower',
      details: {
        sampledBytes: measuredBytes,
        leafLinesAdded: Math.round(row[Row.LeafLines]),
        interiorLinesAdded: Math.round(row[Row.InteriorLines]),
        addedBytes: Math.round(addedBytes(row)),
        errorBytes: Math.ceil(error(addedBytes)),
        copyOnWriteBytes: Math.round(copiedBytes),
        copyOnWriteRatio: quotient(copiedBytes, addedBytes(row)),
      },
    };
  };
}
