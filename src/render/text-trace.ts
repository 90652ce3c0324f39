/** The text report of a simulation: one row per design. */
import { formatSize } from '../quantities.js';
import type { Report, TraceSummary } from '../report/report.js';
import { countLabel, gainLabel, metricLabel, ratioLabel, sourceLabel } from './labels.js';
import { type Column, heading, INDENT, paragraph, type Style, table } from './layout.js';
import { rowsOf, type SchemeRow } from './rows.js';

interface Field {
  title: string;
  text(row: SchemeRow): string | undefined;
}

function detail(title: string, name: string, format: (value: number) => string): Field {
  return {
    title,
    text({ figures }) {
      const value = figures.details[name];
      return typeof value === 'number' ? format(value) : undefined;
    },
  };
}

const CAPACITY: Field = { title: 'capacity', text: ({ capacity }) => (capacity ? gainLabel(capacity) : undefined) };
const BANDWIDTH: Field = {
  title: 'bandwidth',
  text: ({ bandwidth }) => (bandwidth ? gainLabel(bandwidth) : undefined),
};
const METADATA = detail('metadata', 'metadataBytes', formatSize);
const OFF_CHIP: Field = {
  title: 'off-chip',
  text: ({ figures }) => (figures.bandwidth ? formatSize(figures.bandwidth.transferredBytes) : undefined),
};
const CACHE_FIELDS = [
  detail('misses', 'misses', countLabel),
  detail('MPKI', 'mpki', (mpki) => mpki.toFixed(2)),
  detail('lines', 'effectiveCapacity', ratioLabel),
  METADATA,
  CAPACITY,
  BANDWIDTH,
];
const OTHER_FIELDS = [OFF_CHIP, METADATA, CAPACITY, BANDWIDTH];
const LEGEND =
  'Ratios are against the baseline; higher is better. Lines: held on average. Capacity of a cache: those lines, net ' +
  'of all its storage. Bandwidth: off-chip bytes, overheads included.';

function causesLabel({ figures }: SchemeRow): string {
  const causes = Object.entries((figures.details.offChipBytes ?? {}) as Record<string, number>);
  return causes.map(([cause, bytes]) => `${cause} ${formatSize(bytes)}`).join(', ');
}

function designTable(title: string, rows: SchemeRow[], fields: Field[], all: boolean, style: Style): string[] {
  if (rows.length === 0) return [];
  const shown = fields.filter((field) => rows.some((row) => field.text(row) !== undefined));
  const columns: Column[] = [{}, ...shown.map(() => ({ alignRight: true }))];
  const body = rows.map((row) => ({ cells: [row.id, ...shown.map((field) => field.text(row) ?? '-')] }));
  const asParagraph = (row: SchemeRow): string[] => {
    const facts = shown.filter((field) => field.text(row)).map((field) => `${field.title} ${field.text(row)}`);
    return paragraph(`${row.id}: ${facts.join(', ')}`, style, { indent: INDENT, hang: INDENT });
  };
  const header = { cells: ['', ...shown.map((field) => field.title)], ink: 'dim' as const };
  const [headerLines, ...bodies] = table([header, ...body], columns, style) ?? [[], ...rows.map(asParagraph)];
  const remarks = (row: SchemeRow): string[] =>
    [row.figures.metric && metricLabel(row.figures.metric), row.figures.note, all && causesLabel(row)].flatMap(
      (text) => (text ? paragraph(text, style, { indent: 2 * INDENT, ink: 'dim' }) : []),
    );
  return [...heading(title, style), ...headerLines, ...rows.flatMap((row, at) => [...bodies[at], ...remarks(row)])];
}

/** With `all`, each design's off-chip bytes are split by cause. */
export function traceSections(report: Report, trace: TraceSummary, all: boolean, style: Style): string[][] {
  const facts = [
    `${countLabel(trace.records)} records`,
    trace.instructions > 0 && `${countLabel(trace.instructions)} instructions`,
    `${formatSize(trace.footprintBytes)} of pages`,
    trace.filterBytes && `past a ${formatSize(trace.filterBytes)} filter`,
  ];
  const rows = report.schemes.flatMap(rowsOf);
  const lossy = rows.filter((row) => row.lossy);
  const caches = rows.filter((row) => !row.lossy && row.figures.details.effectiveCapacity !== undefined);
  const others = rows.filter((row) => !row.lossy && !caches.includes(row));
  return [
    [
      ...heading(sourceLabel(report.sources[0]), style),
      ...paragraph(facts.filter(Boolean).join(', '), style, { indent: INDENT }),
    ],
    designTable(`In place of a ${formatSize(trace.llcBytes)} last-level cache`, caches, CACHE_FIELDS, all, style),
    designTable('Beside or behind the plain cache', others, OTHER_FIELDS, all, style),
    designTable('Lossy designs: not comparable with lossless ones', lossy, OTHER_FIELDS, all, style),
    paragraph(LEGEND, style, { ink: 'dim' }),
  ];
}
