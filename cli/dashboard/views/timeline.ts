/** Resident memory by region over time, as a stacked chart, with the write rate and the marks below it. */
import { formatDuration, formatSize } from '../../../src/quantities.js';
import { REGION_KINDS, type RegionKind } from '../../../src/regions/kinds.js';
import { shareLabel } from '../../../src/render/labels.js';
import type { Report, TimelinePoint } from '../../../src/report/report.js';
import {
  type Area,
  beside,
  clip,
  COLORS,
  dim,
  fit,
  panel,
  REGION_LOOKS,
  sparkline,
  spread,
  tint,
  widthOf,
} from '../draw.js';
import type { Scene } from '../view-state.js';

const AXIS_COLUMNS = 10;
const LEGEND_COLUMNS = 25;
const MIN_COLUMNS_WITH_LEGEND = 60;
const LOWER_BLOCKS = ' ▁▂▃▄▅▆▇█';
const EIGHTHS = 8;
/** From the bottom. What seldom changes lies lowest, so that the bands above it stay level. */
const FLOOR: readonly RegionKind[] = ['file', 'stack', 'other', 'malloc', 'array-buffers'];
const STACK = [...FLOOR, ...REGION_KINDS.filter((kind) => !FLOOR.includes(kind))];

const totalOf = (point: TimelinePoint): number =>
  STACK.reduce((sum, kind) => sum + (point.residentBytes[kind] ?? 0), 0);

/** A series begins with the second frame. */
function pointsOf({ series, regions }: Report): TimelinePoint[] {
  const residentBytes = Object.fromEntries(regions.map((region) => [region.kind, region.residentBytes]));
  return series?.timeline ?? [{ seconds: 0, residentBytes, changedBytes: 0 }];
}

/** For each point, the bytes of pages that changed per second since the point before. */
export function writeRatesOf(points: readonly TimelinePoint[]): number[] {
  return points.map(({ seconds, changedBytes }, at) =>
    at > 0 && seconds > points[at - 1].seconds ? changedBytes / (seconds - points[at - 1].seconds) : 0,
  );
}

function columnOf(point: TimelinePoint, points: readonly TimelinePoint[], columns: number): number {
  return Math.round((point.seconds / (points[points.length - 1].seconds || 1)) * (columns - 1));
}

/** For each column, the points that fall into it; where none does, the next, which tells what happened until then. */
function pointsByColumn(points: readonly TimelinePoint[], columns: number): number[][] {
  const groups = Array.from({ length: columns }, (): number[] => []);
  points.forEach((point, at) => groups[columnOf(point, points, columns)]?.push(at));
  for (let x = columns - 1; x >= 0; x--)
    if (groups[x].length === 0) groups[x] = [groups[x + 1]?.[0] ?? points.length - 1];
  return groups;
}

/** A character can show two colours, so it shows the two bands that fill most of it. The sky is a band too. */
function cellOf(point: TimelinePoint, lowBytes: number, cellBytes: number, area: Area): string {
  let floorBytes = 0;
  const bands = [...STACK, undefined].map((kind, order) => {
    const start = floorBytes;
    floorBytes += kind ? (point.residentBytes[kind] ?? 0) : Infinity;
    const bytes = Math.min(floorBytes, lowBytes + cellBytes) - Math.max(start, lowBytes);
    return { look: kind && REGION_LOOKS[kind], order, bytes: Math.max(0, bytes) };
  });
  const [most, second] = bands.sort((a, b) => b.bytes - a.bytes);
  if (!area.color) return most.look?.letter ?? ' ';
  if (second.bytes === 0 || !area.unicode) return most.look ? tint(' ', undefined, area, most.look.color) : ' ';
  const [lower, upper] = most.order < second.order ? [most, second] : [second, most];
  const height = Math.round((EIGHTHS * lower.bytes) / (lower.bytes + upper.bytes));
  return tint(LOWER_BLOCKS[height], lower.look?.color, area, upper.look?.color);
}

/** The start and the end of the time axis, and between them each mark that has room. */
function timeAxis(points: readonly TimelinePoint[], columns: number, area: Area): string {
  const marked = points.filter(({ marks }) => marks?.length);
  const pointer = area.unicode ? '▲' : '^';
  let line = '';
  marked.forEach((point, at) => {
    const x = columnOf(point, points, columns);
    const room = (marked[at + 1] ? columnOf(marked[at + 1], points, columns) : columns) - x - 1;
    const text = clip((point.marks ?? []).join(', '), columns, area);
    const free = x - widthOf(line);
    if (free < 0) return;
    // A new mark is at the right edge, where its words can only stand before it.
    if (widthOf(text) > room && widthOf(text) < free) line = fit(line, x - widthOf(text)) + text + pointer;
    else line = fit(line, x) + pointer + clip(text, room - 1, area);
  });
  const end = formatDuration(1000 * points[points.length - 1].seconds);
  return spread(tint(line, COLORS.mark, area), points.length > 1 ? dim(end, area) : '', columns);
}

function chart(points: readonly TimelinePoint[], area: Area): string[] {
  const columns = Math.max(1, area.columns - AXIS_COLUMNS);
  const rows = Math.max(1, area.rows - 2);
  const totals = points.map(totalOf);
  const topBytes = Math.max(1, ...totals);
  const groups = pointsByColumn(points, columns);
  // A column that stands for several points shows the largest, so that no peak is lost.
  const peaks = groups.map((group) => group.reduce((best, at) => (totals[at] > totals[best] ? at : best)));
  const label = (text: string): string => dim(`${text.padStart(AXIS_COLUMNS - 1)} `, area);
  const lines = Array.from({ length: rows }, (_, y) => {
    const lowBytes = (topBytes * (rows - 1 - y)) / rows;
    const cells = new Map([...new Set(peaks)].map((at) => [at, cellOf(points[at], lowBytes, topBytes / rows, area)]));
    return label(y % 3 === 0 ? formatSize(lowBytes + topBytes / rows) : '') + peaks.map((at) => cells.get(at)).join('');
  });
  const rates = writeRatesOf(points);
  const columnRates = groups.map((group) => Math.max(...group.map((at) => rates[at])));
  const changes = points.length > 1 ? tint(sparkline(columnRates, 0, Math.max(...rates), area), 167, area) : '';
  return [...lines, label('changed') + changes, label('time') + timeAxis(points, columns, area)];
}

/** The largest regions that there is room for, in the order of the chart. */
function legend(point: TimelinePoint, area: Area): string[] {
  const bytesOf = (kind: RegionKind): number => point.residentBytes[kind] ?? 0;
  const largest = STACK.filter(bytesOf)
    .sort((a, b) => bytesOf(b) - bytesOf(a))
    .slice(0, area.rows);
  return STACK.filter((kind) => largest.includes(kind))
    .reverse()
    .map((kind) => {
      const { color, letter } = REGION_LOOKS[kind];
      const swatch = area.color ? tint(area.unicode ? '■' : '#', color, area) : letter;
      return spread(`${swatch} ${kind}`, formatSize(bytesOf(kind)), area.columns);
    });
}

export function timelinePanel({ report }: Scene, area: Area): string[] {
  const points = pointsOf(report);
  const { series, memory } = report;
  const facts = [
    series && `changed ${formatSize(writeRatesOf(points)[points.length - 1])}/s`,
    series && `${shareLabel(series.stableBytes / (memory.analyzedBytes || 1))} stable`,
    `${formatSize(memory.analyzedBytes)} analysed`,
  ];
  return panel('Resident memory', facts.filter(Boolean).join(', '), area, (inner) => {
    if (inner.columns < MIN_COLUMNS_WITH_LEGEND) return chart(points, inner);
    return beside(
      inner,
      inner.columns - LEGEND_COLUMNS - 2,
      (part) => chart(points, part),
      (part) => legend(points[points.length - 1], part),
    );
  });
}
