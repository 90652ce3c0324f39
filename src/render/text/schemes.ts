/** The researcher's half of the text report: the table of hardware schemes. */
import { formatSize } from '../../quantities.js';
import { familyTitle } from '../../report/families.js';
import { gainLabel, metricLabel } from '../labels.js';
import { bar, type Column, heading, INDENT, paragraph, type Style, table, type TableRow } from '../layout.js';
import type { Gain, SchemeRow } from '../rows.js';

/** Tried in turn until the table fits; 0 is no bars. */
const BAR_WIDTHS = [20, 14, 10, 8, 7, 6, 5, 4, 0];
/** The family column gives way before the bars shrink below this. */
const MIN_BAR_BESIDE_FAMILY = 7;
const COLUMNS: Column[] = [{}, { ink: 'dim', gap: 1 }, { ink: 'green' }, { ink: 'cyan' }, {}, { ink: 'dim', gap: 1 }];
/** A scheme whose input is below this share of the analysed memory says how much it covers. */
const WHOLE_INPUT_SHARE = 0.99;

export interface SchemeTableOptions {
  title: string;
  analyzedBytes: number;
  /** Group the rows under family titles and say what each bound assumes. */
  detailed: boolean;
}

/** A row with the numbers of its footnotes. Many schemes share a note, which is then printed once. */
interface NotedRow extends SchemeRow {
  marks: string;
}

export function notesOf(
  { capacity, bandwidth, figures }: SchemeRow,
  options: Omit<SchemeTableOptions, 'title'>,
): string[] {
  const partial = capacity && capacity.beforeBytes < WHOLE_INPUT_SHARE * options.analyzedBytes;
  return [
    figures.note,
    partial && `covers ${formatSize(capacity.beforeBytes)} only`,
    options.detailed && bandwidth?.bound && `bound: ${bandwidth.bound}`,
  ].filter((note) => typeof note === 'string');
}

function gainCell(gain: Gain | null, barWidth: number, style: Style): string {
  if (!gain) return '-';
  return `${bar(gain.savedShare, barWidth, style)} ${gainLabel(gain)}`.trimStart();
}

/** The header, then each row's line; undefined if even the narrowest table does not fit. */
function tabulate(rows: readonly NotedRow[], withFamily: boolean, style: Style): string[][] | undefined {
  const header: TableRow = { cells: ['', '', 'capacity', 'bandwidth', 'basis'], ink: 'dim' };
  for (const barWidth of BAR_WIDTHS) {
    const body = rows.map((row) => ({
      cells: [
        row.id,
        withFamily && barWidth >= MIN_BAR_BESIDE_FAMILY ? row.family : '',
        gainCell(row.capacity, barWidth, style),
        gainCell(row.bandwidth, barWidth, style),
        row.basis,
        row.marks,
      ],
    }));
    const lines = table([header, ...body], COLUMNS, style);
    if (lines) return lines;
  }
  return undefined;
}

function rowAsParagraph({ id, capacity, bandwidth, basis, marks }: NotedRow, style: Style): string[] {
  const facts = [
    capacity && `capacity ${gainLabel(capacity)}`,
    bandwidth && `bandwidth ${gainLabel(bandwidth)}`,
    basis,
  ];
  return paragraph(`${id}: ${facts.filter(Boolean).join(', ')} ${marks}`, style, { indent: INDENT, hang: INDENT });
}

export function schemeTable(rows: readonly SchemeRow[], options: SchemeTableOptions, style: Style): string[] {
  if (rows.length === 0) return [];
  const notes = [...new Set(rows.flatMap((row) => notesOf(row, options)))];
  const noted = rows.map((row) => {
    const numbers = notesOf(row, options).map((note) => notes.indexOf(note) + 1);
    return { ...row, marks: numbers.length > 0 ? `[${numbers.join(',')}]` : '' };
  });
  const [header, ...bodies] = tabulate(noted, !options.detailed, style) ?? [
    [],
    ...noted.map((row) => rowAsParagraph(row, style)),
  ];

  const lines = [...heading(options.title, style), ...header];
  rows.forEach(({ family, figures }, index) => {
    if (options.detailed && family !== rows[index - 1]?.family) {
      lines.push(...paragraph(familyTitle(family), style, { indent: 1, ink: 'bold' }));
    }
    lines.push(...bodies[index]);
    if (figures.metric) lines.push(...paragraph(metricLabel(figures.metric), style, { indent: 2 * INDENT }));
  });
  const footnotes = notes.map((note, index) => `[${index + 1}] ${note}`);
  for (const text of options.detailed ? footnotes : [footnotes.join(' ')].filter(Boolean)) {
    lines.push(...paragraph(text, style, { indent: INDENT, hang: options.detailed ? 4 : 0, ink: 'dim' }));
  }
  return lines;
}
