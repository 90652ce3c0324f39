/** A diff as text. */
import { stripVTControlCharacters } from 'node:util';
import { formatSize } from '../../quantities.js';
import type { Change, Diff, DiffSide } from '../../report/diff.js';
import type { MeasureGroup } from '../../report/measures.js';
import { ratioLabel, shareLabel, sourceLabel } from '../labels.js';
import {
  type Column,
  INDENT,
  joinSections,
  paint,
  paragraph,
  type Style,
  table,
  tableOrList,
  type TableRow,
} from '../layout.js';
import { displayWidth, safeText } from '../safe-text.js';
import { renderWarnings } from './report.js';

const SCHEMES_IN_SUMMARY = 8;
const GROUP_TITLES: Readonly<Record<MeasureGroup, string>> = {
  total: 'Totals',
  region: 'Regions',
  finding: 'Findings',
  scheme: 'Schemes',
};
const RIGHT: Column = { alignRight: true };
const FIGURE_COLUMNS: Column[] = [{ gap: 0 }, RIGHT, RIGHT, RIGHT, { alignRight: true, gap: 1 }];

function sideLabel({ sources }: DiffSide): string {
  return sources.length === 1 ? sourceLabel(sources[0]) : `${sources.length} targets together`;
}

function remarksOf(change: Change): string {
  const { beforeRatio, afterRatio, withinError, errorBytes, basis } = change;
  const ratios = [beforeRatio, afterRatio].flatMap((ratio) =>
    ratio === undefined ? [] : ratioLabel(ratio ?? Infinity),
  );
  return [
    withinError && 'within error',
    errorBytes > 0 && `±${formatSize(errorBytes)}`,
    ratios.length === 2 && ratios.join(' → '),
    basis !== 'snapshot' && basis,
    ...change.marks,
  ]
    .filter(Boolean)
    .join(', ');
}

function rowOf(change: Change): TableRow {
  const { name, beforeBytes, afterBytes, changeBytes, withinError } = change;
  const size = (bytes: number | null): string => (bytes === null ? '-' : formatSize(bytes));
  const plus = changeBytes !== null && changeBytes > 0 ? '+' : '';
  const share = changeBytes && beforeBytes ? shareLabel(changeBytes / Math.abs(beforeBytes)) : '';
  const signedShare = /^\d/.test(share) ? plus + share : share;
  return {
    cells: [name, size(beforeBytes), size(afterBytes), plus + size(changeBytes), signedShare, remarksOf(change)],
    ink: withinError || !changeBytes ? 'dim' : undefined,
  };
}

/** Changes that are more than noise come first, the largest at the top. */
function byWeight(a: Change, b: Change): number {
  return Number(a.withinError) - Number(b.withinError) || Math.abs(b.changeBytes ?? 0) - Math.abs(a.changeBytes ?? 0);
}

function shownOf(changes: readonly Change[], group: MeasureGroup, all: boolean): Change[] {
  const members = changes.filter(
    (change) => change.group === group && (all || change.beforeBytes || change.afterBytes),
  );
  if (group === 'total') return members;
  if (group !== 'scheme') return members.sort(byWeight);
  if (all) return members;
  const stored = members.filter(({ name, marks }) => name.endsWith('.stored') && !marks.includes('lossy'));
  return stored.slice(0, SCHEMES_IN_SUMMARY);
}

/** Remarks stand beside their row where there is room, and under it where there is not. */
function tabulate(rows: readonly TableRow[], style: Style): string[] {
  const figures = table(rows, FIGURE_COLUMNS, style);
  if (!figures) return tableOrList(rows, [...FIGURE_COLUMNS, {}], style);
  const remarksAt = Math.max(...figures.map(([line]) => displayWidth(stripVTControlCharacters(line)))) + INDENT;
  return figures.flatMap(([line], index) => {
    const remarks = safeText(rows[index].cells[FIGURE_COLUMNS.length] ?? '', style.unicode);
    if (remarks === '') return line;
    if (remarksAt + displayWidth(remarks) > style.columns) {
      return [line, ...paragraph(remarks, style, { indent: INDENT, ink: 'dim' })];
    }
    return line + ' '.repeat(remarksAt - displayWidth(stripVTControlCharacters(line))) + paint(remarks, 'dim', style);
  });
}

export function renderDiff(diff: Diff, { all, ...style }: Style & { all: boolean }): string {
  const rows: TableRow[] = [{ cells: ['', 'before', 'after', 'change'], ink: 'dim' }];
  let hiddenCount = diff.changes.length;
  for (const [group, title] of Object.entries(GROUP_TITLES)) {
    const shown = shownOf(diff.changes, group as MeasureGroup, all);
    if (shown.length > 0) rows.push({ cells: [title], ink: 'bold' }, ...shown.map(rowOf));
    hiddenCount -= shown.length;
  }
  return joinSections([
    [`Before: ${sideLabel(diff.before)}`, `After: ${sideLabel(diff.after)}`].flatMap((line) =>
      paragraph(line, style, { hang: INDENT }),
    ),
    tabulate(rows, style),
    [
      ...renderWarnings(diff, style),
      ...(hiddenCount > 0 ? paragraph(`--all shows ${hiddenCount} more figures.`, style, { ink: 'dim' }) : []),
    ],
  ]);
}
