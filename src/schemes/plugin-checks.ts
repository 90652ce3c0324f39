/** A plugin is plain JavaScript, so no compiler has checked it. Each function gives the first problem that it finds. */
import { FAMILIES } from '../report/families.js';
import { isAllowed } from './parameters.js';
import type { Parameter } from './scheme.js';

type Rule = [field: string, expected: string, holds: (value: unknown) => boolean];

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Promise);
}

const isText = (value: unknown): value is string => typeof value === 'string';
const isCount = (value: unknown): boolean => Number.isInteger(value) && (value as number) > 0;
const text = (field: string): Rule => [field, 'text', isText];
const method = (field: string): Rule => [field, 'a function', (value) => typeof value === 'function'];
const count = (field: string): Rule => [field, 'a whole number above zero', isCount];
const bytes = (field: string): Rule => [
  field,
  'a number of bytes',
  (value) => Number.isFinite(value) && (value as number) >= 0,
];
const record = (field: string): Rule => [field, 'an object', isRecord];
const oneOf = (field: string, choices: readonly string[]): Rule => [
  field,
  `one of ${choices.join(', ')}`,
  (value) => choices.includes(value as string),
];
const optional = ([field, expected, holds]: Rule): Rule => [
  field,
  expected,
  (value) => value === undefined || holds(value),
];

function firstProblem(subject: string, value: unknown, rules: readonly Rule[]): string | undefined {
  if (!isRecord(value)) return `${subject} is not a plain object`;
  const broken = rules.find(([field, , holds]) => !holds(value[field]));
  return broken && `"${broken[0]}" of ${subject} must be ${broken[1]}`;
}

const BASES = ['snapshot', 'series', 'trace', 'blockTrace'];

export function schemeProblem(scheme: unknown): string | undefined {
  const problem = firstProblem('its default export', scheme, [
    ['id', 'lower-case letters, digits and hyphens', (id) => isText(id) && /^[a-z\d][a-z\d-]*$/.test(id)],
    oneOf('family', FAMILIES),
    ...['title', 'idea', 'citation'].map(text),
    ['readings', 'an array of texts', (readings) => Array.isArray(readings) && readings.every(isText)],
    ['published', 'an object with a "summary"', (published) => isRecord(published) && isText(published.summary)],
    optional(record('parameters')),
    ...[...BASES, 'perPage'].map((field) => optional(method(field))),
  ]);
  if (problem || !isRecord(scheme)) return problem;
  if (BASES.every((basis) => !scheme[basis]))
    return 'it needs a snapshot(), series(), trace() or blockTrace() function';
  return Object.entries(scheme.parameters ?? {})
    .map(([name, parameter]) => parameterProblem(name, parameter))
    .find(Boolean);
}

function parameterProblem(name: string, parameter: unknown): string | undefined {
  const type = isRecord(parameter) ? parameter.type : undefined;
  const rules: Rule[] = [
    oneOf('type', ['integer', 'number', 'bytes', 'choice', 'boolean', 'text']),
    text('description'),
  ];
  if (type === 'choice') rules.push(['choices', 'an array', Array.isArray]);
  else if (type !== 'boolean' && type !== 'text') {
    rules.push(...['min', 'max'].map((field): Rule => [field, 'a number', (value) => typeof value === 'number']));
  }
  rules.push(['default', 'a value that it allows', (value) => isAllowed(parameter as Parameter, value)]);
  return firstProblem(`parameter ${name}`, parameter, rules);
}

const UNIT: Rule = [
  'unit',
  '{ alignedPages } or { runPages }',
  (unit) => isRecord(unit) && isCount(unit.alignedPages ?? unit.runPages),
];

const RUN_COUNT_RULES = [text('key'), count('width'), method('pages')];

/** By the method of `use` that takes the probe. */
const PROBE_RULES: Record<string, Rule[] | undefined> = {
  count: [text('key'), count('width'), method('page')],
  sample: [text('key'), count('width'), UNIT, count('units'), method('measure')],
  fold: [text('key'), method('create'), method('add'), method('merge')],
  history: [
    text('key'),
    count('width'),
    ['alignedPages', 'a power of two up to 256', (pages) => isCount(pages) && 256 % (pages as number) === 0],
    count('units'),
    method('follow'),
  ],
};

export function probeProblem(useMethod: string, probe: unknown): string | undefined {
  const countsRuns = useMethod === 'count' && isRecord(probe) && !('page' in probe) && 'pages' in probe;
  const rules = countsRuns ? RUN_COUNT_RULES : PROBE_RULES[useMethod];
  return rules && firstProblem(`the probe given to use.${useMethod}()`, probe, rules);
}

const HEADLINE_RULES: Record<string, Rule[]> = {
  capacity: ['inputBytes', 'storedBytes', 'errorBytes'].map(bytes),
  bandwidth: [
    bytes('baselineBytes'),
    bytes('transferredBytes'),
    optional(bytes('errorBytes')),
    optional(text('bound')),
  ],
  metric: [
    text('name'),
    ['value', 'a finite number', Number.isFinite],
    oneOf('unit', ['share', 'ratio', 'bytes', 'count']),
    optional(['error', 'a finite number, 0 or more', (error) => Number.isFinite(error) && (error as number) >= 0]),
  ],
};

export function figuresProblem(figures: unknown): string | undefined {
  const problem = firstProblem('its result', figures, [
    ...[text('needs'), text('note'), record('byRegion'), record('details')].map(optional),
    ['details', 'plain data that JSON can hold', fitsJson],
  ]);
  if (problem || !isRecord(figures) || 'needs' in figures) return problem;
  const given = Object.keys(HEADLINE_RULES).filter((field) => figures[field]);
  if (given.length === 0) return 'its result needs a capacity, a bandwidth or a metric';
  return given.map((field) => firstProblem(`its ${field}`, figures[field], HEADLINE_RULES[field])).find(Boolean);
}

function fitsJson(value: unknown): boolean {
  try {
    JSON.stringify(value);
    return true;
  } catch {
    return false;
  }
}
