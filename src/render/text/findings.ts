/** The findings of the text report: a few rows of the summary, and the evidence behind each. */
import { formatCount, formatSize } from '../../quantities.js';
import type { Finding, FindingItem, Report } from '../../report/report.js';
import { shareLabel } from '../labels.js';
import { type Column, heading, INDENT, paragraph, type Style, tableOrList } from '../layout.js';

const FINDINGS_IN_SUMMARY = 4;
/** Of the analysed memory. A smaller finding is not worth a line of the summary. */
const MIN_SUMMARY_SHARE = 0.005;
const ITEMS_PER_FINDING = 5;

/** Largest first. Where the summary is short of room, what was counted goes before what was estimated. */
export function shownFindings({ findings, memory }: Report, all: boolean): Finding[] {
  const ranked = findings.toSorted((a, b) => b.bytes - a.bytes);
  const chosen = ranked
    .filter((finding) => finding.bytes >= MIN_SUMMARY_SHARE * memory.analyzedBytes)
    .sort((a, b) => Number(a.estimate ?? false) - Number(b.estimate ?? false))
    .slice(0, FINDINGS_IN_SUMMARY);
  return all ? ranked : ranked.filter((finding) => chosen.includes(finding));
}

export function findingCells({ id, bytes, advice, estimate }: Finding, analyzedBytes: number): string[] {
  return [id, formatSize(bytes), shareLabel(bytes / (analyzedBytes || 1)), estimate ? `Estimate. ${advice}` : advice];
}

function itemCells({ count, bytes, label = '', source, content }: FindingItem, { sources }: Report): string[] {
  const origin = source !== undefined && sources.length > 1 ? sources[source] : undefined;
  const where = origin ? ` in ${origin.path ?? `pid ${origin.pid}`}` : '';
  const quoted = content === undefined ? '' : `: ${JSON.stringify(content)}`;
  return [formatSize(bytes), `${formatCount(count)} x`, `${label}${where}${quoted}`];
}

/** Shown with `--all`, and for findings that quote contents, since someone asked to see those. */
export function evidenceSection(report: Report, all: boolean, style: Style): string[] {
  const quotes = ({ items }: Finding): boolean => items.some((item) => item.content !== undefined);
  const findings = shownFindings(report, true).filter((finding) => all || quotes(finding));
  if (findings.length === 0) return [];
  const columns: Column[] = [{ alignRight: true, gap: 2 * INDENT }, { alignRight: true }, { wrap: true, gap: 1 }];
  const lines = findings.flatMap(({ id, evidence = '', overlapBytes, items }) => {
    const overlap = overlapBytes > 0 ? ` Another ${formatSize(overlapBytes)} is counted under other findings.` : '';
    const rows = items.slice(0, ITEMS_PER_FINDING).map((item) => ({ cells: itemCells(item, report) }));
    return [
      ...paragraph(`${id}: ${evidence}${overlap}`, style, { indent: INDENT, hang: INDENT }),
      ...tableOrList(rows, columns, style),
    ];
  });
  return [...heading('What the findings rest on', style), ...lines];
}
