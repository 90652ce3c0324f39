import { parseArraySpec } from '../arrays/array-spec.js';
import { MemfoldError } from '../errors.js';
import { checkLists, type SchemeOptions } from '../options.js';
import type { Basis, ParameterValue } from '../report/report.js';
import { resolveParameters } from './parameters.js';
import { importPlugin } from './plugin.js';
import { SCHEMES } from './registry.js';
import type { Scheme } from './scheme.js';

export interface Choice {
  scheme: Scheme;
  parameters: Record<string, ParameterValue>;
}

/** The built-in schemes, then those of the plugins. */
export async function loadSchemes(plugins: readonly string[] = []): Promise<Scheme[]> {
  const schemes = [...SCHEMES];
  for (const plugin of plugins) {
    for (const scheme of await importPlugin(plugin)) {
      if (schemes.some(({ id }) => id === scheme.id)) {
        throw new MemfoldError('usage', `Plugin ${plugin} defines the scheme "${scheme.id}", which exists. Rename it.`);
      }
      schemes.push(scheme);
    }
  }
  return schemes;
}

/** The schemes that the options name, in the registry's order, with their checked parameters. */
export async function chooseSchemes(options: SchemeOptions): Promise<Choice[]> {
  checkLists(options);
  const { schemes: ids, parameters = {}, plugins, arrays } = options;
  // A mistake shows now, and not once a target has been read.
  arrays?.forEach(parseArraySpec);
  const schemes = await loadSchemes(plugins);
  for (const id of ids ?? []) findScheme(schemes, id);
  for (const id of Object.keys(parameters)) {
    findScheme(schemes, id);
    if (ids && !ids.includes(id)) {
      throw new MemfoldError('usage', `A parameter is set for ${id}, which is not among the chosen schemes. Add it.`);
    }
  }
  return schemes
    .filter(({ id }) => ids?.includes(id) ?? true)
    .map((scheme) => ({ scheme, parameters: resolveParameters(scheme, parameters[scheme.id]) }));
}

export function findScheme(schemes: readonly Scheme[], id: string): Scheme {
  const found = schemes.find((scheme) => scheme.id === id);
  if (found) return found;
  const stem = id.toLowerCase().slice(0, 3);
  const near = schemes.map((scheme) => scheme.id).filter((known) => stem !== '' && known.includes(stem));
  const hint = near.length > 0 ? `Did you mean ${near.join(', ')}? ` : '';
  throw new MemfoldError('usage', `There is no scheme "${id}". ${hint}"memfold schemes" lists them all.`);
}

export function basesOf(scheme: Scheme): Basis[] {
  return (['snapshot', 'series', 'trace'] as const).filter(
    (basis) => scheme[basis] ?? (basis === 'trace' && scheme.blockTrace),
  );
}
