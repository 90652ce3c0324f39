/** The one place where an error becomes a message and an exit status. */
import { CommanderError } from 'commander';
import { MemfoldError } from '../src/errors.js';
import { safeText } from '../src/render/safe-text.js';
import { supportsUnicode } from './terminal.js';

export const ExitStatus = { Done: 0, BudgetExceeded: 1, Failed: 2 } as const;

function usageMessage(error: CommanderError): string {
  const problem = error.message.replace(/^error: /, '').replace(/\n\((Did you mean .*)\)$/, '. $1');
  return `${problem}${/[.?]$/.test(problem) ? '' : '.'} See --help.`;
}

function linesOf(error: unknown): string[] {
  if (error instanceof MemfoldError) return [error.message];
  // Without a command, commander has already printed the help.
  if (error instanceof CommanderError) return error.code === 'commander.help' ? [] : [usageMessage(error)];
  const trace = (error instanceof Error && error.stack) || String(error);
  return ['internal error; please report it with this trace:', ...trace.split('\n')];
}

export function reportFailure(error: unknown): void {
  const lines = linesOf(error).map((line) => safeText(line, supportsUnicode()));
  if (lines.length > 0) process.stderr.write(`memfold: ${lines.join('\n')}\n`);
  process.exitCode = ExitStatus.Failed;
}
