/** Charts as plain data, which assets/report.js hands to Chart.js. */
import type { RegionKind } from '../../regions/kinds.js';
import { safeText } from '../safe-text.js';
import { Markup, markup } from './markup.js';

export interface Bar {
  label: string;
  value: number;
  /** Written beside the bar. */
  text?: string;
  /** What the tooltip says. */
  tip: string;
  /** Drawn as a whisker to either side. */
  error?: number;
  /** A bound is an outline. */
  hollow?: boolean;
  /** A region, a family, or any other name: equal names get equal colours. */
  color?: string;
}

export type ChartSpec =
  | { type: 'bars'; unit: 'bytes' | 'share'; bars: Bar[] }
  | { type: 'histogram'; labels: string[]; values: number[] }
  | {
      type: 'timeline';
      unit: 'bytes' | 'bytes/s';
      seconds: number[];
      areas: { label: string; values: number[] }[];
      marks: { seconds: number; label: string }[];
    }
  | {
      type: 'heatmap';
      sources: string[];
      cells: { source: number; region: RegionKind; tip: string }[];
      layers: { label: string; shares: number[] }[];
    };

export function chart(title: string, spec: ChartSpec): Markup {
  const json = JSON.stringify(spec, (_, value: unknown) => (typeof value === 'string' ? safeText(value) : value));
  // Without a `<`, nothing in the data can end its element.
  const data = new Markup(json.replaceAll('<', '\\u003c'));
  return markup`<figure class="${spec.type}"><figcaption>${title}</figcaption>
<div class="plot"><canvas role="img" aria-label="${title}"></canvas></div>
<script type="application/json">${data}</script></figure>\n`;
}
