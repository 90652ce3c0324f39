/** The text report. */
import type { Report } from '../../report/report.js';
import { engineLabel } from '../labels.js';
import { heading, INDENT, joinSections, paragraph, PLAIN_STYLE, type Style, tableOrList } from '../layout.js';
import { bestOfEachFamily, type SchemeRow, schemeRows } from '../rows.js';
import { evidenceSection, shownFindings } from './findings.js';
import { analyzedSection, regionsSection, savingsSection } from './memory.js';
import { schemeTable } from './schemes.js';
import { seriesSection } from './series.js';
import { traceSections } from './trace.js';

/** Up to this many schemes are all shown; of a longer list, the best of each family. */
const SHORT_LIST_SCHEMES = 12;
const SCREEN_COLUMNS = 80;
const SCREEN_LINES = 24;

export interface TextOptions extends Partial<Style> {
  /** Every scheme and target, what each bound assumes, and what the schemes that did not apply need. */
  all?: boolean;
}

function notApplicableSection({ notApplicable }: Report, style: Style): string[] {
  if (notApplicable.length === 0) return [];
  const rows = notApplicable.map(({ id, needs }) => ({ cells: [id, `needs ${needs}`] }));
  return [...heading('Not applicable to this input', style), ...tableOrList(rows, [{}, { wrap: true }], style)];
}

function hiddenLabel(report: Report, shown: readonly SchemeRow[]): string {
  const hiddenCount = report.schemes.length - new Set(shown.map((row) => row.id)).size;
  const hiddenFindings = report.findings.length - shownFindings(report, false).length;
  const additions = [
    hiddenFindings > 0 && `${hiddenFindings} more finding${hiddenFindings > 1 ? 's' : ''}`,
    hiddenCount > 0 && `${hiddenCount} more schemes`,
    report.notApplicable.length > 0 && `${report.notApplicable.length} that did not apply`,
    shown.some((row) => row.bandwidth?.bound) && 'what each bound assumes',
  ].filter(Boolean);
  return additions.length > 0 ? `--all shows ${additions.join(', ')}.` : '';
}

export function renderWarnings({ warnings }: Pick<Report, 'warnings'>, style: Style): string[] {
  return warnings.flatMap((warning) => paragraph(`Warning: ${warning}`, style, { hang: INDENT, ink: 'yellow' }));
}

export function renderText(report: Report, { all = false, ...terminal }: TextOptions = {}): string {
  const style = { ...PLAIN_STYLE, ...terminal };
  if (report.trace) {
    const designs = traceSections(report, report.trace, all, style);
    return joinSections([...designs, all ? notApplicableSection(report, style) : [], renderWarnings(report, style)]);
  }
  const abridged = !all && report.schemes.length > SHORT_LIST_SCHEMES;
  const rows = abridged ? bestOfEachFamily(schemeRows(report), report.memory.analyzedBytes) : schemeRows(report);
  const kernel = rows.filter((row) => !row.lossy && row.family === 'kernel');
  const hardware = rows.filter((row) => !row.lossy && row.family !== 'kernel');
  const lossy = rows.filter((row) => row.lossy);

  const tableOptions = { analyzedBytes: report.memory.analyzedBytes, detailed: all };
  const hardwareTitle = `What hardware would save${abridged ? ': best of each family' : ''} (bars: share saved)`;
  const footer = [all ? '' : hiddenLabel(report, rows), `Engine: ${engineLabel(report.engine)}`].filter(Boolean);
  const sections = [
    analyzedSection(report, all, style),
    regionsSection(report, all, style),
    seriesSection(report, all, style),
    savingsSection(report, kernel, all, style),
    evidenceSection(report, all, style),
    schemeTable(hardware, { ...tableOptions, title: hardwareTitle }, style),
    schemeTable(lossy, { ...tableOptions, title: 'Lossy schemes: not comparable with lossless ones' }, style),
    all ? notApplicableSection(report, style) : [],
    [
      ...renderWarnings(report, style),
      ...footer.flatMap((text) => paragraph(text, style, { hang: INDENT, ink: 'dim' })),
    ],
  ];
  const spaced = joinSections(sections);
  // Blank lines are the first thing to give up for a summary that would scroll off a standard screen.
  const crowded = !all && style.columns >= SCREEN_COLUMNS && spaced.split('\n').length > SCREEN_LINES;
  return crowded ? joinSections([sections.flat()]) : spaced;
}
