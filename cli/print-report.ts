import { renderCsv } from '../src/render/csv.js';
import { renderJson } from '../src/render/json.js';
import { renderText, renderWarnings } from '../src/render/text/report.js';
import type { Report } from '../src/report/report.js';
import type { OutputFlags, SchemeFlags } from './options.js';
import { writeOutput } from './streams.js';
import { styleOf } from './terminal.js';

/** Prints a report in the format that the output options ask for, and writes its page if they ask for one. */
export async function printReport(report: Report, flags: OutputFlags & SchemeFlags): Promise<void> {
  await printToStdout(report, flags);
  if (flags.html !== undefined) await (await import('./page-file.js')).writePage(flags.html, report, flags.plugin);
}

async function printToStdout(report: Report, flags: OutputFlags & SchemeFlags): Promise<void> {
  if (flags.json) return writeOutput(renderJson(report));
  if (flags.csv) {
    // CSV has no place for these, and a partial result must not pass for a whole one.
    const skipped = flags.schemes ? report.notApplicable.map(({ id, needs }) => `${id} needs ${needs}`) : [];
    const lines = renderWarnings({ warnings: [...report.warnings, ...skipped] }, styleOf(process.stderr));
    for (const line of lines) process.stderr.write(`${line}\n`);
    return writeOutput(renderCsv(report));
  }
  // Whoever names schemes wants to see each of them.
  const all = flags.all === true || flags.schemes !== undefined;
  return writeOutput(renderText(report, { ...styleOf(process.stdout), all }));
}
