import assert from 'node:assert/strict';
import { test } from 'node:test';
import { rizzoBytes } from '../../dist/src/codecs/rizzo.js';
import { schemeOf } from '../support/analyze.js';
import { bytesOf, joinLines, structuredPages, times, wordsOf } from '../support/lines.js';
import { assertNear } from '../support/near.js';
import { linesOf } from '../support/sized-lines.js';

const detailsOf = async (bytes) => (await schemeOf(bytes, 'zero-block')).details;

test('a page with one byte set', async () => {
  const page = new Uint8Array(4096);
  page[100] = 1;
  const details = await detailsOf(page);
  for (const unit of [1, 4, 8, 64, 4096]) assertNear(details.nullShareByUnitBytes[unit], 1 - unit / 4096);
  assert.equal(details.nullShareByUnitBytes[8192], null);
  assert.equal(details.coverageByUnitBytes[32], 1);
  assertNear(details.coverageByUnitBytes[64], 63 / 64);
  assertNear(details.rizzoRatio, 4096 / (21 + 1 / 8));
  assert.deepEqual(details.nullShareByLinePosition, Array(64).fill(1).with(1, 0));
});

test('small integers in the upper halves of 64-bit words', async () => {
  const line = bytesOf(
    8,
    times(8, (i) => BigInt(i + 1) << 32n),
  );
  const details = await detailsOf(joinLines(Array(64).fill(line)));
  const nullUnits = [8, 4, 2, 1].map((unit) => (details.nullShareByUnitBytes[unit] * 64) / unit);
  assert.deepEqual(nullUnits, [0, 8, 24, 56]);
  assertNear(details.bitmapRatioByUnitBytes[4], 1 / (1 - 0.5 + 1 / 32));
});

test('30% of null lines store as 0.70195 of the input', async () => {
  const { capacity, bandwidth, details } = await schemeOf(linesOf({ zero: 96, raw: 224 }), 'zero-block');
  assert.equal(capacity.storedBytes, 64 * 224 + 320 / 8);
  assertNear(capacity.storedBytes / capacity.inputBytes, 0.70195);
  assertNear(details.bitmapRatioByUnitBytes[64], 1.425, 1e-3);
  assertNear(details.nullLineShareOutsideNullPages, 0.1);
  assert.equal(bandwidth, null);
  assert.deepEqual(
    Object.values(details.regions).map((region) => region.nullShareByUnitBytes[64]),
    [0.3],
  );
});

test('sectors are aligned pairs of pages', async () => {
  const pages = [64, 64, 0, 64, 32, 0, 0, 0, 64].map((zero) => linesOf({ zero, raw: 64 - zero }));
  const details = await detailsOf(joinLines(pages));
  assert.equal(details.nullShareByUnitBytes[8192], 1 / 4);
  assertNear(details.sectorFill, (128 + 64 + 32) / (3 * 128));
});

test('all-ones bytes and lines', async () => {
  const details = await detailsOf(new Uint8Array(4096).fill(0xff, 32, 32 + 1024));
  assert.equal(details.onesByteShare, 1 / 4);
  assertNear(details.onesLineShare, 15 / 64);
});

test("Rizzo's figure from the census is that of the codec", async () => {
  const bytes = structuredPages(5, 40);
  const sizes = times(40, (page) => Math.min(4096, rizzoBytes(wordsOf(bytes), page * 1024)) + 1 / 8);
  assertNear((await detailsOf(bytes)).rizzoRatio, bytes.length / sizes.reduce((a, b) => a + b));
});
