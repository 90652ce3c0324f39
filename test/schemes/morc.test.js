import assert from 'node:assert/strict';
import { test } from 'node:test';
import { LogPacker } from '../../dist/src/schemes/cache/morc-logs.js';
import { storageBytes, SUPPORT_BYTES } from '../../dist/src/schemes/gpu/morc-prop-layout.js';
import { assertRatio, cycle, lineOf, noise, ZERO } from '../support/cache-lines.js';
import { times, withLines, wordsOf } from '../support/lines.js';
import { schemeOf } from '../support/analyze.js';
import { assertNear } from '../support/near.js';
import { seriesOf } from '../support/series.js';

const DESIGN = {
  lineWords: 16,
  activeLogs: 1,
  dictionaryEntries: 128,
  dataBits: 4096,
  tagBits: 640,
  maxLines: Infinity,
};

/** The lines in the first log, and the closed logs by reason. */
function firstLog(bytes, step, design = {}) {
  const packer = new LogPacker({ ...DESIGN, ...design });
  let line = 0;
  for (; !packer.closedLogs.includes(1); line++) packer.append(wordsOf(bytes), 16 * line, line * step);
  return [line - 1, packer.closedLogs];
}

test('a log closes when its data or its tags are full', () => {
  const zeros = cycle(400, ZERO);
  assert.deepEqual(firstLog(noise(8), 1), [7, [1, 0, 0]]);
  assert.deepEqual(firstLog(zeros, 1), [74, [0, 1, 0]]);
  assert.deepEqual(firstLog(zeros, 2 ** 20), [12, [0, 1, 0]]);
  assert.deepEqual(firstLog(zeros, 2 ** 20, { tagBits: 320, tagsSpill: true }), [Math.floor(4416 / 60), [0, 1, 0]]);
});

test('a line goes to the log that knows it, and otherwise to the least used', () => {
  const packer = new LogPacker({ ...DESIGN, activeLogs: 2 });
  const words = wordsOf(noise(2));
  assert.deepEqual(
    [0, 1, 1, 0].map((line, i) => packer.append(words, 16 * line, i)),
    [544, 544, 24, 24],
  );
  assert.equal(packer.rankSum, 1 + 1 + 2 + 2);
});

test('MORC is net of tags and map, which also caps it at 8x', async () => {
  const raw = await schemeOf(noise(2048), 'morc');
  // Logs still active at the end are charged for the bits used, and not yet for the room that they will leave.
  assertRatio(raw, 0.71, 0.01);
  assertNear(raw.details.gross.ratio, 0.875, 0.01);
  assertNear(raw.details.shuffledPages.ratio, 0.71, 0.01);
  assertNear(raw.details.meanLinesDecoded, 4, 0.02);
  assert.deepEqual([raw.details.byteSharesBySymbol.u32, raw.details.logSharesClosed.byData], [1, 1]);
  assertRatio(await schemeOf(cycle(2048, ZERO), 'morc'), (8 * 138) / 170);
  assertRatio(await schemeOf(cycle(2048, ZERO), 'morc', { set: { merged: true } }), (8 * 138) / 160);
});

test("MORC's limits drop repeated words and leading zeros", async () => {
  const { limits } = (
    await schemeOf(
      cycle(
        64,
        lineOf((i) => 0x100 + (i % 4)),
      ),
      'morc',
    )
  ).details;
  assert.deepEqual([limits.withinLines.ratio, limits.acrossLines.ratio], [8, 512]);
});

test('MORC over a series: each rewrite leaves a dead copy', async () => {
  const first = noise(512);
  const second = withLines(first, { 0: noise(128, 2) });
  const { metric, details } = await seriesOf([first, second, second], 'morc');
  assert.equal(details.deadShare, 0.2);
  assertNear(metric.value, 0.25 / 2, 0.02);
});

test('the storage of the GPU design', () => {
  const { status, pcMap, history, lineMap } = SUPPORT_BYTES;
  assert.deepEqual([status + pcMap + history, lineMap, storageBytes(1088)], [758.25, 1152, 24366.25]);
});

test('the GPU design holds one raw line in a log, and at most five', async () => {
  assertRatio(await schemeOf(noise(512), 'morc-prop'), 0.651);
  const zeros = await schemeOf(cycle(512, ZERO), 'morc-prop');
  assertRatio(zeros, 3.257);
  assertNear(zeros.details.withLineLimit.meanRank, 3, 0.01);
  assertNear(zeros.details.withoutLineLimit.ratio, (1024 * 128) / 24366.25, 1e-4);
});

test('value locality is words over distinct words', async () => {
  const lines = times(8, (line) => lineOf((i) => 16 * line + i));
  assert.equal((await schemeOf(cycle(64, lines), 'morc-prop')).details.valueLocalityProxy.ratio, 8);
});

test('the GPU design over a series counts 128-byte lines', async () => {
  const first = noise(64);
  const { metric, details } = await seriesOf([first, withLines(first, { 0: ZERO, 1: ZERO, 5: ZERO })], 'morc-prop');
  assert.deepEqual([metric.value, details.rewrittenLines], [2 / 32, 2]);
});
