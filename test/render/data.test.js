import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { formatDuration, formatSize, parseDuration, parseSize } from '../../dist/src/quantities.js';
import { csvField, renderCsv } from '../../dist/src/render/csv.js';
import { renderJson } from '../../dist/src/render/json.js';
import { makeReport, schemeResult } from '../support/report.js';

test('CSV has a line per scheme and basis, with empty fields for absent figures', () => {
  const series = { basis: 'series', capacity: null, bandwidth: { baselineBytes: 9, transferredBytes: 3 }, details: {} };
  const metric = { name: 'flips', value: 0.25, unit: 'share', error: 0.01 };
  const schemes = [schemeResult('bdi', 'codec', 0.5, { series, metric, parameters: { ways: 8 } })];
  const lines = renderCsv(makeReport({ schemes })).trimEnd().split('\n');
  const [names, ...records] = lines.map((line) => line.split(','));
  const column = (name) => records.map((fields) => fields[names.indexOf(name)]);
  assert.deepEqual(column('basis'), ['snapshot', 'series']);
  assert.deepEqual(column('storedBytes'), [String(80 * 2 ** 20), '']);
  assert.deepEqual(column('capacityRatio'), ['2', '']);
  assert.deepEqual(column('bandwidthRatio'), ['', '3']);
  assert.deepEqual(column('metricError'), ['0.01', '']);
  assert.deepEqual(column('parameters'), ['ways=8', 'ways=8']);
});

test('CSV text never becomes a formula, and numbers stay numbers', () => {
  for (const text of ['=1+1', '+1', '-1', '@SUM(A1)', ' =1']) assert.equal(csvField(text), `'${text}`);
  assert.equal(csvField('\t=1\n'), String.raw`\x09=1\x0a`);
  assert.equal(csvField('a;=1'), `"a;'=1"`);
  assert.equal(csvField('a,"b"'), '"a,""b"""');
  assert.deepEqual([-1.5, Infinity].map(csvField), ['-1.5', '']);
});

test('JSON parses back and holds no raw control', () => {
  const check = (name) => {
    const json = renderJson({ name });
    assert.deepEqual(JSON.parse(json), { name });
    assert.doesNotMatch(json.replaceAll('\n', ''), /[\p{Cc}\p{Cf}]/u);
  };
  fc.assert(fc.property(fc.string({ unit: 'binary' }), check), { seed: 1, examples: [['\x9b\u202e\n\u{e0041}']] });
});

test('sizes and durations parse with their units', () => {
  assert.deepEqual(['4096', '64KiB', '1.5 mib', '2M', '2MB'].map(parseSize), [4096, 65536, 1572864, 2097152, 2e6]);
  assert.deepEqual(['0', '250ms', '1.5s', '2m', '1h'].map(parseDuration), [0, 250, 1500, 120_000, 3_600_000]);
  for (const text of ['', 'MiB', '-1', '1e3', '1 2', '5 parsecs', '1constructor', '99999999TiB']) {
    assert.throws(() => parseSize(text), { code: 'usage' }, text);
  }
  for (const text of ['', '5', '-1s', '5MiB', '597h'])
    assert.throws(() => parseDuration(text), { code: 'usage' }, text);
});

test('sizes and durations round into the next unit', () => {
  const sizes = ['0 B', '1023 B', '1.50 KiB', '10.0 KiB', '1.00 MiB', '-2.00 KiB'];
  assert.deepEqual([0, 1023, 1536, 10239, 2 ** 20 - 1, -2048].map(formatSize), sizes);
  const durations = ['250 ms', '1 s', '1.5 s', '1 min 0 s', '2 h 0 min'];
  assert.deepEqual([250, 999.9, 1500, 59_990, 7_199_000].map(formatDuration), durations);
});

test('a formatted size parses back to within its three digits', () => {
  const check = (bytes) => Math.abs(parseSize(formatSize(bytes)) - bytes) <= bytes * 0.0051;
  fc.assert(fc.property(fc.integer({ min: 0, max: 2 ** 45 }), check), { seed: 1 });
});
