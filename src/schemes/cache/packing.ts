/** What the cache schemes have in common: their samples, and how their figures are labelled. */
import type { Measure, SampleProbe, Totals } from '../../engine/probes.js';
import { MiB, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';

type Sample = Pick<SampleProbe, 'unit' | 'units'>;

/** A snapshot shows what could be packed together, not what a cache would hold at one time. */
export const PACKING_POTENTIAL = 'packing potential';

/** Single pages, for headlines that depend on no more than a line's neighbours. */
export const LAYOUT_SAMPLE: Sample = { unit: { alignedPages: 1 }, units: 1024 };

/** Runs of memory, for designs that share content across a cache. */
export function windowsOf(windowBytes: number, units = 8): Sample {
  return { unit: { runPages: windowBytes / PAGE_BYTES }, units };
}

export const WINDOW_BYTES = 2 * MiB;

/** Rounds to a multiple of 2^-20. Such numbers add up exactly, so the order of summing cannot change a result. */
export function summable(value: number): number {
  return Math.round(value * 2 ** 20) / 2 ** 20;
}

/**
 * One measure over another, and about half the width of its 99.7% interval. The error is null when the sample cannot
 * tell `whole` from zero: it then comes from a few units, whose agreement says nothing about the rest.
 */
export function ratioOf(totals: Totals, part: Measure, whole: Measure): { value: number | null; error: number | null } {
  const { row } = totals;
  const value = quotient(part(row), whole(row));
  const spread = totals.error((unit) => part(unit) - (value ?? 0) * whole(unit));
  return { value, error: quotient(spread, whole(row) - totals.error(whole), 2) };
}

/** The counters from `row[at]` on, under `names`, each as a share of `whole`. */
export function sharesOf(
  names: readonly (string | number)[],
  row: Float64Array,
  at: number,
  whole: number,
): Record<string, number | null> {
  return Object.fromEntries(names.map((name, index) => [name, quotient(row[at + index], whole, 4)]));
}
