import type { Command } from 'commander';
import {
  addArrayOption,
  addBudgetOption,
  addEngineOptions,
  addFindingOptions,
  addHeatmapOption,
  addOutputOptions,
  addSchemeOptions,
  addTargetOptions,
  type BudgetFlags,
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

type AnalyzeFlags = TargetFlags & SchemeFlags & FindingFlags & EngineFlags & OutputFlags & BudgetFlags;

const EXAMPLES = `
Examples:
  memfold analyze --pid 1234
  memfold analyze core.1234 --all
  memfold analyze --format raw heap.bin --schemes bdi,zram-lz4 --json`;

async function analyze(files: string[], flags: AnalyzeFlags): Promise<void> {
  const { stopYoungGenerationGrowing, tuneCompilerForShortRun } = await import('../v8-flags.js');
  tuneCompilerForShortRun();
  stopYoungGenerationGrowing();
  const options = {
    ...targetOptionsOf(files, flags),
    ...schemeOptionsOf(flags),
    ...findingOptionsOf(flags),
    ...engineOptionsOf(flags),
  };
  const [{ analyzeHere }, { withProgress }, { printReport }, { budgetsOf, reportVerdicts }, { checkReport }] =
    await Promise.all([
      import('../../src/analyze/analyze-here.js'),
      import('../progress.js'),
      import('../print-report.js'),
      import('../budgets.js'),
      import('../../src/report/budget.js'),
    ]);
  const budgets = await budgetsOf(flags);
  const heatmap = flags.heatmap ?? flags.html !== undefined;
  const report = await withProgress((control) => analyzeHere({ ...options, heatmap, ...control }));
  await printReport(report, flags);
  reportVerdicts(checkReport(budgets, report));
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
  addOutputOptions(command, 'show every scheme and finding, and the evidence');
  addHeatmapOption(command);
  addBudgetOption(command, "exit with 1 unless this holds, such as 'duplicate-strings<10MiB' (repeatable)");
}
