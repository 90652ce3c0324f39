/** Counters by region, as one thread gathers them, and the `Totals` that a scheme reads from them. */
import { REGION_KINDS, type RegionKind } from '../regions/kinds.js';
import type { ByRegion } from '../report/report.js';
import { PAGE_BYTES } from '../units.js';
import type { Batch } from './batch.js';
import type { Input, Measure, Totals } from './probes.js';
import { contrastError, ratioError, unseenShare } from './sampling.js';

export interface Tally {
  /** Indexed like `REGION_KINDS`. */
  rows: Float64Array[];
  regionBytes: Float64Array;
  /** The sum of all units. It is kept apart because their shares by region are not whole numbers. */
  unitSum?: Float64Array;
  /** The units of a sample one by one, for its spread. */
  units: { index: number; bytes: number; row: Float64Array }[];
  /** Of a thinned count: the part of `regionBytes` that other pages stand for, and rows for `contrastError`. */
  skippedBytes: number;
  contrasts?: Float64Array[];
}

/** Thrown through a scheme to make it not applicable. */
export class Unavailable extends Error {}

export function createTally(width: number): Tally {
  const rows = REGION_KINDS.map(() => new Float64Array(width));
  return { rows, regionBytes: new Float64Array(rows.length), units: [], skippedBytes: 0 };
}

/** Adds the row of one unit, shared among regions by their pages in it. `index` is given when the unit is of a sample. */
export function addUnit(
  tally: Tally,
  batch: Pick<Batch, 'pageCount' | 'regions'>,
  row: Float64Array,
  index?: number,
): void {
  addRow((tally.unitSum ??= new Float64Array(row.length)), row);
  for (let start = 0, end = 1; start < batch.pageCount; end++) {
    const region = batch.regions[start];
    if (end < batch.pageCount && batch.regions[end] === region) continue;
    addRow(tally.rows[region], row, (end - start) / batch.pageCount);
    tally.regionBytes[region] += (end - start) * PAGE_BYTES;
    start = end;
  }
  if (index !== undefined) tally.units.push({ index, bytes: batch.pageCount * PAGE_BYTES, row: row.slice() });
}

export function mergeTallies(into: Tally, other: Tally): void {
  other.rows.forEach((row, region) => addRow(into.rows[region], row));
  addRow(into.regionBytes, other.regionBytes);
  if (other.unitSum) addRow((into.unitSum ??= new Float64Array(other.unitSum.length)), other.unitSum);
  into.units = into.units.concat(other.units);
  into.skippedBytes += other.skippedBytes;
  other.contrasts?.forEach((row, index) =>
    addRow(((into.contrasts ??= [])[index] ??= new Float64Array(row.length)), row),
  );
}

export function addRow(into: Float64Array, row: Float64Array, weight = 1): void {
  for (let at = 0; at < row.length; at++) into[at] += row[at] * weight;
}

/** Splits a whole number among the regions that hold memory, by weight, into whole numbers that add up to it. */
export function apportion(
  total: number,
  weights: ArrayLike<number>,
  input: Input,
): Partial<Record<RegionKind, number>> {
  const regions = REGION_KINDS.map((_, region) => region).filter((region) => input.regionBytes[region] > 0);
  const sum = regions.reduce((partial, region) => partial + weights[region], 0);
  if (sum === 0 && input.analyzedBytes > 0) return apportion(total, input.regionBytes, input);
  const parts: Partial<Record<RegionKind, number>> = {};
  let weightSoFar = 0;
  let given = 0;
  for (const region of regions) {
    weightSoFar += weights[region];
    const part = Math.round(total * (weightSoFar / sum)) - given;
    parts[REGION_KINDS[region]] = part;
    given += part;
  }
  return parts;
}

/** The report's breakdown, from each field's parts by region. */
export function byRegionOf(
  input: Input,
  fields: Partial<Record<'storedBytes' | 'baselineBytes' | 'transferredBytes', Partial<Record<RegionKind, number>>>>,
): ByRegion {
  const byRegion: ByRegion = {};
  REGION_KINDS.forEach((kind, region) => {
    if (input.regionBytes[region] === 0) return;
    const parts = Object.entries(fields).flatMap(([field, split]) => (split ? [[field, split[kind] ?? 0]] : []));
    byRegion[kind] = { inputBytes: input.regionBytes[region], ...Object.fromEntries(parts) };
  });
  return byRegion;
}

export function totalsOf(tally: Tally, input: Input): Totals {
  const inputBytes = input.analyzedBytes;
  const coveredBytes = tally.regionBytes.reduce((sum, bytes) => sum + bytes, 0);
  const measuredBytes = coveredBytes - tally.skippedBytes;
  const row = new Float64Array(tally.rows[0].length);
  for (const part of tally.unitSum ? [tally.unitSum] : tally.rows) {
    addRow(row, part, coveredBytes > 0 ? inputBytes / coveredBytes : 0);
  }
  const units = tally.units.toSorted((a, b) => a.index - b.index);

  function error(measure: Measure): number {
    if (tally.contrasts) return contrastError(tally.contrasts.map(measure), tally.skippedBytes / coveredBytes);
    if (units.length === 0) return 0;
    const values = units.map((unit) => measure(unit.row));
    const bytes = units.map((unit) => unit.bytes);
    return ratioError(values, bytes, inputBytes);
  }

  function errorBytes(measure: Measure, plainBytes: number): number {
    if (units.length === 0 && tally.skippedBytes === 0) return 0;
    return Math.ceil(
      Math.max(error(measure), plainBytes * unseenShare(measuredBytes / PAGE_BYTES, inputBytes / PAGE_BYTES)),
    );
  }

  /** A region that the sample missed is taken to be like the whole. */
  function split(measure: Measure): Partial<Record<RegionKind, number>> {
    const weights = tally.rows.map((regionRow, region) => {
      const seenBytes = tally.regionBytes[region];
      return input.regionBytes[region] * (seenBytes > 0 ? measure(regionRow) / seenBytes : measure(row) / inputBytes);
    });
    return apportion(Math.round(measure(row)), weights, input);
  }

  const figures: Totals['figures'] = ({ stored, transferred, baseline, bound }) => {
    if (measuredBytes === 0) throw new Unavailable('memory that is still there when its sample is read');
    const baselineBytes = baseline ? Math.round(baseline(row)) : inputBytes;
    return {
      capacity: stored
        ? { inputBytes, storedBytes: Math.round(stored(row)), errorBytes: errorBytes(stored, inputBytes) }
        : null,
      bandwidth: transferred
        ? {
            baselineBytes,
            transferredBytes: Math.round(transferred(row)),
            errorBytes: errorBytes(transferred, baselineBytes) || undefined,
            bound,
          }
        : null,
      byRegion: byRegionOf(input, {
        storedBytes: stored && split(stored),
        baselineBytes: transferred && (baseline ? split(baseline) : apportion(inputBytes, input.regionBytes, input)),
        transferredBytes: transferred && split(transferred),
      }),
    };
  };

  return { row, inputBytes, measuredBytes, error, split, figures };
}
