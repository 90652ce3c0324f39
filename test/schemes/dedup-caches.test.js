import assert from 'node:assert/strict';
import { test } from 'node:test';
import { sipBin } from '../../dist/src/schemes/cache/camp-sizes.js';
import { DDC_BITS } from '../../dist/src/schemes/cache/ddc.js';
import * as lsc from '../../dist/src/schemes/cache/line-sharing.js';
import * as llc from '../../dist/src/schemes/cache/llc-dedup.js';
import { assertRatio, cycle, lineOf, noise, ZERO } from '../support/cache-lines.js';
import { joinLines, times, withLines } from '../support/lines.js';
import { schemeOf } from '../support/analyze.js';
import { assertNear } from '../support/near.js';
import { seriesOf } from '../support/series.js';

const kilobytes = (bits) => bits / 8192;
const held = async (...query) => (await schemeOf(...query)).details.linesHeldOverPlain.ratio;
/** Each distinct line that many times in a row. */
const copies = (count, each) => joinLines(times(count / each, (seed) => cycle(each, noise(1, 1000 * seed))));

test("the storage of each design is its paper's", () => {
  assert.deepEqual([DDC_BITS.plain, DDC_BITS.partitioned, DDC_BITS.merged].map(kilobytes), [22120, 22630, 22440]);
  assert.equal(kilobytes(DDC_BITS.mergedWithoutDirectory), 26760);
  assert.deepEqual([llc.llcDedupBits(65536), llc.PLAIN_BITS].map(kilobytes), [7688, 8752]);
  const lscSizes = (omitted) => [2, 4, 8, 16].map((x) => kilobytes(lsc.lineSharingBits(x, omitted)));
  assert.deepEqual(lscSizes({ tag: 0, data: 0 }), [216.5, 231.5, 361.875, 673]);
  assert.deepEqual(lscSizes({ tag: 4, data: 0 }), [220.5, 239.5, 377.875, 705]);
  assert.deepEqual([lsc.lineSharingBits(4), lsc.PLAIN_BITS].map(kilobytes), [252.125, 284]);
});

test('DDC needs 68, 5 or 4 entries for a page of distinct, equal or zero lines', async () => {
  for (const [page, entries] of [
    [noise(64), 68],
    [cycle(64, noise(1)), 5],
    [cycle(64, ZERO), 4],
  ]) {
    const result = await schemeOf(page, 'ddc');
    assertNear(result.details.entriesPerLine, entries / 64);
    assertRatio(result, ((64 / entries) * 22120) / 22440, 5e-3);
    assert.match(result.note, /1\/16 size/);
  }
});

test('partitioned DDC is bound by its 14 data ways, or its 2 translation ways', async () => {
  const options = { set: { layout: 'partitioned', scale: 64 } };
  assertNear(await held(noise(8192), 'ddc', options), 14 / 16, 1e-4);
  assertNear(await held(cycle(8192, ZERO), 'ddc', options), 2, 1e-4);
});

test('the deduplicated cache holds from half to twice the lines', async () => {
  const options = { set: { scale: 64 } };
  for (const [each, ratio] of [
    [1, 0.5],
    [2, 1],
    [4, 2],
    [8, 2],
  ])
    assertNear(await held(copies(4096, each), 'llc-dedup', options), ratio);
  assertRatio(await schemeOf(noise(4096), 'llc-dedup', options), (0.5 * 8752) / 7688);
});

test('copies that are never in the cache together save nothing', async () => {
  assertNear(await held(cycle(4096, noise(2048)), 'llc-dedup', { set: { scale: 64 } }), 0.5);
  assertNear(await held(cycle(4096, noise(2048)), 'llc-dedup', { set: { scale: 16 } }), 1);
});

test('the deduplicated cache over a series: a write to a shared line forces a copy', async () => {
  const first = withLines(noise(64), { 0: ZERO, 9: ZERO });
  assert.equal((await seriesOf([first, withLines(first, { 0: noise(4, 2) })], 'llc-dedup')).metric.value, 0.25);
});

test('LSC-X holds from 1/X to X times the lines', async () => {
  assertRatio(await schemeOf(noise(4096), 'line-sharing'), (0.25 * 284) / 252.125);
  assertNear(await held(cycle(4096, ZERO), 'line-sharing'), 4);
  assertNear(await held(noise(4096), 'line-sharing', { set: { factor: 8 } }), 1 / 8);
});

test('the 17th line with the same first byte finds its data set full', async () => {
  const page = joinLines(times(64, (line) => lineOf((i) => (i === 0 ? 2 : line))));
  const { details } = await schemeOf(page, 'line-sharing', { set: { placement: 'low-bits' } });
  assertNear(details.linesHeldOverPlain.ratio, 16 / 4096);
  assert.deepEqual(details.lowBitSets, { sets: 64, busiestShare: 1, effectiveSets: 1 });
  assert.ok(details.byPlacement.hashed.ratio > 5 * details.byPlacement['low-bits'].ratio);
});

test('900 zero lines and 100 distinct ones are 10.1% unique', async () => {
  const first = noise(1024);
  const second = withLines(first, { 0: cycle(900, ZERO), 900: noise(100, 2) });
  const { metric, details } = await seriesOf([first, second], 'line-sharing');
  assert.deepEqual([metric.value, details.meanWindowLines], [0.101, 1000]);
  assertNear(details.byPieceBytes[8], 801 / 8000, 1e-3);
});

test('CAMP finds the peaks among sizes, and bins them', async () => {
  const small = lineOf(Number);
  const { metric, details } = await schemeOf(joinLines(noise(50), cycle(9, ZERO), cycle(5, small)), 'camp');
  assert.deepEqual([metric.value, details.heterogeneous], [2, false]);
  assert.deepEqual(Object.keys(details.lineSharesBySizeBytes), ['1', '20', '64']);
  assert.deepEqual([1, 8, 16, 20, 24, 34, 36, 40, 64].map(sipBin), [1, 1, 2, 3, 3, 5, 5, 5, 8]);
  const first = noise(64);
  const series = await seriesOf([first, withLines(first, { 0: ZERO, 1: small, 2: noise(1, 2) })], 'camp');
  assert.deepEqual([series.metric.value, series.details.heterogeneous], [3, true]);
});
