/** Paragraphs, tables and bars that fit a terminal. All text passes through `safeText` here, before it is measured. */
import { displayWidth, safeText } from './safe-text.js';

/** What the terminal can show. */
export interface Style {
  columns: number;
  color: boolean;
  unicode: boolean;
}

export const PLAIN_STYLE: Style = { columns: 80, color: false, unicode: true };

const SGR_CODES = { bold: 1, dim: 2, green: 32, yellow: 33, cyan: 36 };
export type Ink = keyof typeof SGR_CODES;

export const INDENT = 2;
const GAP = 2;
/** Below this a wrapped last column is harder to read than a line of its own. */
const MIN_WRAPPED_COLUMNS = 24;

/** A footnote mark stays with the word after it, and a number with its unit. */
const WORD = /(?:\[\d+\] (?=[^ ]))?[^ ]+(?:(?<=\d) (?:[KMGTP]i)?B\b[^ ]*)?/g;

export function paint(text: string, ink: Ink | undefined, style: Style): string {
  return style.color && ink && text.trim() ? `\x1b[${SGR_CODES[ink]}m${text}\x1b[0m` : text;
}

/** Breaks at spaces, and inside a word only when it is longer than a line. */
function breakLines(text: string, firstWidth: number, laterWidth: number): string[] {
  const lines = [''];
  const room = (): number => (lines.length === 1 ? firstWidth : laterWidth) - displayWidth(lines[lines.length - 1]);
  for (const word of text.match(WORD) ?? []) {
    if (lines[lines.length - 1]) {
      if (displayWidth(word) < room()) lines[lines.length - 1] += ' ';
      else lines.push('');
    }
    for (const character of word) {
      if (displayWidth(character) > room() && lines[lines.length - 1]) lines.push('');
      lines[lines.length - 1] += character;
    }
  }
  return lines;
}

export interface ParagraphOptions {
  indent?: number;
  /** Further indentation of every line but the first. */
  hang?: number;
  ink?: Ink;
}

export function paragraph(text: string, style: Style, { indent = 0, hang = 0, ink }: ParagraphOptions = {}): string[] {
  const width = style.columns - indent;
  return breakLines(safeText(text, style.unicode), width, width - hang).map(
    (line, index) => ' '.repeat(index === 0 ? indent : indent + hang) + paint(line, ink, style),
  );
}

export function heading(text: string, style: Style): string[] {
  return paragraph(text, style, { ink: 'bold' });
}

export interface Column {
  alignRight?: boolean;
  ink?: Ink;
  /** Spaces before the column. */
  gap?: number;
  /** For the last column only: its text wraps in place. */
  wrap?: boolean;
}

export interface TableRow {
  cells: readonly string[];
  /** Overrides the inks of the columns. */
  ink?: Ink;
}

/** The lines of each row, or undefined when the table does not fit. A column without any text takes no room. */
export function table(rows: readonly TableRow[], columns: readonly Column[], style: Style): string[][] | undefined {
  const texts = rows.map((row) => row.cells.map((cell) => safeText(cell, style.unicode)));
  const widths = columns.map((_, index) => Math.max(0, ...texts.map((cells) => displayWidth(cells[index] ?? ''))));
  const gaps = columns.map((column, index) => (widths[index] === 0 ? 0 : (column.gap ?? GAP)));
  const last = columns.length - 1;
  const lastStart = [...widths.slice(0, last), ...gaps].reduce((sum, width) => sum + width, 0);
  const room = style.columns - lastStart;
  if (widths[last] > room && !(columns[last].wrap && room >= MIN_WRAPPED_COLUMNS)) return undefined;

  return texts.map((cells, rowIndex) => {
    const [lastCell, ...overflow] = columns[last].wrap ? breakLines(cells[last] ?? '', room, room) : [cells[last]];
    const inkOf = (index: number): Ink | undefined => rows[rowIndex].ink ?? columns[index].ink;
    const parts = columns.map((column, index) => {
      const text = (index === last ? lastCell : cells[index]) ?? '';
      const padding = ' '.repeat(widths[index] - displayWidth(text));
      const painted = paint(text, inkOf(index), style);
      return ' '.repeat(gaps[index]) + (column.alignRight ? padding + painted : painted + padding);
    });
    return [
      parts.join('').trimEnd(),
      ...overflow.map((line) => ' '.repeat(lastStart) + paint(line, inkOf(last), style)),
    ];
  });
}

/** A table that always fits: where it is too wide, each row becomes a paragraph. */
export function tableOrList(rows: readonly TableRow[], columns: readonly Column[], style: Style): string[] {
  const asParagraph = ({ cells, ink }: TableRow): string[] =>
    paragraph(cells.join(' '), style, { indent: INDENT, hang: INDENT, ink });
  return (table(rows, columns, style) ?? rows.map(asParagraph)).flat();
}

/** A bar `width` columns long, filled to `share`, which is clamped to 0..1. */
export function bar(share: number, width: number, style: Style): string {
  const filled = Math.round(Math.min(1, Math.max(0, share || 0)) * width);
  const [full, empty] = style.unicode ? '█░' : '#.';
  return full.repeat(filled) + empty.repeat(width - filled);
}

/** The text of a page: the sections that have any lines, a blank line apart. */
export function joinSections(sections: readonly (readonly string[])[]): string {
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join('\n')}\n`)
    .join('\n');
}
