/** The text report of a simulation: one row per design. */
import type { Report, TraceSummary } from '../../report/report.js';
import { metricLabel, sourceLabel } from '../labels.js';
import { type Column, heading, INDENT, paragraph, type Style, table, type TableRow } from '../layout.js';
import type { SchemeRow } from '../rows.js';
import { causesLabel, traceLabel, traceLegend, type TraceTable, traceTables } from '../trace-tables.js';

function remarks(design: SchemeRow, all: boolean, style: Style): string[] {
  const { metric, note } = design.figures;
  return [metric && metricLabel(metric), note, all && causesLabel(design)].flatMap((text) =>
    text ? paragraph(text, style, { indent: 2 * INDENT, ink: 'dim' }) : [],
  );
}

function designTable({ title, header, rows }: TraceTable, all: boolean, style: Style): string[] {
  const columns: Column[] = [{}, ...header.map(() => ({ alignRight: true }))];
  const top: TableRow = { cells: ['', ...header], ink: 'dim' };
  const body = rows.map(({ design, cells }) => ({ cells: [design.id, ...cells.map((cell) => cell ?? '-')] }));
  const asParagraph = ({ design, cells }: TraceTable['rows'][number]): string[] => {
    const facts = cells.flatMap((cell, column) => (cell ? [`${header[column]} ${cell}`] : []));
    return paragraph(`${design.id}: ${facts.join(', ')}`, style, { indent: INDENT, hang: INDENT });
  };
  const [topLines, ...bodies] = table([top, ...body], columns, style) ?? [[], ...rows.map(asParagraph)];
  const lines = rows.flatMap(({ design }, row) => [...bodies[row], ...remarks(design, all, style)]);
  return [...heading(title, style), ...topLines, ...lines];
}

/** With `all`, each design's off-chip bytes are split by cause. */
export function traceSections(report: Report, trace: TraceSummary, all: boolean, style: Style): string[][] {
  return [
    [...heading(sourceLabel(report.sources[0]), style), ...paragraph(traceLabel(trace), style, { indent: INDENT })],
    ...traceTables(report, trace).map((designs) => designTable(designs, all, style)),
    paragraph(traceLegend(trace), style, { ink: 'dim' }),
  ];
}
