/** `top` without a terminal: a line of text, or of JSON, per frame. */
import { formatSize } from '../../src/quantities.js';
import { renderJson } from '../../src/render/json.js';
import { gainLabel, metricLabel, shareLabel } from '../../src/render/labels.js';
import { rowsOf } from '../../src/render/rows.js';
import { safeText } from '../../src/render/safe-text.js';
import type { SchemeResult } from '../../src/report/report.js';
import type { WatchFrame } from '../../src/watch/options.js';
import { writeOutput } from '../streams.js';
import { supportsUnicode } from '../terminal.js';
import { type Model, residentBytesOf } from './model.js';
import type { Display } from './session.js';
import { writeRatesOf } from './views/timeline.js';

const secondsLabel = (durationMs: number): string => `${(durationMs / 1000).toFixed(1)} s`;

function schemeLabel(result: SchemeResult): string {
  const [{ id, capacity, bandwidth, figures, lossy }] = rowsOf(result);
  const saving =
    bandwidth && !capacity?.savedBytes ? `bandwidth ${gainLabel(bandwidth)}` : capacity && gainLabel(capacity);
  return [id, figures.metric ? metricLabel(figures.metric) : saving, lossy && 'lossy'].filter(Boolean).join(' ');
}

function textLine({ report, self, marks }: WatchFrame, model: Model): string {
  const fields = [
    secondsLabel(model.elapsedMs).padStart(8),
    `resident ${formatSize(residentBytesOf(report))}`,
    `analysed ${formatSize(report.memory.analyzedBytes)}`,
    report.series && `changed ${formatSize(writeRatesOf(report.series.timeline).at(-1) ?? 0)}/s`,
    report.findingsChecked?.length && `findings ${formatSize(report.findingsTotalBytes)}`,
    ...report.schemes.map(schemeLabel),
    `age ${secondsLabel(model.lagMs)}`,
    `memfold ${shareLabel(self.cpuShare)} CPU ${formatSize(self.residentBytes)}`,
    ...marks.map((mark) => `[${mark}]`),
  ];
  return `${safeText(fields.filter(Boolean).join('  '), supportsUnicode())}\n`;
}

/** Earlier lines have the rest of the timeline. */
function jsonLine(frame: WatchFrame): string {
  const { series } = frame.report;
  const report = { ...frame.report, series: series && { ...series, timeline: series.timeline.slice(-1) } };
  return renderJson({ ...frame, report }, 0);
}

export class LineDisplay implements Display {
  constructor(
    private readonly model: Model,
    private readonly asJson = false,
  ) {}

  showFrame(frame: WatchFrame): Promise<void> {
    return writeOutput(this.asJson ? jsonLine(frame) : textLine(frame, this.model));
  }

  refresh(): void {
    // Only frames are printed.
  }

  close(): void {
    // The terminal was never taken.
  }
}
