import { heading, tableOrList, type TableRow } from '../../../src/render/layout.js';
import type { Area } from '../draw.js';
import { BINDINGS } from '../keys.js';
import type { ViewState } from '../view-state.js';
import { scrolledPanel } from './scrolled.js';

const TERMS = [
  ['bar', 'the share of bytes saved, net of metadata; the ratio is before over after'],
  ['trend', 'that share in the latest analyses, from its lowest value'],
  ['±', 'a sampled figure: its 99.7% interval'],
  ['bound', 'rests on an assumption, which the details give'],
  ['*', 'has a note: see below the table, or the details'],
  ['old', 'the age of the last analysis, which is renewed as the CPU budget allows'],
  ['changed', 'pages that differ from the frame before, per second: a lower bound of writes'],
];

export function helpView(view: ViewState, area: Area): string[] {
  const list = (rows: TableRow[]): string[] => tableOrList(rows, [{ ink: 'cyan' }, { wrap: true }], area);
  const lines = [
    ...list(BINDINGS.map(({ label, help }) => ({ cells: [label, help] }))),
    '',
    ...heading('Reading the figures', area),
    ...list(TERMS.map((cells) => ({ cells }))),
  ];
  return scrolledPanel('Keys', '', lines, view, area);
}
