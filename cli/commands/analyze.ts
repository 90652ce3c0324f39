import type { Command } from 'commander';
import {
  addArrayOption,
  addEngineOptions,
  addFindingOptions,
  addOutputOptions,
  addSchemeOptions,
  addTargetOptions,
  type EngineFlags,
  engineOptionsOf,
  type FindingFlags,
  findingOptionsOf,
  type OutputFlags,
  type SchemeFlags,
  schemeOptionsOf,
  type TargetFlags,
  targetOptionsOf,
} from '../options.js';

type AnalyzeFlags = TargetFlags & SchemeFlags & FindingFlags & EngineFlags & OutputFlags;

const EXAMPLES = `
Examples:
  memfold analyze --pid 1234
  memfold analyze core.1234 --all
  memfold analyze --format raw heap.bin --schemes bdi,zram-lz4 --json`;

async function analyze(files: string[], flags: AnalyzeFlags): Promise<void> {
  const options = {
    ...targetOptionsOf(files, flags),
    ...schemeOptionsOf(flags),
    ...findingOptionsOf(flags),
    ...engineOptionsOf(flags),
  };
  const [{ analyzeHere }, { withProgress }, { printReport }] = await Promise.all([
    import('../../src/engine/run.js'),
    import('../progress.js'),
    import('../print-report.js'),
  ]);
  const report = await withProgress((control) => analyzeHere({ ...options, ...control }));
  await printReport(report, flags);
}

export function addAnalyzeCommand(program: Command): void {
  const command = program
    .command('analyze')
    .summary('report on live processes or dumps')
    .description('Say where the memory went, what can be saved today, and what each hardware scheme would save.')
    .addHelpText('after', EXAMPLES)
    .action(analyze);
  addTargetOptions(command);
  addSchemeOptions(command);
  addArrayOption(command);
  addFindingOptions(command);
  addEngineOptions(command);
  addOutputOptions(command);
}
