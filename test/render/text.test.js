import assert from 'node:assert/strict';
import { test } from 'node:test';
import { stripVTControlCharacters } from 'node:util';
import fc from 'fast-check';
import { gainLabel, metricLabel, ratioLabel, shareLabel } from '../../dist/src/render/labels.js';
import { gainOf } from '../../dist/src/render/rows.js';
import { displayWidth, safeText } from '../../dist/src/render/safe-text.js';
import { renderText } from '../../dist/src/render/text/report.js';
import { FAMILIES } from '../../dist/src/report/families.js';
import { ANALYZED_BYTES, makeReport, schemeResult } from '../support/report.js';

const MiB = 2 ** 20;
const BOUND = { baselineBytes: 300, transferredBytes: 200, bound: 'every line is read once' };
const HOSTILE = '\x1b]0;x\x07\x9b2J\u202e{a,b}\r\n漢字';

/** Seven schemes in each family, of which `-3` is the best, and a lossy one that beats them all. */
function longReport(changes) {
  const schemes = FAMILIES.flatMap((family) =>
    [0.9, 0.8, 0.7, 0.4, 0.6, 1.1, 1].map((share, index) =>
      schemeResult(`${family}-${index}`, family, share, { bandwidth: family === 'codec' ? BOUND : null }),
    ),
  );
  schemes.push(schemeResult('approximate', 'numeric', 0.1, { lossy: true }));
  return makeReport({ schemes, notApplicable: [{ id: 'sparse', needs: 'a float array' }], ...changes });
}

const lineOf = (text, id) => text.split('\n').find((line) => line.trimStart().startsWith(`${id} `));

test('answers the questions in order, findings before the kernel', () => {
  const findings = [{ id: 'duplicate-strings', bytes: 16 * MiB, advice: 'Intern them.', items: [] }];
  const text = renderText(makeReport({ findings }));
  assert.match(
    text,
    /^node, pid 4242 \(live\): 160 MiB[^]*went \(200 MiB[^]*today[^]*strings[^]*zram[^]*bdi[^]*liblz4/,
  );
  assert.match(text, /v8-old +60\.0 MiB 30%/);
  assert.match(lineOf(text, 'duplicate-strings'), /16\.0 MiB 10% +Intern them/);
  assert.match(lineOf(text, 'zram-lz4'), /120 MiB 75% +4\.00x, snapshot/);
  assert.match(lineOf(text, 'bdi'), / █{4}░{16} 1\.25x +- +snapshot/);
});

test('keeps swapped, uncertain and missing memory apart', () => {
  const memory = { swappedBytes: MiB, uncertainZeroBytes: 2 * MiB, missingBytes: 3 * MiB };
  const text = renderText(makeReport({ memory })).replace(/\s+/g, ' ');
  assert.match(text, /160 MiB .*Not analysed: .*1\.00 MiB swapped, 2\.00 MiB of zero pages .*3\.00 MiB missing/);
});

test('a long list shows the best lossless scheme of each family on one screen', () => {
  const text = renderText(longReport());
  for (const family of FAMILIES) {
    assert.deepEqual(text.match(new RegExp(`${family}-\\d`, 'g')), [`${family}-3`]);
  }
  assert.doesNotMatch(text, /approximate/);
  assert.match(text, /--all shows 49 more schemes, 1 that did not apply/);
  assert.ok(text.trimEnd().split('\n').length <= 23, text);
});

test('a higher figure does not win the summary while its interval reaches below the next', () => {
  const winnerWith = (errorShare) => {
    const report = longReport();
    const { capacity } = report.schemes.find(({ id }) => id === 'cache-3');
    capacity.errorBytes = errorShare * capacity.inputBytes;
    return renderText(report).match(/cache-\d/g);
  };
  assert.deepEqual([winnerWith(0.1), winnerWith(0.3)], [['cache-3'], ['cache-4']]);
});

test('the summary keeps one scheme for each kernel mechanism', () => {
  const report = longReport();
  const shares = { ksm: 0.95, 'zram-lz4': 0.3, 'zram-zstd': 0.2 };
  report.schemes.push(...Object.entries(shares).map(([id, share]) => schemeResult(id, 'kernel', share)));
  assert.deepEqual(renderText(report).match(/ksm|zram-\w+/g), ['zram-zstd', 'ksm']);
});

test('the summary has no row for a series that gives only a metric', () => {
  const report = longReport();
  const series = { basis: 'series', capacity: null, bandwidth: null, details: {} };
  const best = (family) => report.schemes.find(({ id }) => id === `${family}-3`);
  best('cache').series = { ...series, metric: { name: 'lines that grew', value: 0.25, unit: 'share' } };
  best('memory').series = { ...series, bandwidth: BOUND };
  assert.deepEqual(renderText(report).match(/(cache|memory)-3|lines that grew/g), ['memory-3', 'memory-3', 'cache-3']);
  assert.match(renderText(report, { all: true }), /cache-3 .* series\n +lines that grew: 25%/);
});

test('a scheme that covers next to nothing does not stand for its family', () => {
  const summaryWith = (inputBytes, options) => {
    const capacity = { inputBytes, storedBytes: inputBytes / 4, errorBytes: 0 };
    const others = longReport().schemes.filter(({ family }) => family !== 'numeric');
    const schemes = [...others, schemeResult('procrustes', 'numeric', 0, { capacity })];
    return renderText(makeReport({ schemes }), options);
  };
  assert.doesNotMatch(summaryWith(544), /procrustes|covers/);
  assert.match(summaryWith(544, { all: true }), /procrustes[^]*covers 544 B only/);
  assert.match(summaryWith(2 * MiB), /procrustes/);
});

test('the full table has every scheme, lossy ones apart, and what the rest need', () => {
  const report = longReport();
  const text = renderText(report, { all: true });
  for (const { id } of report.schemes) assert.ok(lineOf(text, id), id);
  assert.match(text, /limit-5[^]*Lossy schemes[^]*approximate[^]*sparse +needs a float array/);
  assert.match(lineOf(text, 'codec-5'), /░ 0\.91x .* 1\.50x bound +snapshot \[1\]/);
  assert.match(text, /\[1\] bound: every line is read once/);
});

test('80 columns keep the bars beside long ids and qualified figures', () => {
  const capacity = { inputBytes: 1000, storedBytes: 500, errorBytes: 10 };
  const figures = { capacity, bandwidth: { ...BOUND, errorBytes: 5 }, note: 'packing potential' };
  const report = makeReport({ schemes: [schemeResult('cooperative-cache', 'cache', 0, figures)] });
  report.memory.analyzedBytes = capacity.inputBytes;
  for (const all of [false, true]) assert.match(renderText(report, { all }), /█░+ 2\.00x ±.*█░+ 1\.50x ±0\.04 bound/);
});

test('shows errors, notes, metrics, partial coverage and series', () => {
  const sampled = { inputBytes: ANALYZED_BYTES, storedBytes: 80 * MiB, errorBytes: 4 * MiB };
  const series = { basis: 'series', capacity: null, bandwidth: BOUND, details: {} };
  const schemes = [
    schemeResult('zswap', 'kernel', 0, { capacity: sampled }),
    schemeResult('scc', 'cache', 0, { capacity: sampled, note: 'packing potential' }),
    schemeResult('floats', 'numeric', 0, { capacity: { inputBytes: MiB, storedBytes: 1024, errorBytes: 0 } }),
    schemeResult('toggles', 'gpu', 0, {
      capacity: null,
      metric: { name: 'flips', value: 0.25, unit: 'share' },
      series,
    }),
  ];
  const text = renderText(makeReport({ schemes }));
  assert.match(lineOf(text, 'zswap'), /80\.0 MiB ±4\.00 MiB/);
  assert.match(lineOf(text, 'scc'), /2\.00x ±0\.11 .*\[1\]/);
  assert.match(text, /\[1\] packing potential \[2\] covers 1\.00 MiB only/);
  assert.match(text, /toggles .* snapshot\n +flips: 25%\n +toggles .*1\.50x bound +series/);
});

test("a sampled metric shows its error, rounded up, in the metric's unit", () => {
  const labelOf = (value, unit, error) => metricLabel({ name: 'm', value, unit, error });
  assert.equal(labelOf(0.25, 'share', 0.00001), 'm: 25% ±0.1%');
  assert.equal(labelOf(1.5, 'ratio', 0.07), 'm: 1.50x ±0.07');
  assert.equal(labelOf(4096, 'bytes', 2048), 'm: 4.00 KiB ±2.00 KiB');
  assert.equal(labelOf(5000, 'count', 1000.2), 'm: 5,000 ±1,001');
  assert.equal(labelOf(0.25, 'share', 0), 'm: 25%');
});

test('rounding never hides a loss or an error', () => {
  assert.deepEqual([0.9999, 0.998, 0.97, 1, 512].map(ratioLabel), ['0.999x', '0.998x', '0.97x', '1.00x', '512x']);
  assert.deepEqual([0, 1e-5, -0.016, 0.9999].map(shareLabel), ['0%', '<0.1%', '-1.6%', '99.9%']);
  assert.equal(gainLabel(gainOf(1e9, 5e8, 1)), '2.00x ±0.01');
  assert.equal(gainLabel(gainOf(1000, 500, 200)), '2.00x (1.4-3.4)');
  assert.equal(gainLabel(gainOf(1000, 500, 500)), '2.00x (over 1.0)');
  assert.equal(gainLabel(gainOf(100, 0)), 'inf');
  assert.equal(gainLabel(gainOf(0, 0)), '1.00x');
});

test('an empty report renders', () => {
  const text = renderText(makeReport({ memory: { analyzedBytes: 0 }, regions: [], schemes: [] }));
  assert.match(text, /0 B of private/);
  assert.doesNotMatch(text, /NaN|undefined|What /);
});

test('target text is spelled out, and measured in terminal columns', () => {
  assert.equal(safeText(HOSTILE), String.raw`\x1b]0;x\x07\x9b2J\u{202e}{a,b}\x0d\x0a漢字`);
  assert.equal(safeText('±漢', false), String.raw`+-\u{6f22}`);
  assert.deepEqual(['abc', '漢字', 'e\u0301', '😀'].map(displayWidth), [3, 4, 1, 2]);
});

test('fits every width and lets no control character through, whatever the target is called', () => {
  const style = fc.record({ columns: fc.integer({ min: 20, max: 120 }), unicode: fc.boolean(), all: fc.boolean() });
  fc.assert(
    fc.property(fc.string({ unit: 'binary', maxLength: 40 }), style, (noise, options) => {
      const report = longReport({ name: HOSTILE + noise, warnings: [noise + HOSTILE] });
      if (noise.length % 2) report.sources = Array(6).fill(report.sources[0]);
      const text = renderText(report, options);
      for (const line of text.split('\n')) {
        assert.ok(displayWidth(line) <= options.columns, line);
        assert.doesNotMatch(line, options.unicode ? /[\p{Cc}\p{Cf}]/u : /[^ -~]/);
      }
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('colour changes nothing but colour', () => {
  const colored = renderText(longReport(), { color: true });
  assert.notEqual(colored, renderText(longReport()));
  assert.equal(stripVTControlCharacters(colored), renderText(longReport()));
});
