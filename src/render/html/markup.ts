/** HTML in which every string is text, unless it came from a template here. */
import { safeText } from '../safe-text.js';

export class Markup {
  constructor(readonly source: string) {}
}

export type Content = Markup | string | number | false | null | undefined | readonly Content[];

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (Array.isArray(content)) return content.map(sourceOf).join('');
  if (content === false || content === null || content === undefined) return '';
  return safeText(String(content)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function markup(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(parts.reduce((source, part, at) => source + sourceOf(contents[at - 1]) + part));
}

export function section(id: string, title: string, ...contents: Content[]): Markup {
  return markup`<section id="${id}"><h2>${title}</h2>${contents}</section>\n`;
}

export function note(text: Content): Markup {
  return markup`<p class="note">${text}</p>`;
}

/** The columns whose indexes are in `figures` are aligned as numbers. */
export function table(header: readonly string[], rows: readonly Content[][], figures: readonly number[]): Markup {
  const kind = (column: number): string => (figures.includes(column) ? 'figure' : 'words');
  const head = header.map((title, column) => markup`<th class="${kind(column)}">${title}</th>`);
  const body = rows.map(
    (cells) => markup`<tr>${cells.map((cell, column) => markup`<td class="${kind(column)}">${cell}</td>`)}</tr>\n`,
  );
  return markup`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}
