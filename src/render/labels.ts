/** The words for a report's figures, the same in every renderer. They may hold target text: escape them for the medium. */
import { formatCount, formatSize } from '../quantities.js';
import type { EngineInfo, Memory, Metric } from '../report/report.js';
import type { SourceInfo } from '../sources/image.js';
import type { Gain } from './rows.js';

export function ratioLabel(ratio: number): string {
  if (!Number.isFinite(ratio)) return 'inf';
  // A small loss must not round up to breaking even.
  if (ratio < 1 && ratio >= 0.995) return `${Math.min(ratio, 0.999).toFixed(3)}x`;
  return `${ratio.toFixed(ratio < 100 ? 2 : 0)}x`;
}

export function shareLabel(share: number): string {
  const percent = share * 100;
  if (percent === 0) return '0%';
  if (Math.abs(percent) < 0.05) return percent > 0 ? '<0.1%' : '-0.0%';
  // Likewise, almost everything must not round up to everything.
  if (percent >= 99.5 && percent < 100) return `${Math.min(percent, 99.9).toFixed(1)}%`;
  return `${percent.toFixed(Math.abs(percent) < 9.95 ? 1 : 0)}%`;
}

/** What must stand beside a ratio: `±0.02` if it is sampled, `bound` if it is one. Errors round up. */
export function qualifierLabel(gain: Gain): string {
  return [gain.errorBytes > 0 && errorLabel(gain), gain.bound !== undefined && 'bound'].filter(Boolean).join(' ');
}

/** A wide interval is lopsided, and a ± would misstate its lower end. So both ends are given, rounded outwards. */
function errorLabel({ ratio, ratioError, beforeBytes, savedBytes, errorBytes }: Gain): string {
  if (Number.isFinite(ratio) && ratioError <= ratio / 4) return `±${(Math.ceil(ratioError * 100) / 100).toFixed(2)}`;
  const lowest = (Math.floor((10 * beforeBytes) / (beforeBytes - savedBytes + errorBytes)) / 10).toFixed(1);
  const highest = ratio + ratioError;
  return Number.isFinite(highest) ? `(${lowest}-${roundUp(highest, 1)})` : `(over ${lowest})`;
}

export function gainLabel(gain: Gain): string {
  return `${ratioLabel(gain.ratio)} ${qualifierLabel(gain)}`.trimEnd();
}

export function savingLabel(gain: Gain): string {
  return formatSize(gain.savedBytes) + (gain.errorBytes > 0 ? ` ±${formatSize(gain.errorBytes)}` : '');
}

/** Errors round up, so that a sampled figure never looks exact. */
const METRIC_ERROR_LABELS: Record<Metric['unit'], (error: number) => string> = {
  share: (error) => `${roundUp(100 * error, 1)}%`,
  ratio: (error) => roundUp(error, 2),
  bytes: (error) => formatSize(Math.ceil(error)),
  count: (error) => formatCount(Math.ceil(error)),
};

function roundUp(value: number, decimals: number): string {
  // 0.07 * 100 is a little over 7.
  const steps = Math.ceil(Number((value * 10 ** decimals).toPrecision(12)));
  return (steps / 10 ** decimals).toFixed(decimals);
}

export function metricLabel({ name, value, unit, error }: Metric): string {
  const format = { share: shareLabel, ratio: ratioLabel, bytes: formatSize, count: formatCount }[unit];
  return `${name}: ${format(value)}${error ? ` ±${METRIC_ERROR_LABELS[unit](error)}` : ''}`;
}

export function sourceLabel({ kind, pid, name, path, paused }: SourceInfo): string {
  const owner = [name, pid !== undefined && `pid ${pid}`].filter(Boolean).join(', ');
  if (kind === 'process') return `${owner} (live${paused ? ', paused' : ''})`;
  return `${path ?? ''} (${kind}${owner && kind !== 'raw' ? ` of ${owner}` : ''})`.trimStart();
}

const NOT_ANALYZED: readonly (readonly [keyof Memory, string])[] = [
  ['fileBytes', 'file-backed'],
  ['sharedBytes', 'shared memory'],
  ['alreadySharedBytes', 'already shared by fork or KSM'],
  ['swappedBytes', 'swapped'],
  ['uncertainZeroBytes', 'of zero pages that may never have been resident'],
  ['missingBytes', 'missing'],
];

/** One label for each kind of memory that is there but went to no scheme. */
export function notAnalyzedLabels(memory: Memory): string[] {
  return NOT_ANALYZED.filter(([key]) => memory[key] > 0).map(([key, words]) => `${formatSize(memory[key])} ${words}`);
}

export function engineLabel({ name, instructionSet, threads, libraries, fallbackReason }: EngineInfo): string {
  const traits = [instructionSet, `${threads} thread${threads === 1 ? '' : 's'}`].filter(Boolean).join(', ');
  const codecs = [...new Set(Object.values(libraries))].join(', ');
  return [`${name} (${traits})`, codecs, fallbackReason].filter(Boolean).join('; ');
}
