import assert from 'node:assert/strict';
import { test } from 'node:test';
import { schemeOf } from '../support/analyze.js';
import { joinLines, withLines } from '../support/lines.js';
import { assertNear } from '../support/near.js';
import { seriesOf } from '../support/series.js';
import { LINES, linesOf, randomLines, repeated } from '../support/sized-lines.js';

/** A block that compresses to about 9/8 of that many bytes, and 32 more. */
const block = (bytes) => joinLines(randomLines(bytes, 16).subarray(0, bytes), new Uint8Array(1024 - bytes));
const COLD_REGION = repeated(8, joinLines([0, 4, 240, 780].map(block)));

test('the worst line sets the slot of a hot region', async () => {
  for (const [worst, paperBytes, netBytes] of [
    ['b8d1', 8192, 16_384],
    ['b4d1', 16_384, 16_384],
    ['b2d1', 32_768, 32_768],
  ]) {
    const { capacity, details } = await schemeOf(linesOf({ zero: 511, [worst]: 1 }), 'dmc', { set: { hotShare: 1 } });
    assertNear(details.hot.paperRatio, 32_768 / (paperBytes + 128));
    assert.equal(capacity.storedBytes, netBytes + 128);
  }
});

test('the table takes 0.8%, 1.6% and 3.1% of a memory that is compressed 2, 4 and 8 times', async () => {
  const percents = [];
  for (const worst of [LINES.b4d1, LINES.b8d1, new Uint8Array(64).fill(7)]) {
    const { details } = await schemeOf(repeated(512, worst), 'dmc', { set: { hotShare: 1 } });
    const nominalRatio = Math.round(details.hot.paperRatio);
    percents.push([nominalRatio, (100 * (nominalRatio / details.hot.paperRatio - 1)).toFixed(1)]);
  }
  assert.deepEqual(percents, [
    [2, '0.8'],
    [4, '1.6'],
    [8, '3.1'],
  ]);
});

test('cold blocks are rounded up to their containers', async () => {
  const { capacity, details } = await schemeOf(COLD_REGION, 'dmc');
  assert.deepEqual(details.cold.blocksByContainerBytes, { 0: 8, 64: 8, 256: 0, 512: 8, 768: 0, 1024: 8 });
  assert.equal(capacity.storedBytes, 12_800 + 128);
  assertNear(details.ratioByHotShare.find(({ hotShare }) => hotShare === 0.5).ratio, 32_768 / (6400 + 16_384 + 128));
});

test('zero memory costs the table and a bit for each 512 KiB', async () => {
  const bytes = new Uint8Array(4 * 2 ** 20);
  for (const hotShare of [0, 1])
    assert.equal((await schemeOf(bytes, 'dmc', { set: { hotShare } })).capacity.storedBytes, 4 * 4096 + 1);
});

test('an idle super-region turns cold, and a write heats its region alone', async () => {
  const idle = joinLines(linesOf({ b4d1: 1024 }), repeated(14, COLD_REGION));
  const written = withLines(idle, { 0: LINES.zero, 512: LINES.zero });
  const { details } = await seriesOf([idle, idle, written], 'dmc');
  assert.deepEqual([details.regionsTurnedCold, details.regionsTurnedHot], [16, 2]);
  assert.deepEqual([details.lastStoredBytes, details.hotShare, details.epochSeconds], [214_016, 1 / 16, 1]);
});

test('a write keeps its whole super-region hot, and may grow a slot', async () => {
  const first = linesOf({ b4d1: 1024 });
  const { capacity, details } = await seriesOf([first, withLines(first, { 0: LINES.raw })], 'dmc');
  assert.deepEqual([details.regionsTurnedCold, details.regionsWhoseSlotGrew], [0, 1]);
  assert.equal(capacity.storedBytes, 32_768 + 16_384 + 256);
});
