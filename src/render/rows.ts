/** Scheme results as rows, with savings, ratios and rank worked out once for every renderer. */
import { FAMILIES } from '../report/families.js';
import type { Basis, Family, Figures, Report, SchemeResult } from '../report/report.js';

/** Bytes before and after a scheme, in capacity or in bandwidth. */
export interface Gain {
  beforeBytes: number;
  /** Negative when the scheme costs more than it saves. */
  savedBytes: number;
  /** `savedBytes` over `beforeBytes`. */
  savedShare: number;
  /** Before over after: infinite when nothing is left, and 1 when there was nothing to begin with. */
  ratio: number;
  /** 0 when exact. */
  errorBytes: number;
  /** From `ratio` to the further end of its interval, which is not symmetric. */
  ratioError: number;
  /** What the figure assumes, if it is a bound. */
  bound?: string;
}

export interface SchemeRow {
  id: string;
  family: Family;
  basis: Basis;
  lossy: boolean;
  capacity: Gain | null;
  bandwidth: Gain | null;
  /** What the row was made from: the result itself, or its `series`. */
  figures: Figures;
  result: SchemeResult;
}

export function gainOf(beforeBytes: number, afterBytes: number, errorBytes = 0): Gain {
  const ratioAt = (bytes: number): number => (beforeBytes === 0 && bytes <= 0 ? 1 : beforeBytes / Math.max(0, bytes));
  const ratio = ratioAt(afterBytes);
  const savedBytes = beforeBytes - afterBytes;
  const highestRatio = ratioAt(afterBytes - errorBytes);
  return {
    beforeBytes,
    savedBytes,
    savedShare: beforeBytes === 0 ? 0 : savedBytes / beforeBytes,
    ratio,
    errorBytes,
    ratioError: highestRatio === ratio ? 0 : highestRatio - ratio,
  };
}

function rowOf(result: SchemeResult, figures: Figures & { basis: Basis }): SchemeRow {
  const { capacity, bandwidth } = figures;
  return {
    id: result.id,
    family: result.family,
    basis: figures.basis,
    lossy: result.lossy === true,
    capacity: capacity && gainOf(capacity.inputBytes, capacity.storedBytes, capacity.errorBytes),
    bandwidth: bandwidth && {
      ...gainOf(bandwidth.baselineBytes, bandwidth.transferredBytes, bandwidth.errorBytes),
      bound: bandwidth.bound,
    },
    figures,
    result,
  };
}

/** A result's own row, then one for its series if it has one. */
export function rowsOf(result: SchemeResult): SchemeRow[] {
  return result.series && result.basis !== 'series'
    ? [rowOf(result, result), rowOf(result, result.series)]
    : [rowOf(result, result)];
}

/** Bytes saved rank before the ratio does, since a scheme may apply to only a small part of the memory. */
function bestFirst(a: SchemeResult, b: SchemeResult): number {
  const [rowA, rowB] = [rowOf(a, a), rowOf(b, b)];
  return (
    (rowB.capacity?.savedBytes ?? 0) - (rowA.capacity?.savedBytes ?? 0) ||
    (rowB.bandwidth?.savedShare ?? 0) - (rowA.bandwidth?.savedShare ?? 0)
  );
}

/** Every row: lossless before lossy, then by family, then best first. Ties keep the report's order. */
export function schemeRows(report: Pick<Report, 'schemes'>): SchemeRow[] {
  const byKind = (a: SchemeResult, b: SchemeResult): number =>
    Number(a.lossy ?? false) - Number(b.lossy ?? false) || FAMILIES.indexOf(a.family) - FAMILIES.indexOf(b.family);
  return report.schemes.toSorted((a, b) => byKind(a, b) || bestFirst(a, b)).flatMap(rowsOf);
}

/** A scheme that covers less of the analysed memory than this cannot stand for its family. */
const MIN_COVERED_SHARE = 0.01;

/** What a scheme saves for certain. A high figure with a wide interval may be the luck of its sample. */
const sureBytes = ({ capacity }: SchemeRow): number => (capacity ? capacity.savedBytes - capacity.errorBytes : 0);

/**
 * The rows of each family's best lossless scheme, from rows in the order of `schemeRows`. The kernel family keeps its
 * best variant of each mechanism (KSM, zram, zswap), because those are separate decisions for an operator. The other
 * families show only rows that have a capacity or a bandwidth.
 */
export function bestOfEachFamily(rows: readonly SchemeRow[], analyzedBytes: number): SchemeRow[] {
  const contestOf = ({ family, id }: SchemeRow): string =>
    family === 'kernel' ? `kernel ${id.split('-')[0]}` : family;
  const entrants = rows.filter((row) => {
    const coveredBytes = row.result.capacity?.inputBytes ?? analyzedBytes;
    if (row.lossy || coveredBytes < MIN_COVERED_SHARE * analyzedBytes) return false;
    return row.family === 'kernel' || row.capacity !== null || row.bandwidth !== null;
  });
  const winners = new Map<string, SchemeRow>();
  for (const row of entrants) {
    const best = winners.get(contestOf(row));
    if (!best || (row.figures === row.result && sureBytes(row) > sureBytes(best))) winners.set(contestOf(row), row);
  }
  return entrants.filter((row) => winners.get(contestOf(row))?.id === row.id);
}
