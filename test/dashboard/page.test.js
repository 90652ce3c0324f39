// What the views draw, without a terminal.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { stripVTControlCharacters } from 'node:util';
import fc from 'fast-check';
import { KEY_ACTIONS } from '../../dist/cli/dashboard/keys.js';
import { Model } from '../../dist/cli/dashboard/model.js';
import { OutputLog } from '../../dist/cli/dashboard/output-log.js';
import { drawPage } from '../../dist/cli/dashboard/page.js';
import { renderSummary } from '../../dist/cli/dashboard/summary.js';
import { ViewState } from '../../dist/cli/dashboard/view-state.js';
import { spotsOf } from '../../dist/cli/dashboard/views/heatmap.js';
import { displayWidth } from '../../dist/src/render/safe-text.js';
import { ANALYZED_BYTES, makeReport, schemeResult } from '../support/report.js';

const MiB = 2 ** 20;
const HOSTILE = '{a,b}\x1b[31m\x1b[2J漢🎉\n\u202e';
const PLAIN = { columns: 80, rows: 24, color: false, unicode: true };
const cell = (sizeMiB) => ({ source: 0, start: 4096, end: 8192, analyzedBytes: sizeMiB * MiB, region: 'malloc' });

const SCHEMES = [
  schemeResult('rounded', 'numeric', 0.01, { lossy: true }),
  schemeResult('sampled', 'cache', 0.5, {
    capacity: { inputBytes: ANALYZED_BYTES, storedBytes: 80 * MiB, errorBytes: 4 * MiB },
    bandwidth: { baselineBytes: 3, transferredBytes: 2, bound: 'every line is read once' },
    details: { linesBySize: { [HOSTILE]: 3, 8: 1 }, name: HOSTILE },
  }),
  ...Array.from({ length: 50 }, (_, at) => schemeResult(`plain-${at}`, 'memory', 0.6 + at / 100)),
];

function seriesOf(sizesMiB, marks = {}) {
  const timeline = sizesMiB.map((size, seconds) => ({
    ...{ seconds, changedBytes: seconds * MiB, marks: marks[seconds] },
    residentBytes: { file: 40 * MiB, 'v8-old': size * MiB },
  }));
  return {
    ...{ frameCount: timeline.length, durationSeconds: timeline.length - 1, stableSeconds: 1, timeline },
    ...{ stableBytes: MiB, volatileBytes: 0, newBytes: 0, byRegion: {}, history: { startSeconds: 0 } },
    writeRate: { pageBytesPerSecond: 0, lineBytesPerSecond: 0, lineErrorBytesPerSecond: 0 },
  };
}

function frameOf(changes, timeMs = 0, analyzedTimeMs = timeMs) {
  const report = makeReport({ schemes: SCHEMES, findingsTotalBytes: 0, ...changes });
  return {
    number: 1,
    timeMs,
    analyzedTimeMs,
    marks: [],
    intervalMs: 1000,
    self: { cpuShare: 0.1, residentBytes: MiB },
    report,
  };
}

/** The screen after some keys. */
function screenOf(frames, keys, area) {
  const [model, view] = [new Model([], true), new ViewState()];
  for (const frame of frames) model.add(frame);
  const scene = model.frame && { model, view, report: model.frame.report };
  for (const key of keys) KEY_ACTIONS.get(key)({ view, scene, pageRows: 10 });
  return drawPage(model, view, area);
}
const textOf = (frames, keys, area = PLAIN) => stripVTControlCharacters(screenOf(frames, keys, area).join('\n'));

test('any keys at any size fill the screen exactly, and the text of a target stays text', () => {
  const hostile = frameOf({
    ...{ name: HOSTILE, warnings: [HOSTILE], series: seriesOf([1, 90, 20], { 1: [HOSTILE], 2: ['load end'] }) },
    heatmap: { cells: [cell(1), cell(3)], layers: [{ id: 'sampled', measure: 'capacity', shares: [0, 1.2] }] },
  });
  const frames = fc.constantFrom(
    [hostile],
    [hostile],
    [hostile],
    [],
    [frameOf({ schemes: [], regions: [], sources: [] })],
  );
  const keys = fc.array(fc.constantFrom(...'123456srb?', 'down', 'end', 'pageup', 'right', 'enter'), { maxLength: 5 });
  const sizes = { columns: fc.integer({ min: 1, max: 220 }), rows: fc.integer({ min: 1, max: 70 }) };
  const areas = fc.record({ ...sizes, color: fc.boolean(), unicode: fc.boolean() });
  const property = fc.property(frames, keys, areas, (shown, pressed, area) => {
    const lines = screenOf(shown, pressed, area);
    assert.equal(lines.length, area.rows);
    for (const line of lines) {
      const text = line.replace(/\p{Cc}\[(?:[0127]|3[236]|[34]8;5;\d+)m/gu, '');
      assert.doesNotMatch(text, area.unicode ? /[\p{Cc}\p{Cf}]/u : /[^ -~]/);
      assert.equal(displayWidth(text), area.columns);
    }
  });
  fc.assert(property, { seed: 4, numRuns: 400 });
});

test('errors and bounds stand beside their ratios, and lossy schemes come last in any order', () => {
  assert.match(textOf([frameOf()], ['2']), /^>sampled\* .* 80\.0 MiB .* 2\.00x ±0\.11 .* 1\.50x bound *$/m);
  assert.match(textOf([frameOf()], [], { ...PLAIN, columns: 20, rows: 5 }), /^>samp\S* +2\.00x ±0\.11$/m);
  for (const keys of [[], ['r'], ['s'], ['s', 's', 's']]) {
    assert.match(textOf([frameOf()], ['2', ...keys, 'end']), /of 52[^]*^>rounded\* lossy .*\n \* rounded: lossy/m);
  }
});

test('figures say how old they are, and a trend gains a point only from an analysis', () => {
  const storing = (share) => ({ schemes: [schemeResult('bdi', 'codec', share)] });
  const grown = { ...storing(0.5), memory: { analyzedBytes: 2 * ANALYZED_BYTES } };
  const text = textOf([frameOf(storing(0.9)), frameOf(storing(0.5), 1000), frameOf(grown, 8000, 1000)], ['2']);
  assert.match(text, /7 s old[^]*^>bdi .* ▁▆ 2\.00x/m);
});

test('the timeline keeps a peak that is narrower than a column, and puts a mark at its time', () => {
  const sizesMiB = Array.from({ length: 501 }, (_, at) => (at === 250 ? 360 : 40));
  const lines = textOf([frameOf({ series: seriesOf(sizesMiB, { 250: ['spike'] }) })], []).split('\n');
  const top = lines.find((line) => line.includes('400 MiB'));
  assert.match(top, /^ {2}400 MiB +O {2}/);
  assert.equal(lines.find((line) => line.includes('spike')).indexOf('▲'), top.indexOf('O'));
});

test('the heat map weighs cells by their bytes', () => {
  const spots = spotsOf([cell(1), cell(3)], [0, 0.5], 2);
  assert.deepEqual(
    spots.map(({ savedShare }) => savedShare),
    [0.75, 0.5],
  );
});

test('a flood of output is cut to its end', () => {
  const log = new OutputLog();
  for (let line = 0; line < 100_000; line++) log.append(`line ${line}\n`);
  assert.deepEqual([log.lines.length, log.lines.at(-1)], [1000, 'line 99999']);
  log.append('x'.repeat(10 * MiB));
  assert.deepEqual(log.lines, ['x'.repeat(500)]);
});

test('the summary gives findings as shares of the memory that they were found in', () => {
  const findings = [{ id: 'zero-pages', bytes: ANALYZED_BYTES / 4, advice: 'Free them.', items: [] }];
  const [analyzed, tracked] = [frameOf({ findings }), frameOf({ findings }, 5000, 0)];
  tracked.report.memory = { ...tracked.report.memory, analyzedBytes: 2 * ANALYZED_BYTES };
  const model = new Model([], true);
  for (const frame of [analyzed, tracked]) model.add(frame);
  assert.match(renderSummary(model, PLAIN, true), /zero-pages .* 25% [^]*are from 5(\.0)? s before/);
});
