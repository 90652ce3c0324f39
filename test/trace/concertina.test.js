import assert from 'node:assert/strict';
import { test } from 'node:test';
import { detailsOf, lineOf, loop } from '../support/cache-traces.js';
import { LINES } from '../support/sized-lines.js';
import { simulateTrace } from '../support/trace.js';

const NO_NULL = lineOf(() => -1);

test('lines with null bytes get back the capacity that disabling loses', async () => {
  const results = await simulateTrace(
    loop(576, () => LINES.b8d1, 4),
    ['concertina', 'concertina-block', 'concertina-word'],
  );
  const misses = (id) => results[id].details.misses;
  assert.deepEqual([misses('baseline'), misses('concertina-word')], [576, 4 * 576]);
  assert.ok(misses('concertina') < 1.1 * 576 && misses('concertina-block') > 3.9 * 576);
  assert.equal(results.concertina.capacity, null);
  assert.equal(results.concertina.details.metadataBytes - results.baseline.details.metadataBytes, (1024 * 38) / 8);
});

test('fault maps follow the model, and repeat by seed', async () => {
  const trace = loop(4096, () => NO_NULL);
  const run = (id, set) => detailsOf(trace, id, set, 4 * 2 ** 20);
  const first = await run('concertina');
  // Three standard deviations, for 65,536 entries in 4096 sets.
  assert.ok(Math.abs(first.wholeEntryShare - 0.099) < 0.0035);
  assert.ok(Math.abs(first.bypassShare - 0.189) < 0.019);
  assert.equal((await run('concertina-block')).meanLines, first.meanLines);
  assert.notEqual((await run('concertina', { seed: 2 })).meanLines, first.meanLines);
});

test('a write that no longer fits its entry goes to memory', async () => {
  const trace = loop(1024, () => LINES.zero);
  for (let line = 0; line < 1024; line++) trace.write(64 * line, NO_NULL);
  const { meanLines, writeBacks, wholeEntryShare } = await detailsOf(trace, 'concertina');
  assert.equal(meanLines, Math.round(1024 * wholeEntryShare));
  assert.equal(writeBacks, 1024 - meanLines);
});

test('Best-Fit LRU confines like lines to a few entries, and so misses more', async () => {
  const trace = loop(1024, () => LINES.zero, 2);
  assert.equal((await detailsOf(trace, 'concertina')).misses, 1024);
  assert.equal((await detailsOf(trace, 'concertina', { bestFit: true })).misses, 2048);
});
