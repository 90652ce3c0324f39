/** A row for each process, largest first. */
import { formatSize } from '../../../src/quantities.js';
import type { SourceReport } from '../../../src/report/report.js';
import { type Area, clip, dim, fit, panel, REGION_LOOKS, tint } from '../draw.js';
import { residentBytesOf } from '../model.js';
import type { Scene } from '../view-state.js';
import { scrolledPanel } from './scrolled.js';

const PID_COLUMNS = 8;
const SIZE_COLUMNS = 10;
const MAX_NAME_COLUMNS = 32;
const MIN_NAME_COLUMNS = 16;
const MIN_BAR_COLUMNS = 8;

const regionBytes = ({ regions }: SourceReport, prefix: string): number =>
  residentBytesOf({ regions: regions.filter(({ kind }) => kind.startsWith(prefix)) });

/** The last are the first to go on a narrow screen. */
const SIZES: readonly [title: string, bytesOf: (source: SourceReport) => number][] = [
  ['resident', residentBytesOf],
  ['analysed', ({ memory }) => memory.analyzedBytes],
  ['V8 heap', (source) => regionBytes(source, 'v8-')],
  ['buffers', (source) => regionBytes(source, 'array-buffers')],
  ['malloc', (source) => regionBytes(source, 'malloc')],
  ['swapped', ({ memory }) => memory.swappedBytes],
];

/** The regions of a process side by side, in the colours of the timeline. */
function regionBar({ regions }: SourceReport, columnBytes: number, area: Area): string {
  let bytes = 0;
  const parts = regions.map(({ kind, residentBytes }) => {
    const start = Math.round(bytes / columnBytes);
    bytes += residentBytes;
    const { color, letter } = REGION_LOOKS[kind];
    return tint(
      (area.color && area.unicode ? '■' : letter).repeat(Math.round(bytes / columnBytes) - start),
      color,
      area,
    );
  });
  return parts.join('');
}

function processLines({ report }: Scene, area: Area): string[] {
  const sources = report.sources.toSorted((a, b) => residentBytesOf(b) - residentBytesOf(a));
  const sizes = SIZES.slice(
    0,
    Math.max(1, Math.floor((area.columns - PID_COLUMNS - MIN_NAME_COLUMNS - 1) / SIZE_COLUMNS)),
  );
  const room = Math.max(0, area.columns - PID_COLUMNS - 1 - sizes.length * SIZE_COLUMNS);
  const nameColumns = Math.min(MAX_NAME_COLUMNS, room);
  const barColumns = room - nameColumns - 2;
  const columnBytes = Math.max(1, ...sources.map(residentBytesOf)) / barColumns;
  const line = (pid: string, name: string, cells: string[]): string =>
    `${pid.padStart(PID_COLUMNS)} ${fit(clip(name, nameColumns, area), nameColumns)}` +
    cells.map((cell) => cell.padStart(SIZE_COLUMNS)).join('');
  const rows = sources.map((source) => {
    const cells = sizes.map(([, bytesOf]) => formatSize(bytesOf(source)));
    const bar = barColumns >= MIN_BAR_COLUMNS ? `  ${regionBar(source, columnBytes, area)}` : '';
    return line(String(source.pid ?? ''), source.name ?? '', cells) + bar;
  });
  return [
    dim(
      line(
        'pid',
        'name',
        sizes.map(([title]) => title),
      ),
      area,
    ),
    ...rows,
  ];
}

export function processesPanel(scene: Scene, area: Area): string[] {
  return panel(`Processes: ${scene.report.sources.length}`, '', area, (inner) => processLines(scene, inner));
}

export function processesView(scene: Scene, area: Area): string[] {
  return scrolledPanel(`Processes: ${scene.report.sources.length}`, '', processLines(scene, area), scene.view, area);
}
