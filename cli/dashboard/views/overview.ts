/** As many of the other views as the screen has room for. */
import { type Area, beside } from '../draw.js';
import type { Scene } from '../view-state.js';
import { findingsPanel } from './findings.js';
import { heatmapView } from './heatmap.js';
import { outputView } from './output.js';
import { processesPanel } from './processes.js';
import { schemesView, sortedRows } from './schemes.js';
import { timelinePanel } from './timeline.js';

const MIN_ROWS = { timeline: 13, findings: 19, everything: 30 };
const MIN_COLUMNS_SIDE_BY_SIDE = 130;
const LEFT_SHARE = 0.6;
/** Of the rows, at least. */
const TIMELINE_SHARE = 0.4;
const HEAT_MAP_SHARE = 0.3;
/** The title, the header and the note. */
const TABLE_EXTRA_ROWS = 3;

export function overviewView(scene: Scene, area: Area): string[] {
  if (area.rows < MIN_ROWS.timeline) return schemesView(scene, area);
  const { model } = scene;
  const isWide = area.columns >= MIN_COLUMNS_SIDE_BY_SIDE;
  const isTall = area.rows >= MIN_ROWS.everything;
  const lastRows = isTall ? Math.max(8, Math.round(area.rows / 5)) : area.rows >= MIN_ROWS.findings ? 4 : 0;
  const spareRows = area.rows - lastRows - Math.round(area.rows * TIMELINE_SHARE);
  const wantedRows = Math.max(sortedRows(scene).length + TABLE_EXTRA_ROWS, isWide ? area.rows * HEAT_MAP_SHARE : 4);
  const tableRows = Math.min(spareRows, Math.round(wantedRows));

  type Drawing = (part: Area) => string[];
  const band = (rows: number, left: Drawing, right: Drawing): string[] =>
    isWide ? beside({ ...area, rows }, Math.round(area.columns * LEFT_SHARE), left, right) : left({ ...area, rows });
  const companion: Drawing = (part) =>
    model.target || model.load ? outputView(model, undefined, part) : processesPanel(scene, part);
  return [
    ...timelinePanel(scene, { ...area, rows: area.rows - tableRows - lastRows }),
    ...band(
      tableRows,
      (part) => schemesView(scene, part),
      (part) => heatmapView(scene, part),
    ),
    ...(lastRows > 0 ? band(lastRows, (part) => findingsPanel(scene, part), companion) : []),
  ];
}
