/** The tables of a simulation, the same in every renderer. */
import { formatCount, formatSize } from '../quantities.js';
import type { Details, Report, TraceSummary } from '../report/report.js';
import { KiB } from '../units.js';
import { gainLabel, ratioLabel, shareLabel } from './labels.js';
import { rowsOf, type SchemeRow } from './rows.js';

export interface TraceTable {
  title: string;
  header: string[];
  /** A cell is undefined where a design has no such figure. */
  rows: { design: SchemeRow; cells: (string | undefined)[] }[];
}

interface Field {
  title: string;
  text(row: SchemeRow): string | undefined;
}

function detail(title: string, name: string, format: (value: number) => string): Field {
  return {
    title,
    text({ figures }) {
      const value = figures.details[name];
      return typeof value === 'number' ? format(value) : undefined;
    },
  };
}

const CAPACITY: Field = { title: 'capacity', text: ({ capacity }) => (capacity ? gainLabel(capacity) : undefined) };
const BANDWIDTH: Field = {
  title: 'bandwidth',
  text: ({ bandwidth }) => (bandwidth ? gainLabel(bandwidth) : undefined),
};
const METADATA = detail('metadata', 'metadataBytes', formatSize);
const OFF_CHIP: Field = {
  title: 'off-chip',
  text: ({ figures }) => (figures.bandwidth ? formatSize(figures.bandwidth.transferredBytes) : undefined),
};
const CACHE_FIELDS = [
  detail('misses', 'misses', formatCount),
  detail('MPKI', 'mpki', (mpki) => mpki.toFixed(2)),
  detail('lines', 'effectiveCapacity', ratioLabel),
  METADATA,
  CAPACITY,
  BANDWIDTH,
];
const OTHER_FIELDS = [OFF_CHIP, METADATA, CAPACITY, BANDWIDTH];
const STORAGE_FIELDS = [
  detail('block', 'blockBytes', (bytes) => `${bytes / KiB} KiB`),
  detail('read hits', 'readHitShare', shareLabel),
  detail('all hits', 'hitShare', shareLabel),
  detail('written', 'flashWriteBytes', formatSize),
  detail('RAM', 'ramBytes', formatSize),
  CAPACITY,
];
const STORAGE_LEGEND =
  'Hits are shares of the requests for blocks, so compare a design with the rows below it, which have its block size. ' +
  'Written: to flash, metadata included. Capacity: addresses held on average, net of all storage, against plain LRU.';
const MEMORY_LEGEND =
  'Ratios are against the baseline; higher is better. Lines: held on average. Capacity of a cache: those lines, net ' +
  'of all its storage. Bandwidth: off-chip bytes, overheads included.';

export function traceLegend({ flashBytes }: TraceSummary): string {
  return flashBytes === undefined ? MEMORY_LEGEND : STORAGE_LEGEND;
}

export function causesLabel({ figures }: SchemeRow): string {
  const causes = Object.entries((figures.details.offChipBytes ?? {}) as Record<string, number>);
  return causes.map(([cause, bytes]) => `${cause} ${formatSize(bytes)}`).join(', ');
}

export function traceLabel({ records, instructions, footprintBytes, filterBytes }: TraceSummary): string {
  const facts = [
    `${formatCount(records)} records`,
    instructions > 0 && `${formatCount(instructions)} instructions`,
    `${formatSize(footprintBytes)} of pages`,
    filterBytes && `past a ${formatSize(filterBytes)} filter`,
  ];
  return facts.filter(Boolean).join(', ');
}

function tableOf(title: string, designs: SchemeRow[], fields: Field[]): TraceTable {
  const shown = fields.filter((field) => designs.some((design) => field.text(design) !== undefined));
  const rows = designs.map((design) => ({ design, cells: shown.map((field) => field.text(design)) }));
  return { title, header: shown.map((field) => field.title), rows };
}

/** A storage design, and then the caches that it is compared with. The columns show its metric. */
function withRivals(design: SchemeRow): SchemeRow[] {
  const rivals = Object.entries((design.figures.details.rivals ?? {}) as Record<string, Details>);
  return [
    { ...design, figures: { ...design.figures, metric: undefined } },
    ...rivals.map(([name, details]) => ({
      ...{ ...design, id: `vs ${name}`, capacity: null, bandwidth: null },
      figures: { capacity: null, bandwidth: null, details },
    })),
  ];
}

export function traceTables({ schemes }: Report, { llcBytes, flashBytes }: TraceSummary): TraceTable[] {
  const designs = schemes.flatMap(rowsOf);
  if (flashBytes !== undefined) {
    return [tableOf(`With ${formatSize(flashBytes)} of flash`, designs.flatMap(withRivals), STORAGE_FIELDS)];
  }
  const lossy = designs.filter((design) => design.lossy);
  const caches = designs.filter((design) => !design.lossy && design.figures.details.effectiveCapacity !== undefined);
  const others = designs.filter((design) => !design.lossy && !caches.includes(design));
  return [
    tableOf(`In place of a ${formatSize(llcBytes)} last-level cache`, caches, CACHE_FIELDS),
    tableOf('Beside or behind the plain cache', others, OTHER_FIELDS),
    tableOf('Lossy designs: not comparable with lossless ones', lossy, OTHER_FIELDS),
  ].filter(({ rows }) => rows.length > 0);
}
