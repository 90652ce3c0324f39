/** A whole screen: the title bar, the tabs, a view, and the keys. */
import { formatDuration, formatSize } from '../../src/quantities.js';
import { shareLabel } from '../../src/render/labels.js';
import { paint, paragraph } from '../../src/render/layout.js';
import { type Area, clip, COLORS, dim, fill, highlight, spread, tint, widthOf } from './draw.js';
import { type Model, residentBytesOf } from './model.js';
import { type Scene, type Tab, TABS, type ViewState } from './view-state.js';
import { findingsView } from './views/findings.js';
import { heatmapView } from './views/heatmap.js';
import { helpView } from './views/help.js';
import { outputView } from './views/output.js';
import { overviewView } from './views/overview.js';
import { processesView } from './views/processes.js';
import { schemeDetailView } from './views/scheme-detail.js';
import { schemesView } from './views/schemes.js';

export const CHROME_ROWS = 3;
const MIN_ROWS_WITH_TABS = 10;
const MIN_COLUMNS_WITH_NAMES = 60;

const VIEWS: Record<Exclude<Tab, 'output'> | 'detail', (scene: Scene, area: Area) => string[]> = {
  overview: overviewView,
  schemes: schemesView,
  'heat map': heatmapView,
  findings: findingsView,
  processes: processesView,
  detail: schemeDetailView,
};

/** The last are the first to go on a narrow screen. */
const HINTS = ['q quit', '? help', 'p pause', 's sort', 'Enter details', 'b basis', 'w save', 'm mark', 'Tab view'];

function stateLabel({ ended, isPaused, isReplay, load }: Model): string {
  if (ended) return ended === 'exited' ? 'EXITED' : 'END';
  if (isPaused) return 'PAUSED';
  if (isReplay) return 'REPLAY';
  return load && load.outcome === undefined ? 'LOAD' : 'LIVE';
}

function titleBar(model: Model, area: Area): string {
  const { frame } = model;
  const state = ` ${stateLabel(model)} `;
  const isCalm = !model.ended && !model.isPaused;
  const badge = tint(state, COLORS.onBadge, area, isCalm ? COLORS.accent : COLORS.mark);
  const room = area.columns - state.length;
  if (!frame) return badge + highlight(spread(' memfold top', '', room), area);
  const { report, self } = frame;
  const resident = formatSize(residentBytesOf(report));
  if (area.columns < MIN_COLUMNS_WITH_NAMES) return badge + highlight(spread(` ${resident}`, '', room), area);
  const own = `memfold: ${shareLabel(self.cpuShare)} CPU, ${formatSize(self.residentBytes)} `;
  const size = `  ${resident} resident`;
  const { name = '', pid } = report.sources[0] ?? {};
  const others = report.sources.length > 1 ? ` +${report.sources.length - 1}` : '';
  const facts = `${pid === undefined ? '' : `, pid ${pid}`}${others}${size}`;
  return (
    badge + highlight(spread(` ${clip(name, room - own.length - facts.length - 2, area)}${facts}`, own, room), area)
  );
}

function tabBar({ frame, elapsedMs }: Model, view: ViewState, area: Area): string {
  const tabs = TABS.map((tab, index) => {
    if (tab === view.tab) return paint(tint(`[${index + 1} ${tab}]`, COLORS.accent, area), 'bold', area);
    return area.columns < 80 ? dim(` ${index + 1} `, area) : ` ${dim(String(index + 1), area)} ${tab} `;
  }).join('');
  if (!frame) return tabs;
  const facts = [
    `frame ${frame.number}`,
    formatDuration(elapsedMs),
    `every ${formatDuration(frame.intervalMs)}`,
    ...(frame.recording ? [`recorded ${formatSize(frame.recording.sizeBytes)}`] : []),
  ];
  while (widthOf(`${tabs} ${facts.join(', ')} `) > area.columns && facts.length > 0) facts.pop();
  return spread(tabs, dim(`${facts.join(', ')} `, area), area.columns);
}

function footer({ frame }: Model, { message }: ViewState, area: Area): string {
  if (message) return tint(` ${clip(message, area.columns - 1, area)}`, COLORS.mark, area);
  const count = frame?.report.warnings.length ?? 0;
  const warnings =
    count > 0 && area.columns >= MIN_COLUMNS_WITH_NAMES ? `${count} warning${count > 1 ? 's' : ''}: press 4 ` : '';
  const hints = HINTS.filter((_, at) => HINTS.slice(0, at + 1).join('  ').length + 2 + warnings.length <= area.columns);
  const painted = hints.map((hint) => hint.replace(/^\S+/, (key) => tint(key, COLORS.accent, area)));
  return spread(` ${painted.join('  ')}`, tint(warnings, COLORS.mark, area), area.columns);
}

function body(model: Model, view: ViewState, area: Area): string[] {
  const shown = view.overlay ?? view.tab;
  if (shown === 'help') return helpView(view, area);
  if (shown === 'output') return outputView(model, view, area);
  if (model.frame) return VIEWS[shown]({ model, view, report: model.frame.report }, area);
  return paragraph(model.ended ? 'The watch ended before its first frame.' : 'Reading the first frame…', area, {
    indent: 1,
  });
}

/** Exactly `area.rows` lines of exactly `area.columns` columns. */
export function drawPage(model: Model, view: ViewState, area: Area): string[] {
  const top = [titleBar(model, area), ...(area.rows >= MIN_ROWS_WITH_TABS ? [tabBar(model, view, area)] : [])];
  const inner = { ...area, rows: area.rows - top.length - 1 };
  const middle = inner.rows > 0 ? fill(body(model, view, inner), inner) : [];
  return fill([...top, ...middle, footer(model, view, area)], area);
}
