/** The report as one page that needs nothing else, and is allowed to fetch nothing. */
import { createHash } from 'node:crypto';
import { formatCount, formatSize } from '../../quantities.js';
import type { Report } from '../../report/report.js';
import type { SchemeProfile } from '../../schemes/scheme.js';
import { engineLabel, notAnalyzedLabels, sourceLabel } from '../labels.js';
import type { PageAssets } from './assets.js';
import { detailsSection } from './details.js';
import { Markup, markup, note } from './markup.js';
import { findingsSection, heatmapSection, regionsSection, sourcesSection, timelineSection } from './memory.js';
import { schemesSection } from './schemes.js';
import { traceSection } from './trace.js';

/** Only our own inline code may run, even if some text should ever escape its escaping. */
function securityPolicy({ style, scripts }: PageAssets): string {
  const hashOf = (code: string): string => `'sha256-${createHash('sha256').update(code).digest('base64')}'`;
  return [
    "default-src 'none'",
    `script-src ${scripts.map(hashOf).join(' ')}`,
    `style-src ${hashOf(style)}`,
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
  ].join('; ');
}

export function showsContent({ findings }: Report): boolean {
  return findings.some(({ items }) => items.some(({ content }) => content !== undefined));
}

function scopeOf({ memory, trace }: Report): Markup {
  if (trace) {
    return markup`<p><b>${formatCount(trace.records)} accesses</b> to ${formatSize(trace.footprintBytes)} of pages.
Ratios are against a plain last-level cache of ${formatSize(trace.llcBytes)}.</p>`;
  }
  const apart = notAnalyzedLabels(memory);
  return markup`<p><b>${formatSize(memory.analyzedBytes)}</b> analysed.${apart.length > 0 && ` Not analysed: ${apart.join(', ')}.`}</p>`;
}

export function renderHtml(report: Report, profiles: readonly SchemeProfile[], assets: PageAssets): string {
  const { sources, warnings, engine } = report;
  const subject = sources.length === 1 ? sourceLabel(sources[0]) : `${sources.length} targets together`;
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${securityPolicy(assets)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>memfold: ${subject}</title>
<link rel="icon" href="data:,">
<style>${new Markup(assets.style)}</style>
</head>
<body>
<header>
${note('memfold report')}
<h1>${subject}</h1>
${scopeOf(report)}
${showsContent(report) && markup`<p class="warning">This page quotes memory contents, which may hold secrets.</p>`}
${warnings.map((warning) => markup`<p class="warning">${warning}</p>`)}
<noscript><p class="warning">The charts need JavaScript. The tables do not.</p></noscript>
</header>
<main>
${[
  sourcesSection(report),
  regionsSection(report),
  findingsSection(report),
  timelineSection(report),
  traceSection(report),
  schemesSection(report),
  heatmapSection(report),
  detailsSection(report, profiles),
]}
</main>
<footer>${note(`Engine: ${engineLabel(engine)}. Charts by Chart.js, under the MIT licence in this page's source.`)}</footer>
${assets.scripts.map((script) => markup`<script>${new Markup(script)}</script>\n`)}
</body>
</html>
`.source;
}
