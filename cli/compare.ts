/** The work of `memfold diff`. */
import { analyzeHere } from '../src/analyze/analyze-here.js';
import type { AnalyzeOptions } from '../src/options.js';
import { renderJson } from '../src/render/json.js';
import { renderDiff } from '../src/render/text/diff.js';
import { checkGrowth } from '../src/report/budget.js';
import { diffReports } from '../src/report/diff.js';
import { readReport } from '../src/report/read.js';
import type { Report } from '../src/report/report.js';
import { chooseSchemes } from '../src/schemes/select.js';
import { budgetsOf, reportVerdicts } from './budgets.js';
import type { BudgetFlags, OutputFlags, SchemeFlags } from './options.js';
import { withProgress } from './progress.js';
import { writeOutput } from './streams.js';
import { styleOf } from './terminal.js';

export async function compareFiles(
  paths: readonly [string, string],
  options: AnalyzeOptions,
  flags: BudgetFlags & SchemeFlags & OutputFlags,
): Promise<void> {
  await chooseSchemes(options);
  const budgets = await budgetsOf(flags);
  // Both files are looked at first, so that a wrong second path does not cost an analysis of the first.
  const saved = paths.map(readReport);
  const reports: Report[] = [];
  for (const [side, path] of paths.entries()) {
    const report =
      saved[side] ?? (await withProgress((control) => analyzeHere({ ...options, ...control, files: [path] })));
    reports.push({ ...report, schemes: report.schemes.filter(({ id }) => options.schemes?.includes(id) ?? true) });
  }
  const diff = diffReports(reports[0], reports[1]);
  const all = flags.all === true || flags.schemes !== undefined;
  await writeOutput(flags.json ? renderJson(diff) : renderDiff(diff, { ...styleOf(process.stdout), all }));
  reportVerdicts(checkGrowth(budgets, diff));
}
