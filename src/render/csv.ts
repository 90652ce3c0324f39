/** One line per scheme and basis, in the report's order. Columns are added at the end, never renamed or moved. */
import type { Report } from '../report/report.js';
import { rowsOf, type SchemeRow } from './rows.js';
import { safeText } from './safe-text.js';

type Field = string | number | boolean | undefined;

const COLUMNS: Readonly<Record<string, (row: SchemeRow) => Field>> = {
  id: (row) => row.id,
  family: (row) => row.family,
  basis: (row) => row.basis,
  lossy: (row) => row.lossy,
  inputBytes: (row) => row.figures.capacity?.inputBytes,
  storedBytes: (row) => row.figures.capacity?.storedBytes,
  errorBytes: (row) => row.capacity?.errorBytes,
  capacityRatio: (row) => row.capacity?.ratio,
  baselineBytes: (row) => row.figures.bandwidth?.baselineBytes,
  transferredBytes: (row) => row.figures.bandwidth?.transferredBytes,
  bandwidthErrorBytes: (row) => row.bandwidth?.errorBytes,
  bandwidthRatio: (row) => row.bandwidth?.ratio,
  bandwidthBound: (row) => row.bandwidth?.bound,
  metricName: (row) => row.figures.metric?.name,
  metricValue: (row) => row.figures.metric?.value,
  metricUnit: (row) => row.figures.metric?.unit,
  note: (row) => row.figures.note,
  parameters: (row) =>
    Object.entries(row.result.parameters)
      .map(([name, value]) => `${name}=${value}`)
      .join(' '),
  metricError: (row) => row.figures.metric?.error,
};

/** A spreadsheet runs text that starts like this as a formula, quoted or not. */
const FORMULA_START = /^\s*[=+\-@＝＋－＠]/;
/** In some locales it splits at semicolons, so a formula can start after one too. */
const FORMULA_AFTER_SEMICOLON = /;(?=[\s"]*[=+\-@＝＋－＠])/g;

export function csvField(value: Field): string {
  if (value === undefined || (typeof value === 'number' && !Number.isFinite(value))) return '';
  if (typeof value !== 'string') return String(value);
  const text = safeText(value).replace(FORMULA_START, "'$&").replace(FORMULA_AFTER_SEMICOLON, ";'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function renderCsv(report: Pick<Report, 'schemes'>): string {
  const records = report.schemes.flatMap(rowsOf).map((row) => Object.values(COLUMNS).map((field) => field(row)));
  return [Object.keys(COLUMNS), ...records].map((fields) => `${fields.map(csvField).join(',')}\n`).join('');
}
