/** The operator's half of the page: targets, regions, findings, the heat map and the timeline. */
import { formatCount, formatDuration, formatSize } from '../../quantities.js';
import { REGION_KINDS } from '../../regions/kinds.js';
import type { Finding, Report } from '../../report/report.js';
import { shareLabel, sourceLabel } from '../labels.js';
import { chart } from './charts.js';
import { type Content, markup, note, section, table } from './markup.js';

export function sourcesSection({ sources }: Report): Content {
  if (sources.length < 2) return undefined;
  const rows = sources.map((source) => [sourceLabel(source), formatSize(source.memory.analyzedBytes)]);
  return section('targets', 'Targets', table(['Target', 'Analysed'], rows, [1]));
}

export function regionsSection(report: Report): Content {
  const regions = report.regions.filter((region) => region.residentBytes > 0);
  if (regions.every((region) => region.kind === 'other')) return undefined;
  regions.sort((a, b) => b.residentBytes - a.residentBytes);
  const totalBytes = regions.reduce((sum, region) => sum + region.residentBytes, 0);
  const bars = regions.map(({ kind, residentBytes }) => ({
    label: kind,
    value: residentBytes,
    tip: formatSize(residentBytes),
    color: kind,
  }));
  const rows = regions.map(({ kind, residentBytes, mappedBytes }) => [
    kind,
    formatSize(residentBytes),
    shareLabel(residentBytes / totalBytes),
    formatSize(mappedBytes),
  ]);
  return section(
    'regions',
    'Where the memory went',
    markup`<div class="grid">${chart(`${formatSize(totalBytes)} resident`, { type: 'bars', unit: 'bytes', bars })}
${table(['Region', 'Resident', 'Share', 'Mapped'], rows, [1, 2, 3])}</div>`,
  );
}

function findingBlock({ id, bytes, estimate, evidence, advice, items }: Finding): Content {
  const rows = items.map(({ label, content, count, bytes: itemBytes }) => [
    [label, content !== undefined && markup` <code>${content}</code>`],
    formatCount(count),
    formatSize(itemBytes),
  ]);
  const parts = markup`<details><summary>Largest parts</summary>${table(['What', 'Count', 'Saving'], rows, [1, 2])}</details>`;
  return markup`<article><h3>${id}: ${formatSize(bytes)}${estimate && ' (estimate, not in the total)'}</h3>
<p>${advice}</p>${note(evidence)}${items.length > 0 && parts}</article>`;
}

export function findingsSection({ findings, findingsTotalBytes }: Report): Content {
  if (findings.length === 0) return undefined;
  return section(
    'findings',
    'Findings',
    note(`Together they would save ${formatSize(findingsTotalBytes)}. Schemes can claim the same bytes.`),
    markup`<div class="grid">${findings.map(findingBlock)}</div>`,
  );
}

export function heatmapSection({ heatmap, sources }: Report): Content {
  if (!heatmap || heatmap.cells.length === 0) return undefined;
  const cells = heatmap.cells.map(({ source, start, end, region, analyzedBytes }) => ({
    source,
    region,
    tip: `0x${start.toString(16)}–0x${end.toString(16)}, ${formatSize(analyzedBytes)}`,
  }));
  const layers = heatmap.layers.map(({ id, measure, shares }) => ({
    label: `${id}: share ${measure === 'capacity' ? 'stored' : 'transferred (bound)'}`,
    shares,
  }));
  return section(
    'heatmap',
    'Heat map',
    note(
      'Analysed pages in address order, row by row, without the gaps. Deduplication gives no page a size of its own.',
    ),
    chart(`${formatCount(cells.length)} cells`, { type: 'heatmap', sources: sources.map(sourceLabel), cells, layers }),
  );
}

export function timelineSection({ series }: Report): Content {
  if (!series) return undefined;
  const { timeline, frameCount, durationSeconds, stableBytes, stableSeconds, volatileBytes, newBytes } = series;
  const seconds = timeline.map((point) => point.seconds);
  const marks = timeline.flatMap((point) =>
    point.marks ? { seconds: point.seconds, label: point.marks.join(', ') } : [],
  );
  const areas = REGION_KINDS.map((label) => ({
    label,
    values: timeline.map((point) => point.residentBytes[label] ?? 0),
  }));
  const rates = timeline.slice(1).map(({ changedBytes }, at) => changedBytes / (seconds[at + 1] - seconds[at]));
  // The first interval's rate is drawn from its start too.
  rates.unshift(rates[0]);
  const axes = { type: 'timeline' as const, seconds, marks };
  return section(
    'timeline',
    'Timeline',
    note(
      `${frameCount} snapshots over ${formatDuration(durationSeconds * 1000)}; the rest of the page shows the last. ` +
        `${formatSize(stableBytes)} stayed unchanged for ${formatDuration(stableSeconds * 1000)}, ` +
        `${formatSize(volatileBytes)} changed, and ${formatSize(newBytes)} is new.`,
    ),
    chart('Resident memory', { ...axes, unit: 'bytes', areas: areas.filter(({ values }) => values.some(Boolean)) }),
    chart('Pages changed (a lower bound on those written)', {
      ...axes,
      unit: 'bytes/s',
      areas: [{ label: 'changed', values: rates }],
    }),
  );
}
