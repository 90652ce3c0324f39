import assert from 'node:assert/strict';
import { test } from 'node:test';
import { cpackLine, detailsOf, lineOf, loop } from '../support/cache-traces.js';
import { simulateTrace } from '../support/trace.js';

test('the C-Pack link sends whole bursts and their count', async () => {
  const trace = loop(4, (line) => cpackLine(8 << line));
  const { cpack } = await simulateTrace(trace, ['cpack']);
  assert.deepEqual(cpack.details.offChipBytes, { reads: 16 + 16 + 32 + 64, writes: 0, metadata: 1 });
  assert.equal(cpack.details.meanSizeBytes, (8 + 16 + 32 + 64) / 4);
  assert.equal(cpack.bandwidth.baselineBytes, 256);
  assert.equal((await detailsOf(trace, 'cpack', { burstBytes: 32 })).offChipBytes.reads, 32 + 32 + 32 + 64);
});

/** Line `line`, with `count` words that no other has. */
const withInfrequent = (count) => (line) => lineOf((i) => (i < count ? 0x1000 + 16 * line + i : 0xdead0000 + (i % 7)));

/** Trains on a line of frequent values alone, and then loops over twice the cache. */
function trained(infrequent, rounds = 1) {
  return loop(2049, (line) => withInfrequent(line === 2048 ? 0 : infrequent)(line), 0)
    .read(64 * 2048, { i: 1 })
    .read(64 * 2048, { i: 100_001 })
    .sweep(0, 2048, { rounds });
}

test('FVC learns its table, and then holds a loop of twice the cache', async () => {
  const { fvc, baseline } = await simulateTrace(trained(6, 3), ['fvc']);
  assert.deepEqual([fvc.details.misses, baseline.details.misses], [1 + 2048, 1 + 3 * 2048]);
  assert.deepEqual([fvc.details.trainingAccesses, fvc.details.coverage], [2, 10 / 16]);
  assert.equal(fvc.details.metadataBytes, (2048 * (36 + 2 + 5 + 1 + 7)) / 8 + 28);
  assert.doesNotMatch(JSON.stringify(fvc), new RegExp(`dead0|${0xdead0000}|${0xdead0000 | 0}`));
});

test('8 infrequent words take 38 bytes, and are the most that fit half a line', async () => {
  assert.equal((await detailsOf(trained(8), 'fvc')).meanLines, 64 * Math.floor(128 / 5));
  assert.equal((await detailsOf(trained(8), 'fvc', { halfLines: true })).meanLines, 2048);
  assert.equal((await detailsOf(trained(9), 'fvc', { halfLines: true })).meanLines, 1024);
});

test('FVC compresses nothing until its table is frozen, and says so', async () => {
  const { fvc } = await simulateTrace(loop(2048, withInfrequent(0)), ['fvc']);
  assert.equal(fvc.details.meanLines, 1024);
  assert.match(fvc.note, /during training/);
});
