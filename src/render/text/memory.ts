/** The operator's half of the text report: what was analysed, where it went, what can be had back. */
import { formatSize } from '../../quantities.js';
import type { Report } from '../../report/report.js';
import { gainLabel, metricLabel, notAnalyzedLabels, savingLabel, shareLabel, sourceLabel } from '../labels.js';
import { type Column, heading, INDENT, paragraph, type Style, table, tableOrList } from '../layout.js';
import type { SchemeRow } from '../rows.js';
import { findingCells, shownFindings } from './findings.js';
import { ksmLines, mallocLines, sourceLines } from './processes.js';

const MAX_REGIONS_PER_LINE = 4;

export function analyzedSection(report: Report, all: boolean, style: Style): string[] {
  const { sources, memory } = report;
  const subject = sources.length === 1 ? sourceLabel(sources[0]) : `${sources.length} targets together`;
  const what = sources.every(({ kind }) => kind === 'process') ? ' of private resident memory' : '';
  const apart = notAnalyzedLabels(memory);
  return [
    ...heading(`${subject}: ${formatSize(memory.analyzedBytes)}${what} analysed`, style),
    ...(sources.length > 1 ? sourceLines(report, all, style) : []),
    ...(apart.length > 0 ? paragraph(`Not analysed: ${apart.join(', ')}`, style, { hang: INDENT }) : []),
    ...ksmLines(report, style),
  ];
}

/** Lays name, size and share triples out in as many newspaper columns as fit. */
function regionGrid(entries: readonly string[][], style: Style): string[] {
  const triple: Column[] = [{}, { alignRight: true, gap: 1 }, { alignRight: true, gap: 1, ink: 'dim' }];
  for (let perLine = MAX_REGIONS_PER_LINE; perLine > 1; perLine--) {
    const lineCount = Math.ceil(entries.length / perLine);
    const rows = Array.from({ length: lineCount }, (_, line) => ({
      cells: entries.filter((_entry, index) => index % lineCount === line).flat(),
    }));
    const columns = Array.from({ length: perLine }, (_, at) => triple.with(0, { gap: at === 0 ? INDENT : 3 })).flat();
    const lines = table(rows, columns, style);
    if (lines) return lines.flat();
  }
  const rows = entries.map((cells) => ({ cells }));
  return tableOrList(rows, triple, style);
}

function runtimeLabel({ sources }: Report): string {
  const versions = new Set(sources.flatMap(({ v8 }) => (v8 ? [`V8 ${v8.version}`] : [])));
  const isolates = sources.reduce((sum, { v8 }) => sum + (v8?.isolates ?? 0), 0);
  return versions.size === 0 ? '' : `; ${[...versions].join(', ')}${isolates > 1 ? `, ${isolates} isolates` : ''}`;
}

export function regionsSection(report: Report, all: boolean, style: Style): string[] {
  const regions = report.regions.filter((region) => region.residentBytes > 0);
  // A raw file is all `other`, which says nothing.
  if (regions.every((region) => region.kind === 'other')) return [];
  const totalBytes = regions.reduce((sum, region) => sum + region.residentBytes, 0);
  const entries = regions
    .sort((a, b) => b.residentBytes - a.residentBytes)
    .map(({ kind, residentBytes }) => [kind, formatSize(residentBytes), shareLabel(residentBytes / totalBytes)]);
  return [
    ...heading(`Where the memory went (${formatSize(totalBytes)} resident${runtimeLabel(report)})`, style),
    ...regionGrid(entries, style),
    ...(all ? mallocLines(report, style) : []),
  ];
}

function kernelCells({ id, basis, capacity, bandwidth, figures }: SchemeRow): string[] {
  const facts = [
    capacity && gainLabel(capacity),
    bandwidth && `bandwidth ${gainLabel(bandwidth)}`,
    figures.metric && metricLabel(figures.metric),
    basis,
  ];
  const remarks = [facts.filter(Boolean).join(', '), figures.note].filter(Boolean).join('; ');
  return [id, capacity ? savingLabel(capacity) : '', capacity ? shareLabel(capacity.savedShare) : '', remarks];
}

export function savingsSection(report: Report, kernelRows: readonly SchemeRow[], all: boolean, style: Style): string[] {
  const { analyzedBytes } = report.memory;
  const findings = shownFindings(report, all).map((finding) => findingCells(finding, analyzedBytes));
  const rows = [...findings, ...kernelRows.map(kernelCells)].map((cells) => ({ cells }));
  if (rows.length === 0) return [];
  const columns: Column[] = [{}, { alignRight: true, ink: 'green' }, { alignRight: true, gap: 1 }, { wrap: true }];
  const overlap = rows.length > 1 ? ' (rows overlap: do not add them)' : '';
  const others = kernelRows.length > 0 || report.findings.some((finding) => finding.estimate);
  const total = ` (findings: ${formatSize(report.findingsTotalBytes)} in all${others ? '; other rows overlap them' : ''})`;
  const caution = report.findingsTotalBytes > 0 ? total : overlap;
  return [...heading(`What can be saved today${caution}`, style), ...tableOrList(rows, columns, style)];
}
