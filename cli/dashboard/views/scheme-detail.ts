/** One scheme in full: its figures, where it saves, its details, and what it is. */
import { formatCount, formatSize } from '../../../src/quantities.js';
import type { RegionKind } from '../../../src/regions/kinds.js';
import { gainLabel, ratioLabel, savingLabel, shareLabel } from '../../../src/render/labels.js';
import { heading, INDENT, paragraph } from '../../../src/render/layout.js';
import { gainOf, rowsOf, type SchemeRow } from '../../../src/render/rows.js';
import type { Json, SchemeResult } from '../../../src/report/report.js';
import type { SchemeProfile } from '../../../src/schemes/scheme.js';
import { type Area, clip, COLORS, dim, fit, meter, REGION_LOOKS, tint } from '../draw.js';
import type { Scene } from '../view-state.js';
import { ageLabel } from './age.js';
import { remarksOf, selectedRow, sortedRows, trendLine } from './schemes.js';
import { scrolledPanel } from './scrolled.js';

const MAX_PROSE_COLUMNS = 120;
const MAX_BAR_COLUMNS = 30;
/** What a line with a bar needs besides the bar. */
const LABEL_COLUMNS = 48;
/** Schemes name a distribution by what it counts and what it is keyed by, as in `linesByEncoding`. */
const DISTRIBUTION_NAME = /By[A-Z]|[hH]istogram/;

const barColumnsOf = (area: Area): number => Math.max(0, Math.min(MAX_BAR_COLUMNS, area.columns - LABEL_COLUMNS));
const prose = (text: string, area: Area, indent = INDENT): string[] => paragraph(text, area, { indent, hang: INDENT });

function figuresSection(row: SchemeRow, scene: Scene, area: Area): string[] {
  const gains = (['capacity', 'bandwidth'] as const).flatMap((measure) => {
    const gain = row[measure];
    if (!gain) return [];
    const saving = `${savingLabel(gain)} of ${formatSize(gain.beforeBytes)} (${shareLabel(gain.savedShare)})`;
    const shares = scene.model.trendOf(row)[measure].slice(-Math.max(1, area.columns - LABEL_COLUMNS));
    const range = `${shareLabel(Math.min(...shares))} to ${shareLabel(Math.max(...shares))} in ${shares.length} analyses`;
    const trend = `    ${tint(trendLine(shares, gain, shares.length, area), COLORS[measure], area)} ${dim(range, area)}`;
    return [...prose(`${measure} ${gainLabel(gain)}: saves ${saving}`, area), ...(shares.length > 1 ? [trend] : [])];
  });
  const remarks = remarksOf(row, scene).flatMap((text) => paragraph(text, area, { indent: INDENT, ink: 'yellow' }));
  return [...heading(`From the ${row.basis}`, area), ...gains, ...remarks];
}

function regionSection({ byRegion, capacity, bandwidth }: SchemeResult, area: Area): string[] {
  const regions = Object.entries(byRegion);
  const byCapacity = regions.some(([, part]) => (part.storedBytes ?? part.inputBytes) !== part.inputBytes);
  const lines = regions.flatMap(([kind, { inputBytes, storedBytes, baselineBytes = 0, transferredBytes }]) => {
    const [beforeBytes, afterBytes] = byCapacity ? [inputBytes, storedBytes] : [baselineBytes, transferredBytes];
    if (afterBytes === undefined || beforeBytes === 0) return [];
    const gain = gainOf(beforeBytes, afterBytes);
    const bar = meter(gain.savedShare, barColumnsOf(area), REGION_LOOKS[kind as RegionKind].color, area);
    return `  ${kind.padEnd(13)} ${bar} ${ratioLabel(gain.ratio).padStart(6)} ${formatSize(gain.savedBytes).padStart(9)} of ${formatSize(beforeBytes)}`;
  });
  const isSampled = (byCapacity ? capacity : bandwidth)?.errorBytes;
  const traits = `${isSampled ? ' (sampled)' : ''}${!byCapacity && bandwidth?.bound ? ' (bound)' : ''}`;
  return lines.length > 0
    ? [...heading(`${byCapacity ? 'Capacity' : 'Bandwidth'} saved by region${traits}`, area), ...lines]
    : [];
}

function valueLabel(name: string, value: Json): string {
  if (typeof value !== 'number') return String(value);
  return name.endsWith('Bytes') ? formatSize(value) : formatCount(value);
}

/** A line for each value, and bars for a distribution. */
function detailLines(name: string, value: Json, indent: number, area: Area): string[] {
  if (typeof value !== 'object' || value === null) return prose(`${name}: ${valueLabel(name, value)}`, area, indent);
  const entries = (Object.entries(value) as [string, Json][]).filter(([, inner]) => inner !== undefined);
  const title = prose(`${name}:`, area, indent);
  if (!DISTRIBUTION_NAME.test(name) || !entries.every(([, inner]) => typeof inner === 'number')) {
    return [...title, ...entries.flatMap(([key, inner]) => detailLines(key, inner, indent + INDENT, area))];
  }
  const most = Math.max(...entries.map(([, count]) => Number(count)));
  const bins = entries.filter(([, count]) => count !== 0);
  const keyColumns = Math.min(24, Math.max(0, ...bins.map(([key]) => key.length)));
  const bars = bins.map(([key, count]) => {
    const bar = meter(Number(count) / most, barColumnsOf(area), COLORS.bandwidth, area);
    return `${' '.repeat(indent + INDENT)}${fit(clip(key, keyColumns, area), keyColumns)} ${bar} ${formatCount(Number(count))}`;
  });
  return [...title, ...bars];
}

function valuesSection(title: string, values: Record<string, Json> | undefined, area: Area): string[] {
  const entries = Object.entries(values ?? {}).filter(([, value]) => value !== undefined);
  const lines = entries.flatMap(([name, value]) => detailLines(name, value, INDENT, area));
  return lines.length > 0 ? [...heading(title, area), ...lines] : [];
}

function profileSection({ idea, citation, published }: SchemeProfile, area: Area): string[] {
  const source = paragraph(`${citation}. Published: ${published.summary}`, area, { indent: INDENT, ink: 'dim' });
  return [...heading('The idea', area), ...paragraph(idea, area, { indent: INDENT }), ...source];
}

export function schemeDetailView(scene: Scene, area: Area): string[] {
  const { model, view } = scene;
  const result = selectedRow(sortedRows(scene), view)?.result;
  if (!result) return prose('There is no scheme to show.', area);
  const profile = model.schemes.find(({ id }) => id === result.id);
  const page = { ...area, columns: Math.min(area.columns, MAX_PROSE_COLUMNS) };
  const sections = [
    ...rowsOf(result).map((row) => figuresSection(row, scene, page)),
    regionSection(result, page),
    profile ? profileSection(profile, page) : [],
    valuesSection('Details', result.details, page),
    valuesSection('Details of the series', result.series?.details, page),
    valuesSection('Parameters', result.parameters, page),
  ];
  const lines = sections
    .filter((section) => section.length > 0)
    .flatMap((section) => ['', ...section])
    .slice(1);
  return scrolledPanel(profile ? `${profile.id}: ${profile.title}` : result.id, ageLabel(model), lines, view, area);
}
