/** What `memfold schemes` says: the list of schemes, and one scheme in full. */
import { formatSize } from '../../quantities.js';
import { FAMILIES, familyTitle } from '../../report/families.js';
import type { Basis } from '../../report/report.js';
import type { Parameter, Parameters, SchemeProfile } from '../../schemes/scheme.js';
import { heading, INDENT, joinSections, paragraph, type Style, table } from '../layout.js';

/** A scheme as plain data, which is also its form in `memfold schemes --json`. */
export interface CatalogEntry extends SchemeProfile {
  bases: readonly Basis[];
  parameters: Parameters;
}

export function renderCatalog(entries: readonly CatalogEntry[], style: Style): string {
  const rows = entries.map(({ id, title, bases, lossy }) => ({
    cells: [id, bases.join(','), lossy ? `${title} (lossy)` : title],
  }));
  // One table for all families keeps their columns in line.
  const lines =
    table(rows, [{}, { ink: 'dim' }, { wrap: true }], style) ??
    rows.map(({ cells: [id, bases, title] }) =>
      paragraph(`${id}: ${title} [${bases}]`, style, { indent: INDENT, hang: INDENT }),
    );
  const families = new Set([...FAMILIES, ...entries.map((entry) => entry.family)]);
  const sections = [...families].map((family) => {
    const members = lines.filter((_, index) => entries[index].family === family).flat();
    return members.length > 0 ? [...heading(familyTitle(family), style), ...members] : [];
  });
  return joinSections([...sections, paragraph('"memfold schemes ID" explains one scheme.', style, { ink: 'dim' })]);
}

/** The values that a parameter accepts, in words. */
export function allowedLabel(parameter: Parameter): string {
  if (parameter.type === 'choice') return `one of ${parameter.choices.join(', ')}`;
  if (parameter.type === 'boolean') return 'true or false';
  if (parameter.type === 'text') return 'text';
  const format = parameter.type === 'bytes' ? formatSize : String;
  const noun = { integer: 'an integer', number: 'a number', bytes: 'a size' }[parameter.type];
  return `${parameter.powerOfTwo ? 'a power of two' : noun} from ${format(parameter.min)} to ${format(parameter.max)}`;
}

export function renderCatalogEntry(entry: CatalogEntry, style: Style): string {
  const section = (title: string, texts: readonly string[], hang = 0): string[] =>
    texts.length > 0
      ? [...heading(title, style), ...texts.flatMap((text) => paragraph(text, style, { indent: INDENT, hang }))]
      : [];
  const traits = `Family: ${entry.family}. Basis: ${entry.bases.join(', ')}.${entry.lossy ? ' Lossy.' : ''}`;
  const readings = entry.readings.map((reading) => `- ${reading}`);
  const parameters = Object.entries(entry.parameters).map(
    ([name, parameter]) => `${name}=${parameter.default} (${allowedLabel(parameter)}): ${parameter.description}`,
  );
  return joinSections([
    [...heading(`${entry.id}: ${entry.title}`, style), ...paragraph(traits, style)],
    paragraph(entry.idea, style),
    section('Source', [entry.citation]),
    section('Published result', [entry.published.summary]),
    section('How memfold reads the source', readings, INDENT),
    section(`Parameters and their defaults (--set ${entry.id}.NAME=VALUE)`, parameters, INDENT),
  ]);
}
