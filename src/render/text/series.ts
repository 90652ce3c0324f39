/** What a series of snapshots adds to the text report. */
import { formatDuration, formatSize } from '../../quantities.js';
import type { Report, SeriesSummary, Stability } from '../../report/report.js';
import { shareLabel } from '../labels.js';
import { heading, INDENT, paragraph, type Style, tableOrList } from '../layout.js';

const totalOf = ({ stableBytes, volatileBytes, newBytes }: Stability): number => stableBytes + volatileBytes + newBytes;
const durationOf = (seconds: number): string => formatDuration(1000 * seconds);

function stabilityLabel(series: SeriesSummary): string {
  const part = (bytes: number): string => `${formatSize(bytes)} (${shareLabel(bytes / (totalOf(series) || 1))})`;
  const span = series.stableSeconds < series.durationSeconds ? ` for ${durationOf(series.stableSeconds)}` : '';
  return `Stable${span} ${part(series.stableBytes)}, volatile ${part(series.volatileBytes)}, new ${part(series.newBytes)}`;
}

function writeRateLabel({ writeRate }: SeriesSummary): string {
  const { pageBytesPerSecond, lineBytesPerSecond, lineErrorBytesPerSecond: error } = writeRate;
  const lines = `${formatSize(lineBytesPerSecond)}${error > 0 ? ` ±${formatSize(error)}` : ''}`;
  return `Written each second, at least: ${formatSize(pageBytesPerSecond)} of pages, ${lines} of lines`;
}

function regionTable({ byRegion }: SeriesSummary, style: Style): string[] {
  const rows = Object.entries(byRegion)
    .sort(([, a], [, b]) => totalOf(b) - totalOf(a))
    .map(([kind, { stableBytes, volatileBytes, newBytes }]) => ({
      cells: [kind, ...[stableBytes, volatileBytes, newBytes].map(formatSize)],
    }));
  const size = { alignRight: true };
  return tableOrList(
    [{ cells: ['', 'stable', 'volatile', 'new'], ink: 'dim' }, ...rows],
    [{}, size, size, size],
    style,
  );
}

export function seriesSection({ series }: Report, all: boolean, style: Style): string[] {
  if (!series) return [];
  const { frameCount, durationSeconds, history, timeline } = series;
  const marks = timeline.flatMap(({ seconds, marks = [] }) => marks.map((mark) => `${mark} at ${durationOf(seconds)}`));
  const facts = [
    stabilityLabel(series),
    writeRateLabel(series),
    history.startSeconds > 0 && `Sampled series figures start at ${durationOf(history.startSeconds)}`,
    all && marks.length > 0 && `Marks: ${marks.join(', ')}`,
  ].filter((fact) => typeof fact === 'string');
  return [
    ...heading(`Series of ${frameCount} frames in ${durationOf(durationSeconds)} (snapshot figures: the last)`, style),
    ...facts.flatMap((fact) => paragraph(fact, style, { indent: INDENT, hang: INDENT })),
    ...(all ? regionTable(series, style) : []),
  ];
}
