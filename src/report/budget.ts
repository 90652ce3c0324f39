/** Limits on a report's figures, or on their growth, for failing a CI job. */
import { MemfoldError } from '../errors.js';
import { formatSize, parseSize } from '../quantities.js';
import { REGION_KINDS } from '../regions/kinds.js';
import type { Diff } from './diff.js';
import { type Measurement, measurementsOf, schemeMeasureNames, TOTAL_NAMES } from './measures.js';
import type { Report } from './report.js';

const COMPARISONS = {
  '<': (bytes: number, limit: number) => bytes < limit,
  '<=': (bytes: number, limit: number) => bytes <= limit,
  '>': (bytes: number, limit: number) => bytes > limit,
  '>=': (bytes: number, limit: number) => bytes >= limit,
};

export interface Budget {
  /** As it was written. */
  text: string;
  name: string;
  operator: keyof typeof COMPARISONS;
  /** A share is of the analysed memory; for growth, of the earlier figure. */
  limit: { bytes: number } | { share: number };
}

/** The ids that a budget may name, beside totals and regions. */
export interface Vocabulary {
  findings: readonly string[];
  schemes: readonly string[];
}

export interface Verdict {
  budget: Budget;
  /** `undecided` is no pass: the figure is missing, or too uncertain to tell. */
  outcome: 'met' | 'exceeded' | 'undecided';
  explanation: string;
}

export function parseBudget(text: string, vocabulary: Vocabulary): Budget {
  const match = /^\s*([^\s<>=]+)\s*([<>]=?)\s*([+-]?)([^<>=]+?)\s*$/.exec(text);
  if (!match) {
    throw new MemfoldError(
      'usage',
      `"${text}" is not a budget. Write NAME<LIMIT in quotes, such as 'duplicate-strings<10MiB' or 'v8-old<40%'.`,
    );
  }
  const [, name, operator, signText, amount] = match;
  const sign = signText === '-' ? -1 : 1;
  const percent = /^(\d*\.?\d+) ?%$/.exec(amount);
  return {
    text: text.trim(),
    name: resolveName(name, vocabulary),
    operator: operator as Budget['operator'],
    limit: percent ? { share: (sign * Number(percent[1])) / 100 } : { bytes: sign * parseSize(amount) },
  };
}

function resolveName(name: string, { findings, schemes }: Vocabulary): string {
  const plain = [...TOTAL_NAMES, ...REGION_KINDS, ...findings];
  if (plain.includes(name) || schemes.flatMap(schemeMeasureNames).includes(name)) return name;
  if (schemes.includes(name)) return `${name}.stored`;
  throw new MemfoldError(
    'usage',
    `a budget cannot limit "${name}". Name one of ${plain.join(', ')}; or a scheme's ID.stored, ID.saved or ID.transferred.`,
  );
}

/** A figure with all that is uncertain about it. */
interface Reading {
  bytes: number;
  errorBytes: number;
  /** How far memory that could not be read may have pushed the figure down, and up. */
  underBytes: number;
  overBytes: number;
  /** What a percentage is taken of. */
  wholeBytes: number;
  verb: string;
  marks: Measurement['marks'];
}

function judge(budget: Budget, reading: Reading): Verdict {
  const { bytes, errorBytes, underBytes, overBytes, wholeBytes, verb, marks } = reading;
  const limitBytes = 'bytes' in budget.limit ? budget.limit.bytes : budget.limit.share * wholeBytes;
  const holds = (value: number): boolean => COMPARISONS[budget.operator](value, limitBytes);
  const error = errorBytes > 0 ? ` ±${formatSize(errorBytes)}` : '';
  const facts = `${budget.name} ${verb} ${formatSize(bytes)}${error}, against a limit of ${formatSize(limitBytes)}`;
  if (marks.includes('lower bound') && holds(bytes) !== holds(Infinity)) {
    return {
      budget,
      outcome: 'undecided',
      explanation: `${facts}, but the search reached its limit and may have missed more`,
    };
  }
  if (holds(bytes - errorBytes - overBytes) === holds(bytes + errorBytes + underBytes)) {
    return { budget, outcome: holds(bytes) ? 'met' : 'exceeded', explanation: facts };
  }
  const reason =
    holds(bytes - errorBytes) === holds(bytes + errorBytes)
      ? `${formatSize(underBytes + overBytes)} could not be read; use --pause, or a complete dump`
      : 'the limit lies within the sampling error; use --exact';
  return { budget, outcome: 'undecided', explanation: `${facts}, but ${reason}` };
}

function whyUnmeasured(name: string, report: Report): string {
  const id = name.split('.')[0];
  const needs = report.notApplicable.find((scheme) => scheme.id === id)?.needs;
  if (needs) return `${id} needs ${needs}`;
  if (report.schemes.some((scheme) => scheme.id === id)) return `${id} gives no such figure for this input`;
  return name === id ? `${name} was not measured in this input` : `${id} is not among the chosen schemes`;
}

export function checkReport(budgets: readonly Budget[], report: Report): Verdict[] {
  const measurements = measurementsOf(report);
  const { analyzedBytes, missingBytes } = report.memory;
  return budgets.map((budget) => {
    const found = measurements.get(budget.name);
    if (!found) return { budget, outcome: 'undecided', explanation: whyUnmeasured(budget.name, report) };
    return judge(budget, { ...found, underBytes: missingBytes, overBytes: 0, wholeBytes: analyzedBytes, verb: 'is' });
  });
}

/** Here a budget limits after minus before. */
export function checkGrowth(budgets: readonly Budget[], { changes, before, after }: Diff): Verdict[] {
  return budgets.map((budget) => {
    const change = changes.find(({ name }) => name === budget.name);
    if (!change || change.changeBytes === null) {
      return { budget, outcome: 'undecided', explanation: `${budget.name} was not measured alike on both sides` };
    }
    return judge(budget, {
      bytes: change.changeBytes,
      errorBytes: change.errorBytes,
      underBytes: after.memory.missingBytes,
      overBytes: before.memory.missingBytes,
      wholeBytes: Math.abs(change.beforeBytes ?? 0),
      verb: 'changed by',
      marks: change.marks,
    });
  });
}
