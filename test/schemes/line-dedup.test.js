import assert from 'node:assert/strict';
import { test } from 'node:test';
import { dedupBytes } from '../../dist/src/schemes/memory/line-dedup-layout.js';
import { breakEvenRatio, overflowShare } from '../../dist/src/schemes/memory/line-dedup.js';
import { schemeOf } from '../support/analyze.js';
import { bytesOf, structuredPages, times } from '../support/lines.js';

const counting = (words, first = 1) =>
  bytesOf(
    4,
    times(words, (index) => first + index),
  );

test('the compactions of table 2.4 follow from their ratios', () => {
  const compaction = (ratio) => Number(((64 * ratio) / dedupBytes(ratio, 1)).toFixed(2));
  assert.deepEqual([1.76, 2.87, 3.36, 5.3].map(compaction), [1.54, 2.37, 2.71, 3.89]);
});

test('distinct lines lose, zero lines reach the ceiling, and a repeated line is stored once', async () => {
  const stored = async (bytes) => (await schemeOf(bytes, 'line-dedup')).capacity.storedBytes;
  assert.equal((4096 / (await stored(counting(1024)))).toFixed(4), '0.9143');
  assert.equal(await stored(new Uint8Array(4096)), 4096 / 16);
  assert.equal(await stored(new Uint8Array(4096).fill(7)), 322);
});

test('break-even ratios by line size', () => {
  const ratios = [8, 16, 32, 64, 128].map((lineBytes) => Number(breakEvenRatio(lineBytes).toFixed(3)));
  assert.deepEqual(ratios, [2.5, 1.5, 1.214, 1.1, 1.048]);
});

test('overflow of 56-way buckets', () => {
  const percents = [0.7, 0.8, 0.9, 1].map((load) => (100 * overflowShare(load)).toFixed(3));
  assert.deepEqual(percents, ['0.032', '0.350', '1.795', '5.323']);
});

test('the distinct lines of every size are those that a set finds', async () => {
  const bytes = Buffer.from(structuredPages(5, 40));
  const { details } = await schemeOf(bytes, 'line-dedup');
  for (const { lineBytes, distinctLines } of details.byLineSize) {
    const lines = times(bytes.length / lineBytes, (line) =>
      bytes.toString('hex', line * lineBytes, (line + 1) * lineBytes),
    );
    assert.equal(distinctLines, new Set(lines.filter((line) => /[^0]/.test(line))).size);
  }
});

test('the histogram, wide counts and page sharing', async () => {
  const bytes = Buffer.concat([counting(1024), new Uint8Array(5 * 4096).fill(9), new Uint8Array(2 * 4096)]);
  const { details } = await schemeOf(bytes, 'line-dedup');
  assert.deepEqual(details.shareOccurringAtMost, { 1: 1 / 8, 2: 1 / 8, 4: 1 / 8, 10: 1 / 8, 100: 1 / 8, 1000: 1 });
  assert.equal(details.wideCountContents, 1);
  assert.equal(details.zeroLineShare, 1 / 4);
  assert.equal(details.pageSharingRatio.toFixed(3), '2.667');
  assert.equal(details.provisioned.storedBytes, 2 * 58 * 64 + 4 * 512);
});
