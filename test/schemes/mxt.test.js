import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ENTRY_BYTES, sectorContentBytes, sectorsOf, sharedSectors } from '../../dist/src/schemes/memory/mxt-layout.js';
import { schemeOf } from '../support/analyze.js';
import { joinLines, withLines } from '../support/lines.js';
import { seriesOf } from '../support/series.js';
import { randomLines, repeated } from '../support/sized-lines.js';

const storedBytes = async (bytes, set) => (await schemeOf(bytes, 'mxt', { set })).capacity.storedBytes;
/** A block of that many random bytes, then zeros. */
const block = (bytes) => joinLines(randomLines(bytes, 16).subarray(0, bytes), new Uint8Array(1024 - bytes));

test('an entry has 16 bytes and holds a block of up to 120 bits', () => {
  assert.deepEqual([ENTRY_BYTES, ...[120, 121, 9216].map(sectorContentBytes)], [16, 0, 16, 1024]);
});

test('mxt keeps a null page in its entries and an incompressible one in 16 sectors', async () => {
  assert.equal(await storedBytes(new Uint8Array(4096)), 64);
  assert.equal(await storedBytes(randomLines(1, 64)), 4160);
});

test('the table is 1.6% of the sectors without compression, and 3.1% at 2x', async () => {
  for (const [noiseBytes, share] of [
    [1024, 16 / 1024],
    [400, 16 / 512],
  ]) {
    const { capacity, details } = await schemeOf(repeated(4, block(noiseBytes)), 'mxt');
    assert.equal(details.tableBytes / (capacity.storedBytes - details.tableBytes), share);
  }
});

test('tails share sectors', async () => {
  const contents = [10, 300, 300, 1024].map((bytes) => sectorContentBytes(8 * bytes));
  assert.deepEqual([contents.map(sectorsOf), sharedSectors(contents)], [[0, 2, 2, 4], 1]);
  assert.deepEqual(
    [
      [128, 128],
      [127, 129],
      [100, 200, 150, 60],
    ].map(sharedSectors),
    [0, 1, 1],
  );

  const mixed = joinLines(block(0), block(260), block(260), block(1024));
  assert.deepEqual([await storedBytes(mixed), await storedBytes(mixed, { shareTails: false })], [1856, 2112]);
  const small = repeated(4, block(80));
  assert.deepEqual([await storedBytes(small), await storedBytes(small, { shareTails: false })], [576, 1088]);
});

test('the parts add up, and the shipped ratio stops at 2', async () => {
  const { capacity, details } = await schemeOf(repeated(4, block(80)), 'mxt');
  const { codecBytes, sectorRoundingBytes, sharedTailBytes, tableBytes } = details;
  assert.equal(codecBytes + sectorRoundingBytes - sharedTailBytes + tableBytes, capacity.storedBytes);
  assert.deepEqual([details.shippedRatio, details.blockShareBySectors], [2, [0, 1, 0, 0, 0]]);
});

test('one changed line rewrites its whole block', async () => {
  const first = joinLines(block(1024), new Uint8Array(3072));
  const { metric, details } = await seriesOf(
    [first, withLines(first, { 0: randomLines(7, 1), 16: randomLines(8, 1) })],
    'mxt',
  );
  assert.deepEqual([details.changedBlocks, details.blocksGainingSectors, details.blocksLosingSectors], [2, 1, 0]);
  assert.equal(metric.value, (1024 + 256 + 2 * 16) / 128);
});
