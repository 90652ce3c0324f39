/** What `memfold doctor` says. */
import type { Check } from '../../doctor/checks.js';
import type { Examination, TargetExamination } from '../../doctor/examine.js';
import type { Diagnosis } from '../../sources/live/access/diagnose.js';
import { heading, INDENT, joinSections, paragraph, type Style, tableOrList } from '../layout.js';

const PLACES = { shell: 'In a shell', docker: 'In Docker', kubernetes: 'In Kubernetes' } as const;

export function renderExamination({ installation, kernel, access, target }: Examination, style: Style): string {
  return joinSections([
    checkLines('Installation', installation, style),
    checkLines('Kernel', kernel, style),
    checkLines('Access', access, style),
    target ? targetLines(target, style) : paragraph('Add --pid PID to check one process.', style, { ink: 'dim' }),
  ]);
}

function checkLines(title: string, checks: readonly Check[], style: Style): string[] {
  if (checks.length === 0) return [];
  const rows = checks.map(({ id, ok, text }) => ({ cells: [id, text], ink: ok ? undefined : ('yellow' as const) }));
  return [...heading(title, style), ...tableOrList(rows, [{}, { wrap: true }], style)];
}

function targetLines({ facts, diagnosis, pauseDiagnosis }: TargetExamination, style: Style): string[] {
  const texts = [
    ...(diagnosis ? explain('It cannot be read', diagnosis) : ['memfold has the right to read it.']),
    ...(pauseDiagnosis ? explain('It cannot be paused', pauseDiagnosis) : []),
  ];
  const lines = texts.flatMap((text) => paragraph(text, style, { indent: INDENT, hang: INDENT }));
  return [...heading(`Process ${facts.pid}`, style), ...lines];
}

function explain(verdict: string, { reason, fix }: Diagnosis): string[] {
  const byPlace = Object.entries(PLACES).map(([place, title]) => `${title}: ${fix[place as keyof typeof fix]}.`);
  return [`${verdict}: ${reason}.`, ...(new Set(Object.values(fix)).size > 1 ? byPlace : [`Fix: ${fix.shell}.`])];
}
