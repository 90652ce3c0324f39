/** The analysed pages in address order, coloured by what one scheme saves on them. */
import { formatSize } from '../../../src/quantities.js';
import { paragraph } from '../../../src/render/layout.js';
import type { HeatmapCell, HeatmapLayer } from '../../../src/report/heatmap.js';
import { PAGE_BYTES } from '../../../src/units.js';
import { type Area, dim, panel, REGION_LOOKS, spread, tint } from '../draw.js';
import type { Scene } from '../view-state.js';
import { ageLabel } from './age.js';
import { sortedRows } from './schemes.js';

/** A step for each tenth saved. The colours grow lighter all the way, so they need no colour vision. */
const RAMP = { colors: [17, 18, 25, 31, 37, 36, 78, 149, 185, 228], characters: '.,:-=+*%#@' };
const GROWS = { color: 52, character: '!' };
const MIN_COLUMNS = { region: 44, address: 80 };

/** A stretch of analysed bytes. */
interface Spot {
  savedShare: number;
  /** The cell in which it begins. */
  cell: HeatmapCell;
}

/** Unless one was chosen, the layer of the highest scheme in the table that has one. */
export function shownLayer(scene: Scene): HeatmapLayer | undefined {
  const layers = scene.report.heatmap?.layers ?? [];
  const layerOf = (id?: string): HeatmapLayer | undefined => layers.find((layer) => layer.id === id);
  return layerOf(scene.view.layerId) ?? layerOf(sortedRows(scene).find(({ id }) => layerOf(id))?.id) ?? layers[0];
}

/** Cuts the cells, which differ in size, into `count` spots of equal size. */
export function spotsOf(cells: readonly HeatmapCell[], shares: readonly number[], count: number): Spot[] {
  const spotBytes = cells.reduce((sum, cell) => sum + cell.analyzedBytes, 0) / count;
  const spots: Spot[] = [];
  let start = 0;
  cells.forEach((cell, at) => {
    const end = start + cell.analyzedBytes / spotBytes;
    for (let spot = Math.floor(start); spot < Math.min(end, count); spot++) {
      spots[spot] ??= { savedShare: 0, cell };
      spots[spot].savedShare += (1 - shares[at]) * (Math.min(end, spot + 1) - Math.max(start, spot));
    }
    start = end;
  });
  return spots;
}

/** An index into the ramp, or -1 for a loss. */
function stepOf(savedShare: number): number {
  return Math.max(-1, Math.min(RAMP.colors.length - 1, Math.floor(savedShare * RAMP.colors.length)));
}

function swatch(step: number, area: Area, columns = 1): string {
  const [color, character] = step < 0 ? [GROWS.color, GROWS.character] : [RAMP.colors[step], RAMP.characters[step]];
  return area.color ? tint(' '.repeat(columns), undefined, area, color) : character.repeat(columns);
}

/** Neighbours of one colour share its sequence. */
function swatches(row: readonly Spot[], area: Area): string {
  let line = '';
  for (let start = 0, end = 1; start < row.length; end++) {
    const step = stepOf(row[start].savedShare);
    if (end < row.length && stepOf(row[end].savedShare) === step) continue;
    line += swatch(step, area, end - start);
    start = end;
  }
  return line;
}

/** Where a row begins, and the region that most of it is. */
function rowLabel(row: readonly Spot[], { report }: Scene, area: Area): string {
  if (area.columns < MIN_COLUMNS.region) return '';
  const countOf = (kind: string): number => row.filter(({ cell }) => cell.region === kind).length;
  const [kind] = [...new Set(row.map(({ cell }) => cell.region))].sort((a, b) => countOf(b) - countOf(a));
  const region = tint(kind.padEnd(14), REGION_LOOKS[kind].color, area);
  if (area.columns < MIN_COLUMNS.address) return region;
  const { source, start } = row[0].cell;
  const owner = report.sources.length > 1 ? `${String(report.sources[source]?.pid ?? '').padStart(7)} ` : '';
  return dim(`${owner}${start.toString(16).padStart(12, '0')} `, area) + region;
}

function labelColumnsOf({ report }: Scene, { columns }: Area): number {
  if (columns < MIN_COLUMNS.address) return columns < MIN_COLUMNS.region ? 0 : 14;
  return report.sources.length > 1 ? 35 : 27;
}

function grid(cells: readonly HeatmapCell[], layer: HeatmapLayer, scene: Scene, area: Area): string[] {
  const columns = Math.max(1, area.columns - labelColumnsOf(scene, area));
  const rows = Math.max(1, area.rows - 1);
  const spots = spotsOf(cells, layer.shares, columns * rows);
  const lines = Array.from({ length: rows }, (_, y) => {
    const row = spots.slice(y * columns, (y + 1) * columns);
    return rowLabel(row, scene, area) + swatches(row, area);
  });
  const ramp = RAMP.colors.map((_, step) => swatch(step, area)).join('');
  const rowBytes =
    Math.max(
      PAGE_BYTES,
      cells.reduce((sum, cell) => sum + cell.analyzedBytes, 0),
    ) / rows;
  const key = `${dim('saves 0%', area)} ${ramp} ${dim('100%', area)}  ${swatch(-1, area)} ${dim('grows', area)}`;
  return [...lines, spread(key, dim(`${formatSize(rowBytes)} a row`, area), area.columns)];
}

export function heatmapView(scene: Scene, area: Area): string[] {
  const cells = scene.report.heatmap?.cells ?? [];
  const layer = shownLayer(scene);
  if (!layer || cells.length === 0) {
    const reason = layer ? 'No pages were analysed.' : 'None of these schemes gives a page a size of its own. Add bdi.';
    return panel('Heat map', '', area, (inner) => paragraph(reason, inner, { indent: 1, ink: 'dim' }));
  }
  const { bandwidth } = scene.report.schemes.find(({ id }) => id === layer.id) ?? {};
  const title = `Heat map: ${layer.id} ${layer.measure}${layer.measure === 'bandwidth' && bandwidth?.bound ? ' bound' : ''}`;
  return panel(title, `${ageLabel(scene.model)}, Left/Right`, area, (inner) => grid(cells, layer, scene, inner));
}
