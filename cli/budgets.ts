/** `--budget`: reads the expressions before the work, and turns the verdicts into messages and an exit status. */
import { MemfoldError } from '../src/errors.js';
import { FINDERS } from '../src/findings/registry.js';
import { safeText } from '../src/render/safe-text.js';
import { type Budget, parseBudget, type Verdict } from '../src/report/budget.js';
import { loadSchemes } from '../src/schemes/select.js';
import { ExitStatus } from './failure.js';
import type { BudgetFlags, SchemeFlags } from './options.js';
import { supportsUnicode } from './terminal.js';

export async function budgetsOf({
  budget = [],
  plugin,
  schemes: chosen,
}: BudgetFlags & SchemeFlags): Promise<Budget[]> {
  const schemes = (await loadSchemes(plugin)).map(({ id }) => id);
  const budgets = budget.map((text) => parseBudget(text, { schemes, findings: FINDERS.map(({ id }) => id) }));
  for (const { text, name } of budgets) {
    const [id, field] = name.split('.');
    if (field && chosen && !chosen.includes(id)) {
      throw new MemfoldError('usage', `the budget ${text} needs the scheme ${id}. Add it to --schemes.`);
    }
  }
  return budgets;
}

/** They go to stderr, so that stdout stays one document. */
export function reportVerdicts(verdicts: readonly Verdict[]): void {
  for (const { budget, outcome, explanation } of verdicts) {
    const words = outcome === 'undecided' ? 'cannot be checked' : outcome;
    process.stderr.write(
      `${safeText(`memfold: budget ${budget.text} ${words}: ${explanation}.`, supportsUnicode())}\n`,
    );
  }
  if (verdicts.some(({ outcome }) => outcome === 'undecided')) process.exitCode = ExitStatus.Failed;
  else if (verdicts.some(({ outcome }) => outcome === 'exceeded')) process.exitCode = ExitStatus.BudgetExceeded;
}
