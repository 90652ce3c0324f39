/** What `top` leaves on the screen when it quits. */
import { formatCount, formatDuration, formatSize } from '../../src/quantities.js';
import { shareLabel } from '../../src/render/labels.js';
import { heading, INDENT, joinSections, paragraph, type Style } from '../../src/render/layout.js';
import { safeText } from '../../src/render/safe-text.js';
import { renderText } from '../../src/render/text/report.js';
import type { Report } from '../../src/report/report.js';
import type { WatchFrame } from '../../src/watch/options.js';
import type { Job } from './job.js';
import { type Model, residentBytesOf } from './model.js';

/** Room for the table that a load tool prints at its end. */
const LOAD_OUTPUT_LINES = 25;
const TARGET_OUTPUT_LINES = 5;

const framesLabel = (count: number): string => `${formatCount(count)} frame${count === 1 ? '' : 's'}`;

function watchSection(model: Model, { number, report, self, recording }: WatchFrame, style: Style): string[] {
  const sizes = [model.first?.residentBytes ?? 0, model.peakResidentBytes, residentBytesOf(report)].map(formatSize);
  const marks = (report.series?.timeline ?? []).flatMap(({ seconds, marks = [] }) =>
    marks.map((mark) => `${mark} at ${formatDuration(1000 * seconds)}`),
  );
  const facts = [
    `Resident: ${sizes[0]} at first, ${sizes[1]} at the peak, ${sizes[2]} at last`,
    marks.length > 0 && `Marks: ${marks.join(', ')}`,
    `memfold used ${shareLabel(self.cpuShare)} of a core and ${formatSize(self.residentBytes)}`,
    recording &&
      `Recorded ${framesLabel(recording.frameCount)}, ${formatSize(recording.sizeBytes)}, to ${recording.path}`,
    model.savedPaths.length > 0 && `Saved ${model.savedPaths.join(', ')}`,
    model.lagMs > 0 &&
      `The sizes, schemes and findings of the report are from ${formatDuration(model.lagMs)} before the last frame`,
  ].filter((fact) => typeof fact === 'string');
  const until = model.ended === 'exited' ? ', until the target exited' : '';
  const title = `${model.isReplay ? 'Replayed' : 'Watched'} ${framesLabel(number)} in ${formatDuration(model.elapsedMs)}`;
  return [
    ...heading(title + until, style),
    ...facts.flatMap((fact) => paragraph(fact, style, { indent: INDENT, hang: INDENT })),
  ];
}

function jobSection(name: string, job: Job | undefined, lineCount: number, style: Style): string[] {
  if (!job) return [];
  const output = job.output.lines.slice(-lineCount).map((line) => ' '.repeat(INDENT) + safeText(line, style.unicode));
  return [...heading(`${name} ${job.outcome ?? `could not be stopped: pid ${job.pid}`}`, style), ...output];
}

/** Findings and schemes are shares of the memory that they were found in, so that is the memory shown. */
function summaryReport({ analyzedReport }: Model, { report }: WatchFrame): Report {
  return { ...(analyzedReport ?? report), series: report.series, warnings: report.warnings };
}

export function renderSummary(model: Model, style: Style, withReport: boolean): string {
  const { frame } = model;
  return joinSections([
    frame && withReport ? [renderText(summaryReport(model, frame), style).trimEnd()] : [],
    jobSection('The command', model.target, TARGET_OUTPUT_LINES, style),
    jobSection('The load', model.load, LOAD_OUTPUT_LINES, style),
    frame ? watchSection(model, frame, style) : paragraph('The watch ended before its first frame.', style),
  ]);
}
