/** Each scheme on its own: what it is, where it saves, and the distributions in its `details`. */
import { formatSize } from '../../quantities.js';
import type { Json, Report, SchemeResult } from '../../report/report.js';
import type { SchemeProfile } from '../../schemes/scheme.js';
import { gainLabel } from '../labels.js';
import { gainOf } from '../rows.js';
import { chart } from './charts.js';
import { type Content, markup, note, section } from './markup.js';

/** Schemes name a distribution by what it counts and what it is keyed by, as in `linesByEncoding`. */
const DISTRIBUTION_NAME = /By[A-Z]|[hH]istogram/;
const MIN_BINS = 3;
const MAX_DEPTH = 2;

function words(name: string): string {
  return name.replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}

function histograms(value: Json, path: readonly string[], depth = 0): Content[] {
  if (typeof value !== 'object' || value === null || depth > MAX_DEPTH) return [];
  const entries = Object.entries(value) as [string, Json][];
  const numeric = entries.every(([, bin]) => typeof bin === 'number' || bin === null);
  if (!numeric || !DISTRIBUTION_NAME.test(path.at(-1) ?? '')) {
    return entries.flatMap(([name, inner]) => histograms(inner, [...path, name], depth + 1));
  }
  const values = entries.map(([, bin]) => Number(bin));
  if (values.length < MIN_BINS || !values.some(Boolean)) return [];
  return [chart(path.map(words).join(': '), { type: 'histogram', labels: entries.map(([label]) => label), values })];
}

function savingByRegion({ byRegion, capacity }: SchemeResult): Content {
  const bars = Object.entries(byRegion).flatMap(([kind, { inputBytes, storedBytes = inputBytes }]) => {
    const gain = gainOf(inputBytes, storedBytes);
    const tip = `saves ${formatSize(gain.savedBytes)} of ${formatSize(inputBytes)}`;
    return gain.savedBytes === 0 ? [] : { label: kind, value: gain.savedBytes, tip, color: kind };
  });
  const title = `capacity saved by region${capacity?.errorBytes ? ' (sampled)' : ''}`;
  return bars.length > 1 && chart(title, { type: 'bars', unit: 'bytes', bars });
}

function schemeBlock(result: SchemeResult, profile: SchemeProfile | undefined, open: boolean): Content {
  const { id, capacity, parameters, details, series } = result;
  const ratio = capacity && gainLabel(gainOf(capacity.inputBytes, capacity.storedBytes, capacity.errorBytes));
  const covered = capacity && `${ratio} on ${formatSize(capacity.inputBytes)}`;
  const traits = [profile?.title, covered, result.basis, result.lossy && 'lossy'].filter(Boolean).join(' · ');
  const jsonLines = JSON.stringify({ parameters, details, series }, null, 2).split('\n');
  return markup`<details class="scheme" id="scheme-${id}"${open && markup` open`}>
<summary><b>${id}</b> <span class="note">${traits}</span></summary>
${profile && [markup`<p>${profile.idea}</p>`, note(`${profile.citation}. Published: ${profile.published.summary}`)]}
<div class="grid small">${savingByRegion(result)}${histograms(details, [])}${histograms(series?.details, ['series'])}</div>
<details><summary>Parameters and details</summary><pre>${jsonLines.map((line) => markup`${line}\n`)}</pre></details>
</details>\n`;
}

export function detailsSection({ schemes }: Report, profiles: readonly SchemeProfile[]): Content {
  if (schemes.length === 0) return undefined;
  const shown = schemes.find(({ details }) => histograms(details, []).length > 0);
  const blocks = schemes.map((result) =>
    schemeBlock(
      result,
      profiles.find(({ id }) => id === result.id),
      result === shown,
    ),
  );
  return section('histograms', 'Histograms and details', blocks);
}
