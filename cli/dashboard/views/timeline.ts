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

const LOOKS = STACK.map((kind) => REGION_LOOKS[kind]);
const ROWS_PER_LABEL = 3;

const totalOf = (topsBytes: readonly number[]): number => topsBytes[STACK.length - 1];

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

/** What one column of the chart shows. */
interface Slice {
  /** Where each band of `STACK` ends. */
  topsBytes: number[];
  bytesPerSecond: number;
}

function topsOf(point: TimelinePoint): number[] {
  let bytes = 0;
  return STACK.map((kind) => (bytes += point.residentBytes[kind] ?? 0));
}

/** A column with several points shows the largest, so that no peak is lost. Those with none join their neighbours. */
function slicesOf(points: readonly TimelinePoint[], columns: number): Slice[] {
  const rates = writeRatesOf(points);
  const slices: Slice[] = [];
  points.forEach((point, at) => {
    const x = columnOf(point, points, columns);
    const [topsBytes, bytesPerSecond] = [topsOf(point), rates[at]];
    const lastX = slices.length - 1;
    const last = slices[lastX] ?? { topsBytes, bytesPerSecond };
    if (x === lastX) {
      if (totalOf(topsBytes) > totalOf(last.topsBytes)) last.topsBytes = topsBytes;
      last.bytesPerSecond = Math.max(last.bytesPerSecond, bytesPerSecond);
    }
    for (let step = 1; step <= x - lastX; step++) {
      const between = last.topsBytes.map((from, band) => from + ((topsBytes[band] - from) * step) / (x - lastX));
      slices.push({ topsBytes: between, bytesPerSecond });
    }
  });
  return slices;
}

interface Cell {
  character: string;
  ink?: number;
  paper?: number;
}

/** A character can show two colours, so it shows the two bands that fill most of it. The sky is the last band. */
function cellOf({ topsBytes }: Slice, lowBytes: number, highBytes: number, area: Area): Cell {
  let [most, mostBytes, second, secondBytes] = [0, 0, 0, 0];
  for (let band = 0, floorBytes = lowBytes; band <= STACK.length && floorBytes < highBytes; band++) {
    const topBytes = band < STACK.length ? topsBytes[band] : Infinity;
    const bytes = Math.min(topBytes, highBytes) - floorBytes;
    if (bytes <= 0) continue;
    floorBytes = topBytes;
    if (bytes > mostBytes) [most, mostBytes, second, secondBytes] = [band, bytes, most, mostBytes];
    else if (bytes > secondBytes) [second, secondBytes] = [band, bytes];
  }
  if (!area.color) return { character: LOOKS.at(most)?.letter ?? ' ' };
  if (secondBytes === 0 || !area.unicode) return { character: ' ', paper: LOOKS.at(most)?.color };
  const height = Math.round((EIGHTHS * (most < second ? mostBytes : secondBytes)) / (mostBytes + secondBytes));
  const [ink, paper] = [LOOKS[Math.min(most, second)].color, LOOKS.at(Math.max(most, second))?.color];
  return { character: LOWER_BLOCKS[height], ink, paper };
}

/** Neighbours of the same colours share their sequences, which are most of the work of showing a line. */
function lineOf(cells: readonly Cell[], area: Area): string {
  let [line, run] = ['', ''];
  cells.forEach(({ character, ink, paper }, at) => {
    run += character;
    const next = cells.at(at + 1);
    if (next && next.ink === ink && next.paper === paper) return;
    line += tint(run, ink, area, paper);
    run = '';
  });
  return line;
}

/** A pointer for each mark, and its words where they have room. */
function markLine(points: readonly TimelinePoint[], columns: number, area: Area): string {
  const marked = points.filter(({ marks }) => marks?.length);
  const pointer = area.unicode ? '▲' : '^';
  let line = '';
  marked.forEach((point, at) => {
    const x = columnOf(point, points, columns);
    const room = (marked[at + 1] ? columnOf(marked[at + 1], points, columns) - 1 : columns) - x - 1;
    const text = clip((point.marks ?? []).join(', '), columns, area);
    const free = x - widthOf(line);
    if (free < 0) return;
    // A new mark is at the right edge, where its words can only stand before it.
    if (widthOf(text) > room && widthOf(text) < free) line = fit(line, x - widthOf(text)) + text + pointer;
    else line = fit(line, x) + pointer + clip(text, room, area);
  });
  return tint(line, COLORS.mark, area);
}

function chart(points: readonly TimelinePoint[], area: Area): string[] {
  const columns = Math.max(1, area.columns - AXIS_COLUMNS);
  const rows = Math.max(1, area.rows - 2);
  const slices = slicesOf(points, columns);
  const rowBytes = Math.max(1, ...slices.map(({ topsBytes }) => totalOf(topsBytes))) / rows;
  const label = (text: string): string => dim(`${text.padStart(AXIS_COLUMNS - 1)} `, area);
  const lines = Array.from({ length: rows }, (_, y) => {
    const highBytes = rowBytes * (rows - y);
    const cells = slices.map((slice) => cellOf(slice, highBytes - rowBytes, highBytes, area));
    return label(y % ROWS_PER_LABEL === 0 ? formatSize(highBytes) : '') + lineOf(cells, area);
  });
  const rates = slices.map(({ bytesPerSecond }) => bytesPerSecond);
  const changes = points.length > 1 ? tint(sparkline(rates, 0, Math.max(...rates), area), COLORS.writes, area) : '';
  return [...lines, label('changed') + changes, label('marks') + markLine(points, columns, area)];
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
    series &&
      `${shareLabel(series.stableBytes / (memory.analyzedBytes || 1))} stable for ${formatDuration(1000 * series.stableSeconds)}`,
    `${formatSize(memory.analyzedBytes)} analysed`,
  ];
  const span = series ? ` over ${formatDuration(1000 * series.durationSeconds)}` : '';
  return panel(`Resident${span}`, facts.filter(Boolean).join(', '), area, (inner) => {
    if (inner.columns < MIN_COLUMNS_WITH_LEGEND) return chart(points, inner);
    return beside(
      inner,
      inner.columns - LEGEND_COLUMNS - 2,
      (part) => chart(points, part),
      (part) => legend(points[points.length - 1], part),
    );
  });
}
