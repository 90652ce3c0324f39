import type { Report } from '../../report/report.js';
import type { SchemeRow } from '../rows.js';
import { causesLabel, traceLabel, traceLegend, traceTables } from '../trace-tables.js';
import { type Content, markup, note, section, table } from './markup.js';

export function traceSection(report: Report): Content {
  if (!report.trace) return [];
  const isStorage = report.trace.flashBytes !== undefined;
  const remarks = isStorage ? 'note' : 'off-chip bytes by cause';
  const remarkOf = (design: SchemeRow): string => (isStorage ? (design.figures.note ?? '') : causesLabel(design));
  const tables = traceTables(report, report.trace).map(({ title, header, rows }) => {
    const body = rows.map(({ design, cells }) => [design.id, ...cells.map((cell) => cell ?? '-'), remarkOf(design)]);
    const figures = header.map((_, column) => column + 1);
    return markup`<h3>${title}</h3>${table(['design', ...header, remarks], body, figures)}`;
  });
  return section(
    'trace',
    'Misses and traffic',
    note(`${traceLabel(report.trace)}. ${traceLegend(report.trace)}`),
    tables,
  );
}
