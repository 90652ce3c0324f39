/** The scheme table. */
import { formatSize } from '../../../src/quantities.js';
import { metricLabel, qualifierLabel, ratioLabel } from '../../../src/render/labels.js';
import { type Gain, type SchemeRow, schemeRows } from '../../../src/render/rows.js';
import { safeText } from '../../../src/render/safe-text.js';
import { notesOf } from '../../../src/render/text/schemes.js';
import { FAMILIES } from '../../../src/report/families.js';
import { type Area, clip, COLORS, dim, fit, highlight, meter, panel, sparkline, tint, widthOf } from '../draw.js';
import type { Scene, SortKey, ViewState } from '../view-state.js';
import { ageLabel } from './age.js';

/** A trend spans at least this share of the input, so that a flicker does not look like a change. */
const MIN_TREND_SPAN = 0.05;
const MIN_NOTE_COLUMNS = 24;
const MIN_ROWS_WITH_NOTE = 6;

interface Layout {
  barColumns: number;
  trendColumns: number;
  withSaved?: boolean;
  withBandwidth?: boolean;
  withFamily?: boolean;
}

const FULL = { withSaved: true, withBandwidth: true };
/** Tried in turn until one fits. */
const LAYOUTS: readonly Layout[] = [
  { ...FULL, barColumns: 24, trendColumns: 16, withFamily: true },
  { ...FULL, barColumns: 16, trendColumns: 10, withFamily: true },
  { ...FULL, barColumns: 12, trendColumns: 8 },
  { ...FULL, barColumns: 9, trendColumns: 6 },
  { ...FULL, barColumns: 8, trendColumns: 5 },
  { ...FULL, barColumns: 6, trendColumns: 5 },
  { ...FULL, barColumns: 5, trendColumns: 0 },
  { ...FULL, barColumns: 0, trendColumns: 0 },
  { withBandwidth: true, barColumns: 0, trendColumns: 0 },
  { barColumns: 0, trendColumns: 0 },
];

const descending =
  (valueOf: (row: SchemeRow) => number | undefined) =>
  (a: SchemeRow, b: SchemeRow): number =>
    (valueOf(b) ?? -Infinity) - (valueOf(a) ?? -Infinity) || 0;

const ORDERS: Record<SortKey, (a: SchemeRow, b: SchemeRow) => number> = {
  saved: descending((row) => row.capacity?.savedBytes),
  capacity: descending((row) => row.capacity?.ratio),
  bandwidth: descending((row) => row.bandwidth?.ratio),
  name: (a, b) => (a.id < b.id ? -1 : 1),
  family: (a, b) => FAMILIES.indexOf(a.family) - FAMILIES.indexOf(b.family),
};

/** Lossy schemes stay below the others in any order: they are never ranked together. */
export function sortedRows({ report, view }: Scene): SchemeRow[] {
  const direction = view.isReversed ? -1 : 1;
  return schemeRows(report)
    .filter((row) => row.basis === view.basis)
    .sort((a, b) => Number(a.lossy) - Number(b.lossy) || direction * ORDERS[view.sortKey](a, b));
}

export function selectedRow(rows: readonly SchemeRow[], view: ViewState): SchemeRow | undefined {
  return rows.find(({ id }) => id === view.selectedId) ?? rows[0];
}

/** All that must be read with a row's figures. */
export function remarksOf(row: SchemeRow, { model, report }: Scene): string[] {
  const { metric } = row.figures;
  return [
    ...(row.lossy ? ['lossy: not comparable with lossless schemes'] : []),
    ...(row.family === 'limit' ? ['a limit, not a design'] : []),
    ...(metric ? [metricLabel(metric)] : []),
    ...notesOf(row, { analyzedBytes: (model.analyzedReport ?? report).memory.analyzedBytes, detailed: true }),
  ];
}

export function trendLine(shares: readonly number[], gain: Gain, columns: number, area: Area): string {
  const shown = shares.slice(-columns);
  const [low, high] = [Math.min(...shown), Math.max(...shown)];
  const span = Math.max(high - low, MIN_TREND_SPAN, (2 * gain.errorBytes) / (gain.beforeBytes || 1));
  return sparkline(shown, low, low + span, area);
}

function gainCell(row: SchemeRow, measure: 'capacity' | 'bandwidth', layout: Layout, scene: Scene, area: Area): string {
  const gain = row[measure];
  const { barColumns, trendColumns } = layout;
  if (!gain) return dim('-', area);
  const bar = barColumns > 0 ? `${meter(gain.savedShare, barColumns, COLORS[measure], area)} ` : '';
  const shares = scene.model.trendOf(row)[measure];
  const trend = trendColumns > 0 ? `${trendLine(shares, gain, trendColumns, area).padStart(trendColumns)} ` : '';
  const qualifier = safeText(qualifierLabel(gain), area.unicode);
  return bar + dim(trend, area) + ratioLabel(gain.ratio) + (qualifier && ` ${tint(qualifier, COLORS.mark, area)}`);
}

function cellsOf(row: SchemeRow, layout: Layout, scene: Scene, area: Area): (string | false | undefined)[] {
  const star = remarksOf(row, scene).length > 0 ? '*' : '';
  return [
    `${safeText(row.id, area.unicode)}${star}${row.lossy ? ' lossy' : ''}`,
    layout.withFamily && dim(safeText(row.family, area.unicode), area),
    layout.withSaved && (row.capacity ? formatSize(row.capacity.savedBytes) : '-').padStart(9),
    gainCell(row, 'capacity', layout, scene, area),
    layout.withBandwidth && gainCell(row, 'bandwidth', layout, scene, area),
  ];
}

function headerOf({ barColumns, trendColumns, ...layout }: Layout): (string | false | undefined)[] {
  const title = (name: string): string =>
    name +
    (barColumns + trendColumns >= `${name}trend`.length
      ? 'trend'.padStart(barColumns + 1 + trendColumns - name.length)
      : '');
  const { withFamily, withSaved, withBandwidth } = layout;
  return [
    'scheme',
    withFamily && 'family',
    withSaved && '    saved',
    title('capacity'),
    withBandwidth && title('bandwidth'),
  ];
}

/** The header and a line for each row, in the fullest layout that fits. */
function tabulate(rows: readonly SchemeRow[], selected: number, scene: Scene, area: Area): string[] {
  let lines: string[] = [];
  for (const layout of LAYOUTS) {
    const grid = [headerOf(layout), ...rows.map((row) => cellsOf(row, layout, scene, area))].map((cells) =>
      cells.filter((cell) => typeof cell === 'string'),
    );
    const widths = grid[0].map((_, column) => Math.max(...grid.map((cells) => widthOf(cells[column]))));
    const isLast = layout === LAYOUTS.at(-1);
    const spareColumns = area.columns - widths.reduce((sum, width) => sum + width + 2, -1);
    if (spareColumns < 0 && !isLast) continue;
    // A name may be cut; a ratio must keep its error.
    const figureColumns = Math.max(0, ...grid.slice(1).map((cells) => widthOf(cells[1])));
    if (spareColumns < 0) widths[0] = Math.min(widths[0], area.columns - figureColumns - 3);
    lines = grid.map((cells, at) => {
      const [name, ...rest] = cells.map((cell, column) => fit(cell, widths[column]));
      const lead = at === selected + 1 ? highlight(`>${name} `, area) : ` ${name} `;
      const remarks = at === 0 ? 'notes' : remarksOf(rows[at - 1], scene).join('; ');
      const note = spareColumns >= MIN_NOTE_COLUMNS ? `  ${dim(clip(remarks, spareColumns - 2, area), area)}` : '';
      return `${lead} ${rest.join('  ')}${note}`;
    });
    break;
  }
  return lines.with(0, dim(lines[0], area));
}

export function schemesView(scene: Scene, area: Area): string[] {
  const { view, model } = scene;
  const rows = sortedRows(scene);
  const chosen = selectedRow(rows, view);
  const title = `Schemes: ${view.basis}`;
  if (!chosen) return panel(title, '', area, () => [dim(` No scheme has ${view.basis} figures yet. Press b.`, area)]);

  const hasNote = area.rows >= MIN_ROWS_WITH_NOTE;
  const hasHeader = area.rows >= 4;
  const room = area.rows - 2 * Number(hasHeader) - Number(hasNote);
  const selected = rows.indexOf(chosen);
  view.tableTop = Math.max(0, selected - room + 1, Math.min(view.tableTop, selected, rows.length - room));
  const shown = rows.slice(view.tableTop, view.tableTop + room);
  const [header, ...lines] = tabulate(shown, selected - view.tableTop, scene, area);
  const remarks = remarksOf(chosen, scene).join('; ');
  const note = remarks && dim(clip(` * ${chosen.id}: ${remarks}`, area.columns, area), area);
  const facts = [
    ageLabel(model),
    `by ${view.sortKey}${view.isReversed ? ', reversed' : ''}`,
    shown.length < rows.length && `${view.tableTop + 1}-${view.tableTop + shown.length} of ${rows.length}`,
  ];
  return panel(title, facts.filter(Boolean).join(', '), area, () => [...(hasHeader ? [header] : []), ...lines, note]);
}
