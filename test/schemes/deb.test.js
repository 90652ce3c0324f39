import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BdiCode } from '../../dist/src/codecs/bdi.js';
import { areDisjoint, chipsByCode, spareEccBits } from '../../dist/src/schemes/memory/deb-chips.js';
import { schemeOf } from '../support/analyze.js';
import { times, withLines } from '../support/lines.js';
import { seriesOf } from '../support/series.js';
import { LINES, linesOf } from '../support/sized-lines.js';

test('a line of up to 455 bits frees seven bits of its ECC word', () => {
  assert.deepEqual([512, 456, 455].map(spareEccBits), [0, 0, 7]);
});

test("BDI's sizes give the paper's five classes", () => {
  const chips = (strict) => Object.values(BdiCode).map((code) => chipsByCode(strict)[code]);
  assert.deepEqual(chips(false), [2, 2, 3, 4, 4, 6, 6, 6, 9]);
  assert.deepEqual(chips(true), [2, 2, 4, 4, 5, 6, 6, 7, 9]);
});

test('neighbours are compatible as the paper says', () => {
  for (let line = 0; line < 8; line++) {
    for (const chips of [1, 3, 5, 7]) assert.ok(areDisjoint('permuted', line, chips, 8 - chips));
    assert.ok(areDisjoint('simple', line, 4, 5));
  }
  assert.deepEqual(
    times(8, (line) => areDisjoint('permuted', line, 4, 4)),
    [false, false, ...Array(6).fill(true)],
  );
});

test('mappings spread lines of three chips', async () => {
  const { capacity, bandwidth, details } = await schemeOf(linesOf({ b8d1: 64 }), 'deb');
  assert.deepEqual(
    [capacity.storedBytes, bandwidth.baselineBytes, bandwidth.transferredBytes],
    [4096, 64 * 72, 64 * 24],
  );
  const uses = ({ shareByChip, variance }) => [shareByChip.map((share) => 8 * share).join(''), variance.toFixed(4)];
  assert.deepEqual(Object.values(details.mappings).map(uses), [
    ['888000000', '0.2222'],
    ['444000444', '0.0556'],
    ['242223333', '0.0069'],
  ]);
});

test('strict adds the mask, and lines of four chips conflict in two pairs of eight', async () => {
  const { bandwidth, details } = await schemeOf(linesOf({ b8d1: 64 }), 'deb', { set: { strict: true } });
  assert.equal(bandwidth.transferredBytes, 64 * 32);
  assert.deepEqual(details.neighbours.disjointShare, { default: 0, simple: 1, permuted: 0.746 });
});

test('page homogeneity is the share of the commonest size', async () => {
  const { details } = await schemeOf(linesOf({ b4d1: 24, b8d2: 24, raw: 16 }), 'deb');
  assert.equal(details.neighbours.pageHomogeneity, 0.75);
});

test('a series counts the changed lines alone', async () => {
  const first = linesOf({ raw: 60, b8d2: 4 });
  const { bandwidth, details } = await seriesOf([first, withLines(first, { 0: LINES.b8d1, 61: LINES.b4d1 })], 'deb');
  assert.deepEqual([bandwidth.baselineBytes, bandwidth.transferredBytes], [144, 24 + 32]);
  assert.equal(details.chipCountChangeShare, 0.5);
  assert.deepEqual([details.mappings.default.wearGain, details.mappings.simple.wearGain], [1, 2]);
});
