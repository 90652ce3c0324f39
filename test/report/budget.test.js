import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkGrowth, checkReport, parseBudget } from '../../dist/src/report/budget.js';
import { diffReports } from '../../dist/src/report/diff.js';
import { ANALYZED_BYTES, makeReport, schemeResult } from '../support/report.js';

const MiB = 2 ** 20;
const vocabulary = { findings: ['duplicate-strings', 'zero-pages', 'malloc-free'], schemes: ['bdi', 'ksm', 'cram'] };
const parse = (text) => parseBudget(text, vocabulary);
const sampled = (storedMiB, more) =>
  schemeResult('bdi', 'codec', 0, {
    capacity: { inputBytes: ANALYZED_BYTES, storedBytes: storedMiB * MiB, errorBytes: 3 * MiB },
    ...more,
  });

function reportWith(stringsMiB, storedMiB, changes) {
  return makeReport({
    findings: [{ id: 'duplicate-strings', bytes: stringsMiB * MiB, items: [] }],
    findingsChecked: ['duplicate-strings', 'zero-pages'],
    findingsTotalBytes: stringsMiB * MiB,
    schemes: [sampled(storedMiB)],
    notApplicable: [{ id: 'ksm', needs: 'luck' }],
    ...changes,
  });
}

function assertOutcomes(check, subject, expected) {
  const verdicts = check(Object.keys(expected).map(parse), subject);
  assert.deepEqual(Object.fromEntries(verdicts.map(({ budget, outcome }) => [budget.text, outcome])), expected);
}

test('a malformed budget or an unknown name is refused', () => {
  for (const text of ['', 'v8-old', 'v8-old=1', '<1', 'v8-old<', 'v8-old<<1', 'v8-old<1<2'])
    assert.throws(() => parse(text), /is not a budget/, text);
  for (const text of ['duplicate-string<1', 'bdi.size<1', 'constructor<1'])
    assert.throws(() => parse(text), /cannot limit/, text);
  assert.throws(() => parse('v8-old<1,5MiB'), /is not a size/);
});

test('budgets limit totals, regions, findings and schemes', () => {
  assertOutcomes(checkReport, reportWith(12, 100), {
    'duplicate-strings<10MiB': 'exceeded',
    'duplicate-strings<12MiB': 'exceeded',
    'duplicate-strings <= 12 MiB': 'met',
    'findings<7%': 'exceeded',
    'findings<8%': 'met',
    'zero-pages<1': 'met',
    'v8-large<1': 'met',
    'resident<=200M': 'met',
    'v8-old>=61M': 'exceeded',
    'bdi<104M': 'met',
    'bdi.saved>64M': 'exceeded',
  });
});

test('what was not measured, or not well enough, never passes', () => {
  const undecided = (...texts) => Object.fromEntries(texts.map((text) => [text, 'undecided']));
  const report = reportWith(12, 100);
  assertOutcomes(
    checkReport,
    report,
    undecided('malloc-free<1G', 'ksm<1G', 'cram<1G', 'bdi.transferred<1G', 'bdi<102M'),
  );
  const findings = [{ id: 'duplicate-strings', bytes: MiB, details: { lowerBound: true } }];
  assertOutcomes(checkReport, makeReport({ findings }), {
    'duplicate-strings<2M': 'undecided',
    'duplicate-strings<1M': 'exceeded',
  });
  const core = makeReport({ sources: [{ kind: 'core' }], regions: [{ kind: 'other', residentBytes: 1 }] });
  assertOutcomes(checkReport, core, undecided('v8-old<1G', 'swapped<1G', 'findings<1G'));
  assertOutcomes(checkReport, reportWith(12, 100, { memory: { missingBytes: 50 * MiB } }), {
    'v8-old<50M': 'exceeded',
    'v8-old<100M': 'undecided',
    'v8-old<111M': 'met',
  });
});

test('on a diff, budgets limit growth', () => {
  assertOutcomes(checkGrowth, diffReports(reportWith(10, 100), reportWith(12, 90)), {
    'duplicate-strings<3MiB': 'met',
    'duplicate-strings<+1MiB': 'exceeded',
    'duplicate-strings<19%': 'exceeded',
    'duplicate-strings<21%': 'met',
    'v8-old<=0': 'met',
    'bdi<-5M': 'met',
    'bdi<-8M': 'undecided',
    'malloc-free<1G': 'undecided',
    'findings<3M': 'met',
  });
  const fewerChecked = reportWith(10, 100, { findingsChecked: ['duplicate-strings'] });
  assertOutcomes(checkGrowth, diffReports(reportWith(10, 100), fewerChecked), { 'findings<1G': 'undecided' });
});

test('a diff marks what sampling could explain, and does not compare unlike figures', () => {
  const stored = (after) => diffReports(reportWith(1, 100), after).changes.find(({ name }) => name === 'bdi.stored');
  assert.equal(stored(reportWith(1, 104)).errorBytes, Math.ceil(Math.SQRT2 * 3 * MiB));
  assert.equal(stored(reportWith(1, 104)).withinError, true);
  assert.equal(stored(reportWith(1, 105)).withinError, false);
  for (const difference of [{ parameters: { bases: 2 } }, { basis: 'trace' }])
    assert.equal(stored(reportWith(1, 0, { schemes: [sampled(100, difference)] })).changeBytes, null);
  assert.equal(stored(reportWith(1, 0, { schemes: [] })).afterBytes, null);
});
