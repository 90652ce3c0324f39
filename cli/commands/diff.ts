import { type Command, Option } from 'commander';
import {
  addBudgetOption,
  addEngineOptions,
  addSchemeOptions,
  type BudgetFlags,
  type EngineFlags,
  engineOptionsOf,
  maxUnpackedOption,
  type OutputFlags,
  type SchemeFlags,
  schemeOptionsOf,
  type TargetFlags,
} from '../options.js';

type DiffFlags = SchemeFlags & EngineFlags & BudgetFlags & Pick<TargetFlags, 'format' | 'maxUnpacked'> & OutputFlags;

const EXAMPLES = `
Examples:
  memfold diff before.mfs after.mfs
  memfold diff baseline.json core.1234 --budget 'anonymous<5%' --budget 'duplicate-strings<1MiB'`;

async function diff(beforePath: string, afterPath: string, flags: DiffFlags): Promise<void> {
  const { compareFiles } = await import('../compare.js');
  const options = {
    format: flags.format,
    maxUnpackedBytes: flags.maxUnpacked,
    ...schemeOptionsOf(flags),
    ...engineOptionsOf(flags),
  };
  await compareFiles([beforePath, afterPath], options, flags);
}

export function addDiffCommand(program: Command): void {
  const command = program
    .command('diff')
    .summary('compare two snapshots, cores or JSON reports')
    .description('Say what grew and what shrank: totals, regions, findings and schemes.')
    .argument('<BEFORE>', 'a snapshot, a core, or the output of "analyze --json"')
    .argument('<AFTER>', 'likewise')
    .addOption(new Option('--format <FORMAT>', 'read a file that is no report as plain memory').choices(['raw']))
    .addOption(maxUnpackedOption())
    .option('--all', 'show every figure')
    .option('--json', 'print every figure as JSON')
    .addHelpText('after', EXAMPLES)
    .action(diff);
  addBudgetOption(command, "exit with 1 if a figure grew too much, such as 'anonymous<5%' (repeatable)");
  addSchemeOptions(command);
  addEngineOptions(command);
}
