/** What changed between two reports. */
import type { SourceInfo } from '../sources/image.js';
import { type Measurement, measurementsOf } from './measures.js';
import { normalize } from './normalize.js';
import type { Memory, Report } from './report.js';

const DIFF_FORMAT_VERSION = 1;

export interface Change extends Pick<Measurement, 'name' | 'group' | 'basis' | 'marks'> {
  /** Null on a side that did not measure it. */
  beforeBytes: number | null;
  afterBytes: number | null;
  /** After minus before; null unless both sides measured it, and in the same way. */
  changeBytes: number | null;
  /** Half the width of the 99.7% interval around `changeBytes`, taking the two samples as independent. */
  errorBytes: number;
  /** Sampling alone could explain the change. */
  withinError: boolean;
  /** For what a scheme stores or transfers: its ratio on each side. */
  beforeRatio?: number | null;
  afterRatio?: number | null;
}

export interface DiffSide {
  sources: SourceInfo[];
  memory: Memory;
}

export interface Diff {
  diffVersion: typeof DIFF_FORMAT_VERSION;
  before: DiffSide;
  after: DiffSide;
  changes: Change[];
  warnings: string[];
}

function ratioOf(measurement: Measurement | undefined): number | undefined {
  return measurement?.plainBytes === undefined ? undefined : measurement.plainBytes / measurement.bytes;
}

function changeOf(before: Measurement | undefined, after: Measurement | undefined): Change {
  const { name, group, basis } = (after ?? before) as Measurement;
  const comparable = before && after && before.conditions === after.conditions;
  const changeBytes = comparable ? after.bytes - before.bytes : null;
  const errorBytes = comparable ? Math.ceil(Math.hypot(before.errorBytes, after.errorBytes)) : 0;
  return {
    name,
    group,
    basis,
    marks: [...new Set([before, after].flatMap((side) => side?.marks ?? []))],
    beforeBytes: before?.bytes ?? null,
    afterBytes: after?.bytes ?? null,
    changeBytes,
    errorBytes,
    withinError: changeBytes !== null && errorBytes > 0 && Math.abs(changeBytes) <= errorBytes,
    beforeRatio: ratioOf(before),
    afterRatio: ratioOf(after),
  };
}

/** Reasons why the two sides could differ although the program did not. */
function mismatches(before: Report, after: Report, changes: readonly Change[]): string[] {
  const warnings: string[] = [];
  const hasCore = ({ sources }: Report): boolean => sources.some(({ kind }) => kind === 'core');
  if (hasCore(before) !== hasCore(after)) {
    warnings.push('Only one side is a core, which leaves out zero pages and most file-backed ones.');
  }
  const cacheOf = ({ trace }: Report): number | undefined => trace?.flashBytes ?? trace?.llcBytes;
  if (before.trace && after.trace && cacheOf(before) !== cacheOf(after)) {
    warnings.push('The two simulations had caches of different sizes.');
  }
  if (before.sources.length !== after.sources.length) {
    warnings.push(`The number of targets went from ${before.sources.length} to ${after.sources.length}.`);
  }
  for (const [codec, library] of Object.entries(before.engine.libraries)) {
    const other = after.engine.libraries[codec] ?? library;
    if (other !== library) warnings.push(`The ${codec} sizes come from ${library} before and ${other} after.`);
  }
  const unlike = changes.filter(
    (each) => each.beforeBytes !== null && each.afterBytes !== null && each.changeBytes === null,
  );
  const ids = [...new Set(unlike.map(({ name }) => name.split('.')[0]))];
  if (ids.length > 0)
    warnings.push(`Not compared, because the two sides measured them differently: ${ids.join(', ')}.`);
  return warnings;
}

function sideOf({ sources, memory }: Report): DiffSide {
  return {
    sources: sources.map(({ kind, pageSize, pid, name, path, paused }) => ({
      kind,
      pageSize,
      pid,
      name,
      path,
      paused,
    })),
    memory,
  };
}

export function diffReports(before: Report, after: Report): Diff {
  const [earlier, later] = [measurementsOf(before), measurementsOf(after)];
  const names = new Set([...earlier.keys(), ...later.keys()]);
  const changes = [...names].map((name) => changeOf(earlier.get(name), later.get(name)));
  return normalize({
    diffVersion: DIFF_FORMAT_VERSION,
    before: sideOf(before),
    after: sideOf(after),
    changes,
    warnings: [
      ...mismatches(before, after, changes),
      ...before.warnings.map((warning) => `Before: ${warning}`),
      ...after.warnings.map((warning) => `After: ${warning}`),
    ],
  });
}
