import assert from 'node:assert/strict';
import { test } from 'node:test';
import { GainMonitor, Level, levelOf } from '../../dist/src/schemes/cache/cooperative-control.js';
import { cpackLine, detailsOf, loop } from '../support/cache-traces.js';
import { seededRandom } from '../support/lines.js';
import { simulateTrace, TraceBuilder } from '../support/trace.js';

const ID = 'cooperative-cache';
/** The test cache has 128 sets of 8 ways. */
const SET_STRIDE = 8192;

/** Even draws from `count` lines of half size. */
function draws(count, accesses) {
  const random = seededRandom(1);
  const trace = loop(count, () => cpackLine(32), 0);
  for (let step = 0; step < accesses; step++) trace.read(64 * (random() % count));
  return trace;
}

test('500, 700 and 1200 hits on LRU lines in 10M instructions reach the three levels', () => {
  const levels = [375, 500, 700, 1200].map((hits) => levelOf(hits / 1e7));
  assert.deepEqual(levels, [Level.plain, Level.oldPart, Level.bothParts, Level.migration]);
});

test('without compression the two parts are one LRU cache', async () => {
  const { misses, plainMisses, compressedHits } = await detailsOf(draws(2048, 6000), ID, { compress: 'never' });
  assert.deepEqual([misses, compressedHits], [plainMisses, 0]);
});

test('it compresses when more room would help', async () => {
  const results = await simulateTrace(draws(1920, 12_000), [ID], { set: { [ID]: { periodInstructions: 200_000 } } });
  const { misses, plainMisses, compressedHits, firstOrderCyclesSaved } = results[ID].details;
  assert.ok(misses < 0.8 * Math.min(plainMisses, results.baseline.details.misses));
  assert.equal(firstOrderCyclesSaved, 80 * (plainMisses - misses) - 8 * compressedHits);
  assert.match(results[ID].note, /100 instructions per access/);
});

test('it leaves a program that fits alone, where compressing always costs cycles', async () => {
  const trace = loop(512, () => cpackLine(32), 4);
  const adaptive = await detailsOf(trace, ID, { periodInstructions: 20_000 });
  assert.deepEqual([adaptive.firstOrderCyclesSaved, adaptive.periodsByLevel.plain], [0, 10]);
  assert.equal((await detailsOf(trace, ID, { compress: 'always' })).firstOrderCyclesSaved, -8 * 3 * 512);
});

test('a raw line evicts a pair from each part', async () => {
  const trace = new TraceBuilder();
  for (let index = 0; index < 16; index++) trace.fill(index * SET_STRIDE, cpackLine(32));
  const run = () => detailsOf(trace, ID, { compress: 'always' });
  trace.sweep(0, 16, { strideBytes: SET_STRIDE });
  assert.equal((await run()).meanLines, 16);
  trace.sweep(16 * SET_STRIDE, 5, { strideBytes: SET_STRIDE });
  const { meanLines, doubleEvictions } = await run();
  assert.deepEqual([meanLines, doubleEvictions], [4 + 1 + 6, 4 + 1]);
});

test('when the gain falls, a compressed line expands at its next hit and its partner drops', async () => {
  const trace = new TraceBuilder().fill(64, cpackLine(32)).fill(64 + SET_STRIDE, cpackLine(32));
  trace.sweep(0, 8, { strideBytes: SET_STRIDE, rounds: 2, i: 1 });
  trace.sweep(64, 2, { strideBytes: SET_STRIDE, i: 1000 }).sweep(64, 1, { rounds: 3, i: 2000 });
  const { compressedHits, firstMpgs, misses } = await detailsOf(trace.read(64 + SET_STRIDE), ID, {
    periodInstructions: 1000,
  });
  assert.deepEqual([firstMpgs, compressedHits, misses], [[0.008, 0], 1, 10]);
});

const TWO_CORES = { cores: 2, periodInstructions: 200_000 };

/** Each of the threads draws evenly from `count` lines of its own. A core's cache holds 1024 of them in pairs. */
function threadsDrawing(count, threads) {
  const random = seededRandom(2);
  const trace = loop(count * threads, () => cpackLine(32), 0);
  for (let step = 0; step < 20_000; step++) {
    const thread = step % threads;
    trace.read(64 * (count * thread + (random() % count)), { t: 1 + thread });
  }
  return trace;
}

test('a core that is short of room keeps its victims, still compressed, in the cache of an idle one', async () => {
  const trace = threadsDrawing(1536, 1);
  const alone = await detailsOf(trace, ID, { ...TWO_CORES, compress: 'always' });
  const helped = await detailsOf(trace, ID, TWO_CORES);
  assert.deepEqual([alone.meanLines, alone.migrations, alone.remoteHits], [1024, 0, 0]);
  // The idle core's old part has 256 slots, so it holds the other 512 lines only in pairs.
  assert.equal(helped.meanLines, 1536);
  assert.ok(helped.misses < alone.misses / 2 && alone.misses < helped.plainMisses);
  assert.ok(helped.remoteHits > 0 && helped.migrations >= helped.remoteHits + 512);
});

test('the core with the lowest gain drops its victims, even above the threshold', async () => {
  const monitor = new GainMonitor({ instructions: 0 }, 300, 3);
  monitor.lruHits.set([2, 1, 3]);
  for (const core of [0, 1, 2]) monitor.tick(core);
  assert.deepEqual([...monitor.levels], Array(3).fill(Level.migration));
  assert.deepEqual(
    [0, 1, 2].map((core) => monitor.receiverFor(core)),
    [1, -1, 1],
  );
  assert.equal((await detailsOf(threadsDrawing(1536, 1), ID, { ...TWO_CORES, cores: 1 })).migrations, 0);
});

test('cores whose lines fit leave each other alone, and a shared line moves to its reader', async () => {
  const apart = await detailsOf(threadsDrawing(256, 2), ID, TWO_CORES);
  assert.deepEqual([apart.misses, apart.plainMisses, apart.migrations, apart.remoteHits], [512, 512, 0, 0]);
  const shared = new TraceBuilder().read(0, { t: 1 }).read(0, { t: 2 }).read(0, { t: 2 }).read(0, { t: 1 });
  const { misses, plainMisses, remoteHits } = await detailsOf(shared, ID, { cores: 2, compress: 'never' });
  assert.deepEqual([misses, plainMisses, remoteHits], [1, 1, 2]);
});
