import type { Report } from '../../report/report.js';
import { causesLabel, TRACE_LEGEND, traceLabel, traceTables } from '../trace-tables.js';
import { type Content, markup, note, section, table } from './markup.js';

export function traceSection(report: Report): Content {
  if (!report.trace) return [];
  const tables = traceTables(report, report.trace).map(({ title, header, rows }) => {
    const body = rows.map(({ design, cells }) => [design.id, ...cells.map((cell) => cell ?? '-'), causesLabel(design)]);
    const figures = header.map((_, column) => column + 1);
    return markup`<h3>${title}</h3>${table(['design', ...header, 'off-chip bytes by cause'], body, figures)}`;
  });
  return section('trace', 'Misses and traffic', note(`${traceLabel(report.trace)}. ${TRACE_LEGEND}`), tables);
}
