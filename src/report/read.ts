/** Reads back a report that `--json` printed. */
import { isUtf8 } from 'node:buffer';
import { closeSync, existsSync, statSync } from 'node:fs';
import { decodeText } from '../decode-text.js';
import { MemfoldError, messageOf } from '../errors.js';
import { formatSize } from '../quantities.js';
import { type InputFile, namesStandardInput, openInputFile, readBytes } from '../sources/input-file.js';
import { KiB, MiB } from '../units.js';
import { type Report, REPORT_FORMAT_VERSION } from './report.js';

const MAX_REPORT_BYTES = 256 * MiB;
const SNIFF_BYTES = KiB;
const REPLACEMENT_CHARACTER = '\ufffd';

/** A type name, an array of one shape, or an object of shapes. A field whose name ends in `?` may be absent. */
type Shape = string | [Shape] | { [field: string]: Shape };

const NULLABLE = ['capacity', 'bandwidth'];

const FIGURES: Record<string, Shape> = {
  basis: 'string',
  'capacity?': { inputBytes: 'number', storedBytes: 'number', errorBytes: 'number' },
  'bandwidth?': { baselineBytes: 'number', transferredBytes: 'number', 'errorBytes?': 'number' },
};

/** The fields that a diff reads. */
const REPORT: Shape = {
  sources: [{ kind: 'string', 'name?': 'string', 'path?': 'string', 'pid?': 'number' }],
  engine: { libraries: {} },
  memory: Object.fromEntries(
    ['analyzed', 'anonymous', 'file', 'shared', 'swapped', 'missing'].map((kind) => [`${kind}Bytes`, 'number']),
  ),
  regions: [{ kind: 'string', residentBytes: 'number' }],
  schemes: [{ id: 'string', parameters: {}, ...FIGURES, 'series?': FIGURES }],
  findings: [{ id: 'string', bytes: 'number' }],
  'findingsChecked?': ['string'],
  'findingsTotalBytes?': 'number',
  warnings: ['string'],
};

/** The paths at which `value` departs from `shape`. */
function misfits(value: unknown, shape: Shape, path: string): string[] {
  if (shape === 'number') return Number.isFinite(value) ? [] : [path];
  if (typeof shape === 'string') return typeof value === shape ? [] : [path];
  if (Array.isArray(shape)) {
    return Array.isArray(value) ? value.flatMap((item, at) => misfits(item, shape[0], `${path}[${at}]`)) : [path];
  }
  if (typeof value !== 'object' || value === null) return [path];
  return Object.entries(shape).flatMap(([key, inner]) => {
    const name = key.replace(/\?$/, '');
    const field = (value as Record<string, unknown>)[name];
    const isAbsent = field === undefined || (field === null && NULLABLE.includes(name));
    return name !== key && isAbsent ? [] : misfits(field, inner, `${path}.${name}`);
  });
}

function parseReport(file: InputFile): Report {
  const refuse = (problem: string): MemfoldError =>
    new MemfoldError('bad-input', `${file.path} ${problem}; save a report with "memfold analyze --json"`);
  if (file.sizeBytes > MAX_REPORT_BYTES)
    throw refuse(`is over ${formatSize(MAX_REPORT_BYTES)}, too large for a report`);
  const bytes = readBytes(file, 0, file.sizeBytes);
  const text = decodeText(bytes);
  let value: { formatVersion?: unknown };
  try {
    value = JSON.parse(text);
  } catch (error) {
    // V8 may quote the text, and this file could be anything.
    const position = /at position \d+/.exec(messageOf(error))?.[0];
    throw refuse(`is not valid JSON${position ? ` ${position}` : ''}, perhaps cut short or mixed with other output`);
  }
  if (typeof value.formatVersion !== 'number')
    throw refuse('is JSON, but not a memfold report: it has no number as formatVersion');
  if (value.formatVersion !== REPORT_FORMAT_VERSION) {
    throw new MemfoldError(
      'unsupported',
      `${file.path} is a report of format ${value.formatVersion}, and this memfold reads ${REPORT_FORMAT_VERSION}; upgrade it`,
    );
  }
  const [misfit] = misfits(value, REPORT, '');
  if (misfit) throw refuse(`is a damaged report: ${misfit.slice(1)} is missing or of the wrong type`);
  const report = value as Report;
  if (text.includes(REPLACEMENT_CHARACTER) && !isUtf8(bytes)) {
    report.warnings.push(`${file.path} is not all valid UTF-8 or UTF-16, so names in it may be wrong.`);
  }
  return report;
}

/** The report in a file, or undefined if the file holds something other than JSON, such as a dump. */
export function readReport(path: string): Report | undefined {
  // Looking into a pipe would take its first bytes from whoever reads the dump.
  if (namesStandardInput(path) || (existsSync(path) && statSync(path).isFIFO())) return undefined;
  const file = openInputFile(path);
  try {
    const isJson = /^\s*\{/.test(decodeText(readBytes(file, 0, SNIFF_BYTES)));
    return isJson ? parseReport(file) : undefined;
  } finally {
    closeSync(file.fd);
  }
}
