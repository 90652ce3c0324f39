import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertRatio, cycle, lineOf, literalLine, noise, ZERO } from '../support/cache-lines.js';
import { joinLines, withLines } from '../support/lines.js';
import { schemeOf } from '../support/analyze.js';
import { assertNear } from '../support/near.js';
import { seriesOf } from '../support/series.js';

test('cpack charges each line its bytes and a 7-bit size', async () => {
  const page = cycle(64, ZERO, literalLine(1), literalLine(7), noise(1));
  const { capacity, details } = await schemeOf(page, 'cpack');
  assert.equal(capacity.storedBytes, 16 * (4 + 8 + 32 + 64) + 56);
  assertNear(details.gross.ratio, 256 / 108);
  assertNear(details.plusZ.ratio, 256 / (104 + 3.5));
  assert.deepEqual(details.lineShares, { over32B: 0.25, within32B: 0.25, within16B: 0, within8B: 0.25, zero: 0.25 });
  assert.equal(details.wordShares.xxxx, 24 / 64);
});

test('cpack with 8 entries forgets a ninth value', async () => {
  const page = cycle(
    64,
    lineOf((i) => 0x01010101 * ((i % 9) + 1)),
  );
  assert.equal((await schemeOf(page, 'cpack')).capacity.storedBytes, 64 * 44 + 56);
  assert.equal((await schemeOf(page, 'cpack', { set: { entries: 8 } })).capacity.storedBytes, 64 * 64 + 56);
});

test('cpack over a series: lines that grow, and that leave their class', async () => {
  const first = cycle(64, literalLine(2));
  const second = withLines(first, { 0: literalLine(3), 1: literalLine(4), 2: ZERO, 3: literalLine(1) });
  const { metric, details } = await seriesOf([first, second], 'cpack');
  assert.deepEqual([metric.value, details.toLargerClass.value, details.changedLines], [0.5, 0.25, 4]);
  await assert.rejects(seriesOf([first, first], 'cpack'), /no series figures/);
});

const frequentLine = (base) => lineOf((i) => base * (i % 7));

test('fvc has one table for all of memory, and reports no value from it', async () => {
  const result = await schemeOf(joinLines(cycle(64, frequentLine(0x1234567)), noise(64)), 'fvc');
  assert.deepEqual(result.capacity, { inputBytes: 8192, storedBytes: 64 * (6 + 64) + 16 + 28, errorBytes: 0 });
  const { coverage, coverageWithoutZero, halfLineRatioBound, paperRatio } = result.details;
  assert.deepEqual([coverage, coverageWithoutZero], [0.5, 13 / 32]);
  assertNear(halfLineRatioBound, 4 / 3);
  assertNear(paperRatio, 128 / 65);
  assert.doesNotMatch(JSON.stringify(result), new RegExp(String(0x1234567)));
  const zeros = await schemeOf(cycle(64, ZERO), 'fvc');
  assertRatio(zeros, 4096 / (64 * 6 + 8 + 28));
  assert.equal(zeros.details.paperRatio, 2);
});

test('fvc over a series: a frozen table goes stale', async () => {
  const frames = [cycle(64, frequentLine(3)), cycle(64, frequentLine(1000))];
  const { metric, details } = await seriesOf(frames, 'fvc');
  assert.equal(metric.value, 1);
  assertNear(details.tablePerMiB.frozenRatio, 4096 / (64 * (6 + 4 * 13) + 36));
  assertNear(details.tablePerMiB.freshRatio, 4096 / (64 * 6 + 36));
});
