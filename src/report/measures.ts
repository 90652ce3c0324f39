/** A report as named byte counts: what a diff compares and a budget limits. */
import { REGION_KINDS, type RegionKind } from '../regions/kinds.js';
import type { Basis, Figures, Report, SchemeResult } from './report.js';

export type MeasureGroup = 'total' | 'region' | 'finding' | 'scheme';

export interface Measurement {
  name: string;
  group: MeasureGroup;
  bytes: number;
  /** Half the width of the 99.7% interval; 0 when exact. */
  errorBytes: number;
  /** For what a scheme stores or transfers: the bytes without the scheme. */
  plainBytes?: number;
  basis?: Basis;
  /** How to read the figure. */
  marks: ('bound' | 'lower bound' | 'estimate' | 'lossy')[];
  /** Two figures of one name compare only if they were taken under the same conditions. */
  conditions?: string;
}

/** Cores and raw files do not say which of their pages were swapped, or resident from a file. */
function knowsResidency({ sources }: Report): boolean {
  return sources.every(({ kind }) => kind === 'process' || kind === 'snapshot');
}

/** Each gives undefined where the report cannot tell. */
const TOTALS: Readonly<Record<string, (report: Report) => number | undefined>> = {
  resident: ({ regions, trace }) =>
    trace ? undefined : regions.reduce((sum, region) => sum + region.residentBytes, 0),
  anonymous: ({ memory, trace }) => (trace ? undefined : memory.anonymousBytes),
  analyzed: ({ memory }) => memory.analyzedBytes,
  'file-backed': (report) => (knowsResidency(report) ? report.memory.fileBytes : undefined),
  shared: (report) => (knowsResidency(report) ? report.memory.sharedBytes : undefined),
  swapped: (report) => (knowsResidency(report) ? report.memory.swappedBytes : undefined),
};
const ALL_FINDINGS = 'findings';
export const TOTAL_NAMES = [...Object.keys(TOTALS), ALL_FINDINGS];

const SCHEME_FIELDS = ['stored', 'saved', 'transferred'];

/** Every name that a scheme could give a figure. */
export function schemeMeasureNames(id: string): string[] {
  return [id, `${id}.series`].flatMap((stem) => SCHEME_FIELDS.map((field) => `${stem}.${field}`));
}

function exact(name: string, group: MeasureGroup, bytes: number | undefined): Measurement[] {
  return bytes === undefined ? [] : [{ name, group, bytes, errorBytes: 0, marks: [] }];
}

/** A kind that is not listed is empty only if it would have been recognised; else its bytes lie in a coarser kind. */
function regionBytes({ regions }: Report, kind: RegionKind): number | undefined {
  const listed = regions.find((region) => region.kind === kind);
  if (listed) return listed.residentBytes;
  const comesFromV8 = kind.startsWith('v8-') || kind === 'array-buffers';
  return comesFromV8 && regions.some((region) => region.kind === 'v8-old') ? 0 : undefined;
}

/** Two such sums compare only if they are over the same findings. */
function findingsTotal({ findingsTotalBytes, findingsChecked = [] }: Report): Measurement[] {
  if (findingsChecked.length === 0) return [];
  const conditions = findingsChecked.toSorted().join();
  return exact(ALL_FINDINGS, 'total', findingsTotalBytes).map((total) => ({ ...total, conditions }));
}

/** What was found, and a zero for what was looked for in vain. */
export function findingMeasurements({ findings, findingsChecked = [] }: Report): Measurement[] {
  const ids = new Set([...findings.map(({ id }) => id), ...findingsChecked]);
  return [...ids].map((name) => {
    const finding = findings.find(({ id }) => id === name);
    const marks: Measurement['marks'] = finding?.estimate ? ['estimate'] : [];
    if (finding?.details?.lowerBound === true) marks.push('lower bound');
    return { name, group: 'finding', bytes: finding?.bytes ?? 0, errorBytes: 0, marks };
  });
}

function schemeMeasurements(stem: string, result: SchemeResult, figures: Figures & { basis: Basis }): Measurement[] {
  const { capacity, bandwidth, basis } = figures;
  const conditions = JSON.stringify([basis, Object.entries(result.parameters).sort()]);
  const marks: Measurement['marks'] = result.lossy ? ['lossy'] : [];
  const common = { group: 'scheme' as const, basis, conditions, marks };
  const measurements: Measurement[] = [];
  if (capacity) {
    const { inputBytes, storedBytes, errorBytes } = capacity;
    measurements.push(
      { ...common, name: `${stem}.stored`, bytes: storedBytes, errorBytes, plainBytes: inputBytes },
      { ...common, name: `${stem}.saved`, bytes: inputBytes - storedBytes, errorBytes },
    );
  }
  if (bandwidth) {
    measurements.push({
      ...common,
      name: `${stem}.transferred`,
      bytes: bandwidth.transferredBytes,
      errorBytes: bandwidth.errorBytes ?? 0,
      plainBytes: bandwidth.baselineBytes,
      marks: bandwidth.bound === undefined ? marks : [...marks, 'bound'],
    });
  }
  return measurements;
}

/** By name. What the report could not measure is left out, never given as zero. */
export function measurementsOf(report: Report): Map<string, Measurement> {
  const measurements = [
    ...Object.entries(TOTALS).flatMap(([name, read]) => exact(name, 'total', read(report))),
    ...findingsTotal(report),
    ...REGION_KINDS.flatMap((kind) => exact(kind, 'region', regionBytes(report, kind))),
    ...findingMeasurements(report),
    ...report.schemes.flatMap((result) => [
      ...schemeMeasurements(result.id, result, result),
      ...(result.series ? schemeMeasurements(`${result.id}.series`, result, result.series) : []),
    ]),
  ];
  return new Map(measurements.map((measurement) => [measurement.name, measurement]));
}
