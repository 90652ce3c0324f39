/** The comparison of schemes. Only figures of one basis share a chart, and lossy ones never join lossless ones. */
import { formatCount, formatSize } from '../../quantities.js';
import { familyTitle } from '../../report/families.js';
import type { Basis, Report } from '../../report/report.js';
import { gainLabel, metricLabel, savingLabel } from '../labels.js';
import { type SchemeRow, schemeRows } from '../rows.js';
import { type Bar, chart } from './charts.js';
import { type Content, markup, note, section, table } from './markup.js';

/** A ratio over less of the memory than this says so beside its bar. The table says so for any part. */
const MOST_OF_MEMORY = 0.9;

const BASIS_TITLES: Readonly<Record<Basis, string>> = {
  snapshot: 'From one snapshot',
  series: 'From a series of snapshots',
  trace: 'From an access trace',
};

/** Capacity is a share of all analysed memory, so that a scheme that covers little of it does not look large. */
function barsOf(rows: readonly SchemeRow[], measure: 'capacity' | 'bandwidth', analyzedBytes: number): Bar[] {
  return rows.flatMap(({ id, family, basis, [measure]: gain }) => {
    if (!gain || gain.beforeBytes === 0) return [];
    const ofMemory = measure === 'capacity' && basis !== 'trace';
    const wholeBytes = ofMemory ? Math.max(analyzedBytes, gain.beforeBytes) : gain.beforeBytes;
    return {
      label: id,
      value: gain.savedBytes / wholeBytes,
      error: gain.errorBytes / wholeBytes,
      text:
        gainLabel(gain) + (gain.beforeBytes < MOST_OF_MEMORY * wholeBytes ? ` on ${formatSize(gain.beforeBytes)}` : ''),
      hollow: gain.bound !== undefined,
      tip: `${gainLabel(gain)}; saves ${savingLabel(gain)} of ${formatSize(gain.beforeBytes)}`,
      color: familyTitle(family),
    };
  });
}

function tableRow({ id, family, basis, capacity, bandwidth, figures }: SchemeRow, analyzedBytes: number): Content[] {
  const { misses } = figures.details;
  const remarks = [
    typeof misses === 'number' && `${formatCount(misses)} misses`,
    figures.metric && metricLabel(figures.metric),
    figures.note,
    basis !== 'trace' &&
      capacity &&
      capacity.beforeBytes < analyzedBytes &&
      `covers ${formatSize(capacity.beforeBytes)}`,
    bandwidth?.bound && `bound: ${bandwidth.bound}`,
  ];
  return [
    markup`<a href="#scheme-${id}">${id}</a>`,
    family,
    capacity ? gainLabel(capacity) : '-',
    capacity ? savingLabel(capacity) : '-',
    bandwidth ? gainLabel(bandwidth) : '-',
    markup`<span class="note">${remarks.filter(Boolean).join('; ')}</span>`,
  ];
}

function comparison(rows: readonly SchemeRow[], analyzedBytes: number): Content {
  const [{ basis, lossy }] = rows;
  const charts = (['capacity', 'bandwidth'] as const).map((measure) => {
    const bars = barsOf(rows, measure, analyzedBytes);
    return bars.length > 0 && chart(`Share of ${measure} saved`, { type: 'bars', unit: 'share', bars });
  });
  const body = rows.map((row) => tableRow(row, analyzedBytes));
  return markup`<h3>${BASIS_TITLES[basis]}${lossy && ': lossy, not comparable with lossless schemes'}</h3>
<div class="grid">${charts}</div>
<details><summary>Figures, and how to read each</summary>
${table(['Scheme', 'Family', 'Capacity', 'Saved', 'Bandwidth', 'Notes'], body, [2, 3, 4])}</details>`;
}

export function schemesSection(report: Report): Content {
  const groups = new Map<string, SchemeRow[]>();
  for (const row of schemeRows(report)) {
    const key = `${row.lossy} ${row.basis}`;
    groups.set(key, [...(groups.get(key) ?? []), row]);
  }
  const skipped = report.notApplicable.map(({ id, needs }) => [id, needs]);
  return section(
    'schemes',
    'What each scheme would save',
    note(
      'Net of metadata and fragmentation, so a saving can be negative. A hollow bar is a bound under an assumption. ' +
        'A whisker is the 99.7% interval of a sampled figure. Many figures are ceilings: see the notes under the charts.',
    ),
    [...groups.values()].map((rows) => comparison(rows, report.memory.analyzedBytes)),
    skipped.length > 0 &&
      markup`<details><summary>${skipped.length} not applicable to this input</summary>${table(['Scheme', 'Needs'], skipped, [])}</details>`,
  );
}
