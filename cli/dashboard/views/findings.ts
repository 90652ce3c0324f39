/** What can be saved today, and the report's warnings. */
import { formatSize } from '../../../src/quantities.js';
import { paragraph } from '../../../src/render/layout.js';
import { evidenceSection, findingCells, shownFindings } from '../../../src/render/text/findings.js';
import { savingsSection } from '../../../src/render/text/memory.js';
import { seriesSection } from '../../../src/render/text/series.js';
import { renderWarnings } from '../../../src/render/text/report.js';
import type { Report } from '../../../src/report/report.js';
import { type Area, clip, COLORS, dim, panel, tint } from '../draw.js';
import type { Scene } from '../view-state.js';
import { ageLabel } from './age.js';
import { scrolledPanel } from './scrolled.js';

function nothingFound({ findingsChecked = [] }: Report, area: Area): string[] {
  const text = findingsChecked.length > 0 ? 'No waste was found.' : 'Waste was not looked for.';
  return paragraph(text, area, { indent: 1, ink: 'dim' });
}

/** A line for each finding. */
export function findingsPanel({ report: latest, model }: Scene, area: Area): string[] {
  const report = model.analyzedReport ?? latest;
  const rows = shownFindings(report, true).map((finding) => findingCells(finding, report.memory.analyzedBytes));
  const idColumns = Math.max(0, ...rows.map(([id]) => id.length));
  const lines = rows.map(([id, size, share, advice]) => {
    const figures = `${tint(size.padStart(9), COLORS.capacity, area)} ${share.padStart(5)}`;
    return ` ${id.padEnd(idColumns)} ${figures}  ${dim(clip(advice, area.columns - idColumns - 19, area), area)}`;
  });
  const remark = `${formatSize(report.findingsTotalBytes)} without estimates, ${ageLabel(model)}`;
  return panel('Findings', remark, area, () => (lines.length > 0 ? lines : nothingFound(report, area)));
}

export function findingsView({ report: latest, model, view }: Scene, area: Area): string[] {
  const report = model.analyzedReport ?? latest;
  const sections = [
    renderWarnings(latest, area),
    report.findings.length > 0 ? savingsSection(report, [], true, area) : nothingFound(report, area),
    evidenceSection(report, true, area),
    seriesSection(latest, true, area),
  ];
  const lines = sections.filter((section) => section.length > 0).flatMap((section) => ['', ...section]);
  return scrolledPanel('Findings', ageLabel(model), lines.slice(1), view, area);
}
