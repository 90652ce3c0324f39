import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fpcBytes } from '../../dist/src/codecs/fpc.js';
import { bestThresholds, EkmanPage, sizeVectorBits, thresholdsOf } from '../../dist/src/schemes/memory/ekman-layout.js';
import { schemeOf } from '../support/analyze.js';
import { bytesOf, joinLines, structuredPages, times, withLines, wordsOf } from '../support/lines.js';
import { seriesOf } from '../support/series.js';
import { LINES, linesOf, repeated } from '../support/sized-lines.js';

const line = (words) => bytesOf(4, [...words, ...Array(16 - words.length).fill(0)]);
const LINE_13 = line(Array(13).fill(1));
const LINE_23 = line(Array(16).fill(100).with(0, 1000));

test('the test lines have the sizes in their names', () => {
  assert.deepEqual([fpcBytes(wordsOf(LINE_13), 0), fpcBytes(wordsOf(LINE_23), 0)], [13, 23]);
});

for (const [name, page, systemGlobal, equiZero] of [
  ['all null', linesOf({ zero: 128 }), [0, 176, 1024], [0, 2048, 2048]],
  ['blocks of 13 B', repeated(128, LINE_13), [2816, 3200, 4096], [2816, 4096, 4096]],
  ['blocks of 23 B', repeated(128, LINE_23), [5632, 5680, 6144], [5632, 6144, 6144]],
  ['a raw block per sub-page', repeated(8, linesOf({ raw: 1, zero: 15 })), [512, 3200, 4096], [512, 2048, 2048]],
  ['half raw', linesOf({ raw: 64, zero: 64 }), [4096, 4184, 6144], [4096, 5120, 6144]],
  ['all raw', linesOf({ raw: 128 }), [8192, 8192, 8192], [8192, 8192, 8192]],
]) {
  test(`ekman, ${name}`, async () => {
    for (const [thresholds, expected] of Object.entries({ 'system-global': systemGlobal, 'equi-zero': equiZero })) {
      const { capacity, details } = await schemeOf(page, 'ekman', { set: { thresholds } });
      const { blockClasses, subpageClasses, pageClasses, withMetadata } = details.bytesAfter;
      assert.deepEqual([blockClasses, subpageClasses, pageClasses, withMetadata], [...expected, expected[2] + 34.75]);
      assert.equal(capacity.storedBytes, expected[2] + 35);
      assert.equal(details.byThresholds[thresholds].ratio, Number((8192 / withMetadata).toPrecision(6)));
    }
  });
}

test("the size vector and the offsets are the paper's", () => {
  assert.equal(sizeVectorBits(8192) / 8, 34.25);
  const sizes = new Uint8Array(128).fill(2);
  sizes.set([64, 20, 2, 40]);
  const page = new EkmanPage(thresholdsOf('system-global', 8192), 8192).place(sizes, 0);
  assert.deepEqual([...page.blocks.subarray(0, 4)], [0b11, 0b01, 0b00, 0b10]);
  assert.deepEqual([page.offsetOf(3), page.offsetOf(16)], [86, 400]);
});

test('an absent half is null, and pages of 4 KiB halve the classes', async () => {
  const raw = linesOf({ raw: 64 });
  assert.equal((await schemeOf(raw, 'ekman')).details.bytesAfter.pageClasses, 6144);
  const { details } = await schemeOf(linesOf({ zero: 64 }), 'ekman', { set: { pageBytes: 4096 } });
  assert.equal(details.bytesAfter.withMetadata, 512 + 141 / 8);
});

test('the search for thresholds finds what trying all of them finds', () => {
  const sizes = times(200, (i) => (i * i * 7) % 17);
  const cost = (thresholds) => sizes.reduce((sum, size) => sum + thresholds.find((limit) => limit >= size), 0);
  let least = Infinity;
  for (let a = 0; a <= 20; a++)
    for (let b = a; b <= 20; b++) for (let c = b; c <= 20; c++) least = Math.min(least, cost([a, b, c, 20]));
  assert.equal(cost(bestThresholds(sizes, 20)), least);
});

test('tuned thresholds beat the default ones', async () => {
  const { byThresholds } = (await schemeOf(structuredPages(1, 32), 'ekman')).details;
  assert.ok(byThresholds.tunedBound.ratio > byThresholds['system-global'].ratio);
});

test('a series counts overflows by level, and the bytes that shift', async () => {
  const first = joinLines(LINES.zero, LINE_13, linesOf({ zero: 14 }), LINE_13, linesOf({ zero: 111 }));
  const second = withLines(first, { 0: LINES.raw });
  const { capacity, details } = await seriesOf([first, second, first], 'ekman');
  assert.deepEqual(details.overflows, { block: 1, subpage: 1, page: 0 });
  assert.deepEqual(details.underflows, details.overflows);
  assert.deepEqual([details.shiftedBytes, capacity.storedBytes, details.sizeShareDeviation], [88, 1059, 0]);

  const grown = await seriesOf([first, linesOf({ raw: 128 })], 'ekman');
  assert.deepEqual([grown.details.overflows.page, grown.details.sizeShareDeviation], [1, 7168 / 2 / 8192]);
});
