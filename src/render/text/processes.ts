/** What the text report says of processes: their equal pages, their allocator, and what KSM has merged. */
import { formatSize } from '../../quantities.js';
import type { MallocSummary, Report, SourceReport } from '../../report/report.js';
import { PAGE_BYTES } from '../../units.js';
import { sourceLabel } from '../labels.js';
import { type Column, INDENT, paragraph, type Style, table, tableOrList } from '../layout.js';

const SOURCES_IN_SUMMARY = 4;

/** The part of the `ksm` scheme's details that is shown here. */
interface KsmDetails {
  pagesSharing?: number;
  pagesSaved?: { zero: number; withinProcess: number; acrossProcesses: number };
  bySource?: { withinProcess: number; alsoInOthers: number }[];
}

const ksmDetailsOf = ({ schemes }: Report): KsmDetails => schemes.find(({ id }) => id === 'ksm')?.details ?? {};
const pagesLabel = (pages: number): string => formatSize(pages * PAGE_BYTES);

/** A row for each of the largest targets, with its equal pages where they were counted and there is room. */
export function sourceLines(report: Report, all: boolean, style: Style): string[] {
  const { bySource, pagesSaved } = ksmDetailsOf(report);
  const bySize = report.sources
    .map((source, index) => ({ source, copies: bySource?.[index] }))
    .sort((a, b) => b.source.memory.analyzedBytes - a.source.memory.analyzedBytes);
  const shown = all ? bySize : bySize.slice(0, SOURCES_IN_SUMMARY);
  const rows = shown.map(({ source: { memory, ...info }, copies }) => [
    formatSize(memory.analyzedBytes),
    copies ? pagesLabel(copies.withinProcess) : '',
    copies ? pagesLabel(copies.alsoInOthers) : '',
    sourceLabel(info),
  ]);
  if (shown.length < bySize.length) rows.push(['', '', '', `and ${bySize.length - shown.length} more (--all)`]);

  const size: Column = { alignRight: true };
  const header = { cells: ['analysed', 'repeated within', 'also in others', ''], ink: 'dim' as const };
  const wide =
    bySource && table([header, ...rows.map((cells) => ({ cells }))], [size, size, size, { wrap: true }], style);
  const narrowRows = rows.map(([analyzed, , , label]) => ({ cells: [analyzed, label] }));
  const lines = wide?.flat() ?? tableOrList(narrowRows, [size, { wrap: true }], style);
  if (!pagesSaved) return lines;
  const { zero, withinProcess, acrossProcesses } = pagesSaved;
  const summary = `Spare equal pages: ${pagesLabel(withinProcess)} within targets, ${pagesLabel(acrossProcesses)} across, ${pagesLabel(zero)} zero`;
  return [...lines, ...paragraph(summary, style, { hang: INDENT })];
}

export function mallocLines({ sources }: Report, style: Style): string[] {
  if (!sources.some(({ malloc }) => malloc)) return [];
  const total = (field: keyof MallocSummary): number =>
    sources.reduce((sum, { malloc }) => sum + (malloc?.[field] ?? 0), 0);
  const text =
    `glibc malloc, resident or not: ${formatSize(total('inUseBytes'))} in use and ${formatSize(total('freeBytes'))} free ` +
    `in arenas (${total('arenaCount')}), ${formatSize(total('mmappedBytes'))} in mmapped chunks (${total('mmappedCount')})`;
  return paragraph(text, style, { indent: INDENT, hang: INDENT });
}

/** The kernel counts the copy that is kept as merged, and repeats include those of fork; the saving exceeds neither. */
function achievedBytes({ ksm, memory }: SourceReport): number {
  return Math.min(ksm?.mergedBytes ?? 0, memory.alreadySharedBytes) + (ksm?.zeroBytes ?? 0);
}

/** The saving achieved, beside the one still projected. */
export function ksmLines(report: Report, style: Style): string[] {
  const optedIn = report.sources.filter(({ ksm }) => ksm);
  if (optedIn.length === 0) return [];
  const total = (bytesOf: (source: SourceReport) => number): number =>
    optedIn.reduce((sum, source) => sum + bytesOf(source), 0);
  const mergedBytes = total(({ ksm }) => (ksm?.mergedBytes ?? 0) + (ksm?.zeroBytes ?? 0));
  const { pagesSharing } = ksmDetailsOf(report);
  const parts = [
    report.sources.length > 1 ? `${optedIn.length} of ${report.sources.length} opted in` : 'opted in',
    mergedBytes > 0
      ? `${formatSize(mergedBytes)} merged, which saves ${formatSize(total(achievedBytes))} among the targets`
      : 'nothing merged yet',
    pagesSharing !== undefined && `up to ${pagesLabel(pagesSharing)} more projected`,
  ];
  return paragraph(`KSM: ${parts.filter(Boolean).join('; ')}`, style, { hang: INDENT });
}
