/** A report as Prometheus metrics. Figures are byte counts, which add up across hosts as ratios do not. */
import { Counter, Gauge, Registry } from 'prom-client';
import { findingMeasurements } from '../report/measures.js';
import type { Memory, Report } from '../report/report.js';
import { schemeRows } from './rows.js';

export const METRICS_CONTENT_TYPE = Registry.PROMETHEUS_CONTENT_TYPE;

export interface ScanHealth {
  /** Finished scans, by outcome. */
  scans: { success: number; failure: number };
  lastDurationSeconds: number;
  /** In Unix time. */
  lastSuccessSeconds: number;
  /** The exporter's own cost. */
  cpuSeconds: number;
  residentBytes: number;
}

const MEMORY_METRICS: readonly (readonly [keyof Memory, string, string])[] = [
  ['analyzedBytes', 'analyzed', 'Private anonymous resident memory, which the schemes are given.'],
  ['anonymousBytes', 'anonymous', 'RssAnon, summed over the processes.'],
  ['fileBytes', 'file', 'Resident file-backed memory, summed over the processes.'],
  ['sharedBytes', 'shared', 'Resident shared memory, summed over the processes.'],
  ['swappedBytes', 'swapped', 'Memory in swap.'],
  ['alreadySharedBytes', 'already_shared', 'Further mappings of pages that fork or KSM already shares.'],
  ['missingBytes', 'missing', 'Memory that was gone before it was read.'],
];

type SetGauge = (name: string, help: string, value: number, labels?: Record<string, string>) => void;

function gaugesOf(registry: Registry): SetGauge {
  return (name, help, value, labels = {}) => {
    const gauge =
      (registry.getSingleMetric(name) as Gauge | undefined) ??
      new Gauge({ name, help, labelNames: Object.keys(labels), registers: [registry] });
    gauge.set(labels, value);
  };
}

function addSchemes(set: SetGauge, report: Report): void {
  for (const { id, basis, lossy, figures } of schemeRows(report)) {
    const { capacity, bandwidth } = figures;
    const labels = { scheme: id, basis, lossy: String(lossy) };
    if (capacity) {
      set('memfold_scheme_input_bytes', 'Memory that the scheme covers.', capacity.inputBytes, labels);
      set(
        'memfold_scheme_stored_bytes',
        'What the scheme would store, metadata included.',
        capacity.storedBytes,
        labels,
      );
      set('memfold_scheme_stored_error_bytes', 'Half the 99.7% interval; 0 when exact.', capacity.errorBytes, labels);
    }
    if (bandwidth) {
      const { baselineBytes, transferredBytes, errorBytes = 0, bound } = bandwidth;
      const traffic = { ...labels, bound: String(bound !== undefined) };
      set('memfold_scheme_baseline_bytes', 'Traffic without the scheme.', baselineBytes, traffic);
      set('memfold_scheme_transferred_bytes', 'Traffic with the scheme.', transferredBytes, traffic);
      set('memfold_scheme_transferred_error_bytes', 'Half the 99.7% interval; 0 when exact.', errorBytes, traffic);
    }
  }
  for (const { id } of report.notApplicable) {
    set('memfold_scheme_not_applicable', 'A chosen scheme that could not run.', 1, { scheme: id });
  }
}

/** Labels are memfold's own ids, never a pid or text from the target, so their number is bounded. */
function addReport(set: SetGauge, report: Report): void {
  for (const [field, name, help] of MEMORY_METRICS) set(`memfold_${name}_bytes`, help, report.memory[field]);
  for (const { kind, residentBytes } of report.regions) {
    set('memfold_region_resident_bytes', 'Resident memory by kind of region.', residentBytes, { region: kind });
  }
  for (const { name, bytes, marks } of findingMeasurements(report)) {
    if (marks.includes('estimate')) {
      set('memfold_finding_estimate_bytes', 'A modelled saving, which overlaps the others.', bytes, { finding: name });
    } else set('memfold_finding_bytes', 'What the remedy would save. No byte is in two.', bytes, { finding: name });
  }
  addSchemes(set, report);
  set('memfold_scan_warnings', 'Warnings of the last scan; they are logged.', report.warnings.length);
}

/** The registry is new each time, so no series can outlive the report that it came from. */
export function renderPrometheus(report: Report | undefined, health: ScanHealth): Promise<string> {
  const registry = new Registry();
  const registers = [registry];
  const set = gaugesOf(registry);
  if (report) addReport(set, report);
  set('memfold_target_up', '1 if the last scan succeeded and its target is still there.', Number(report !== undefined));
  set('memfold_processes', 'Processes behind the figures.', report?.sources.length ?? 0);
  set('memfold_scan_duration_seconds', 'How long the last scan took.', health.lastDurationSeconds);
  set('memfold_last_success_timestamp_seconds', 'When the last successful scan ended.', health.lastSuccessSeconds);
  set('process_resident_memory_bytes', "The exporter's own resident memory.", health.residentBytes);
  new Counter({ name: 'process_cpu_seconds_total', help: "The exporter's own CPU time.", registers }).inc(
    health.cpuSeconds,
  );
  const scans = new Counter({
    name: 'memfold_scans_total',
    help: 'Finished scans.',
    labelNames: ['outcome'],
    registers,
  });
  for (const [outcome, count] of Object.entries(health.scans)) scans.inc({ outcome }, count);
  return registry.metrics();
}
