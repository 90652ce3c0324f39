import type { Command } from 'commander';
import type { CatalogEntry } from '../../src/render/text/catalog.js';
import type { Scheme } from '../../src/schemes/scheme.js';
import { pluginOption } from '../options.js';
import { writeOutput } from '../streams.js';

interface SchemesFlags {
  json?: boolean;
  plugin?: string[];
}

async function describeSchemes(wantedId: string | undefined, flags: SchemesFlags): Promise<void> {
  const [{ basesOf, findScheme, loadSchemes }, { renderCatalog, renderCatalogEntry }, { renderJson }, { styleOf }] =
    await Promise.all([
      import('../../src/schemes/select.js'),
      import('../../src/render/text/catalog.js'),
      import('../../src/render/json.js'),
      import('../terminal.js'),
    ]);
  const entryOf = (scheme: Scheme): CatalogEntry => {
    const { id, family, title, idea, citation, readings, published, lossy, parameters = {} } = scheme;
    return { id, bases: basesOf(scheme), family, title, idea, citation, readings, published, lossy, parameters };
  };
  const schemes = await loadSchemes(flags.plugin);
  const entries = (wantedId === undefined ? schemes : [findScheme(schemes, wantedId)]).map(entryOf);
  if (flags.json) return writeOutput(renderJson(entries));
  const style = styleOf(process.stdout);
  return writeOutput(wantedId === undefined ? renderCatalog(entries, style) : renderCatalogEntry(entries[0], style));
}

export function addSchemesCommand(program: Command): void {
  program
    .command('schemes')
    .summary('list the schemes, or explain one')
    .description("List the schemes by family, or give one scheme's idea, source and parameters.")
    .argument('[ID]', 'the scheme to explain')
    .option('--json', 'print an array of schemes as JSON')
    .addOption(pluginOption())
    .action(describeSchemes);
}
