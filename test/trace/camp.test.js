import assert from 'node:assert/strict';
import { test } from 'node:test';
import { mveValue } from '../../dist/src/schemes/cache/camp-rrip.js';
import { sizeCost } from '../../dist/src/schemes/cache/camp-sizes.js';
import { paperStorageBytes } from '../../dist/src/schemes/cache/camp-storage.js';
import { CampCache } from '../../dist/src/schemes/cache/camp-trace.js';
import { SegmentedCache } from '../../dist/src/trace/parts/segmented-cache.js';
import { detailsOf, loop, SET_STRIDE } from '../support/cache-traces.js';
import { seededRandom } from '../support/lines.js';
import { assertNear } from '../support/near.js';
import { LINES } from '../support/sized-lines.js';
import { blocksOf, replayBlocks, simulateTrace, TraceBuilder } from '../support/trace.js';

/** 16 sets of 1024 bytes, which keeps the traces short. */
const LLC_BYTES = 16 * 1024;
/** Lines from here on are incompressible, and none is read twice. */
const STREAM = 2 ** 24;

const run = (trace, id, set) => detailsOf(trace, id, set, LLC_BYTES);

/** Each round reads the same `kept` lines, and then `streamed` new ones. */
function loopAndStream(line, kept, streamed, rounds) {
  const trace = loop(kept, () => line, 0);
  for (let round = 0; round < rounds; round++) trace.sweep(0, kept).sweep(STREAM + 64 * streamed * round, streamed);
  return trace;
}

test("MVE's costs and values, and the storage of the paper's table 1", () => {
  assert.deepEqual([1, 8, 16, 20, 24, 34, 36, 40, 64].map(sizeCost), [2, 4, 8, 8, 8, 16, 16, 16, 32]);
  assert.deepEqual(
    [mveValue(1, 7), mveValue(64, 0), mveValue(20, 7), mveValue(36, 6), mveValue(64, 6)],
    [16, 8, 4, 4, 2],
  );
  const kilobytes = ['uncompressed', 'bdi', 'sip', 'vway', 'compressedVway'].map((each) =>
    Math.round(paperStorageBytes(each) / 1000),
  );
  assert.deepEqual(kilobytes, [2183, 2384, 2420, 2458, 2556]);
});

test("in the paper's figure 1, evicting the large block misses less than evicting those needed last", () => {
  const [A, B, C, X, Y] = [0, 1, 2, 3, 4];
  const requests = [X, A, Y, B, C, B, Y, A];
  function missesWith(choose) {
    let step = 0;
    const memory = { perLine: () => ({ data: new Int32Array(5) }), indexBitsOf: () => 0 };
    const victim = () =>
      cache.find(
        choose(
          [A, B, C, X, Y].filter((line) => cache.find(line) >= 0),
          step,
        ),
      );
    const replacement = () => ({ inserted() {}, hit() {}, removed() {}, victim });
    const cache = new SegmentedCache(memory, {
      sets: 1,
      tagsPerSet: 5,
      segmentsPerSet: 160,
      replacement,
      onEvict() {},
    });
    const bring = (line) => cache.find(line) < 0 && cache.insert(line, line >= X ? 64 : 32);
    [A, B, C, Y].forEach(bring);
    for (; step < requests.length; step++) bring(requests[step]);
    return cache.insertions - 4;
  }
  const nextUse = (line, step) => [...requests, A, B, C, Y, X].indexOf(line, step);
  assert.equal(
    missesWith((held, step) => held.toSorted((a, b) => nextUse(b, step) - nextUse(a, step))[0]),
    3,
  );
  assert.equal(
    missesWith((held) => held.at(-1)),
    2,
  );
});

test('MVE keeps small lines through a stream of large ones, which LRU and SRRIP do not', async () => {
  const trace = loopAndStream(LINES.b8d1, 256, 512, 4);
  const misses = async (id, set) => (await run(trace, id, set)).misses - 4 * 512;
  assert.deepEqual([await misses('camp-lru'), await misses('camp-srrip')], [4 * 256, 4 * 256]);
  for (const policy of ['mve', 'ecm-like']) assert.equal(await misses('camp', { policy }), 256, policy);
  assert.ok((await misses('camp-global', { policy: 'g-mve' })) < (await misses('camp-vway')) / 2);
});

test('SRRIP keeps lines that were reused through a scan, and is what MVE does among lines of one size', async () => {
  const trace = new TraceBuilder().sweep(0, 128, { rounds: 2 }).sweep(STREAM, 512).sweep(0, 128);
  assert.equal((await run(trace, 'camp-lru')).misses, 128 + 512 + 128);
  assert.equal((await run(trace, 'camp-srrip')).misses, 128 + 512);
  const random = seededRandom(1);
  for (let step = 0; step < 3000; step++) trace.read(64 * (random() % 600));
  assert.equal((await run(trace, 'camp', { policy: 'mve' })).misses, (await run(trace, 'camp-srrip')).misses);
});

test('a small line that MVE keeps does not stop the others from ageing', async () => {
  const trace = new TraceBuilder().fill(0, LINES.zero).read(0).sweep(1024, 15, { strideBytes: 1024, rounds: 2 });
  trace.sweep(STREAM, 8, { strideBytes: 1024, rounds: 20 });
  assert.ok((await run(trace, 'camp', { policy: 'mve' })).misses < 16 + 8 * 10);
});

test('SIP favours the size that is reused, and not one that makes no difference', async () => {
  // Training covers the first two rounds and a half.
  const trace = loopAndStream(LINES.b2d1, 128, 640, 12);
  const sip = await run(trace, 'camp', { policy: 'sip', periodPerLine: 75 });
  assert.deepEqual(sip.timesFavouredBySipBin, [0, 0, 0, 0, 1, 0, 0, 0]);
  assert.equal((await run(trace, 'camp-srrip')).misses, 12 * 768);
  assert.equal(sip.misses, 12 * 640 + 4 * 128);
});

test('100 misses against 90 in the auxiliary directory favour a bin, and equal misses do not', async () => {
  // Set 0 tries the smallest bin, and set 1 tries none. Training lasts 102 accesses.
  const inSet = { strideBytes: 1024 };
  async function afterStream(reusedLines) {
    const trace = loop(160, () => LINES.zero, 0)
      .sweep(0, 10, inSet)
      .sweep(STREAM, 80, inSet);
    trace.sweep(0, reusedLines, inSet).sweep(64, 1, { rounds: 20 });
    let cache;
    const scheme = { trace: (use) => (cache = new CampCache(use, { policy: 'sip', periodPerLine: 4 })) };
    const { details } = replayBlocks(await blocksOf(trace), [{ scheme, parameters: {} }], LLC_BYTES).schemes[0];
    return [details.misses - 1, cache.sip.directory.counters[1], details.timesFavouredBySipBin[0]];
  }
  assert.deepEqual(await afterStream(10), [100, 10, 1]);
  assert.deepEqual(await afterStream(0), [90, 0, 0]);
});

test('the auxiliary directory starts each training as a copy, so an absent size never wins', async () => {
  const random = seededRandom(2);
  const trace = new TraceBuilder();
  for (let step = 0; step < 6000; step++) trace.read(64 * (random() % 500));
  const { trainings, timesFavouredBySipBin } = await run(trace, 'camp', { periodPerLine: 4 });
  assert.deepEqual([trainings, timesFavouredBySipBin.slice(0, 7)], [6, Array(7).fill(0)]);
  const { camp } = await simulateTrace(trace, ['camp'], { set: { camp: { periodPerLine: 2 } } });
  assert.match(camp.note, /too short to refill/);
});

test('G-SIP favours the size whose region beats the control', async () => {
  const trace = loopAndStream(LINES.b2d1, 128, 384, 12);
  const { timesFavouredBySipBin, misses } = await run(trace, 'camp-global', { policy: 'g-sip', periodPerLine: 50 });
  assert.deepEqual(timesFavouredBySipBin, [0, 0, 0, 0, 1, 0, 0, 0]);
  assert.ok(misses < (await run(trace, 'camp-vway')).misses - 4 * 128);
});

test('G-CAMP drops G-MVE where large lines are the ones reused', async () => {
  const trace = loop(6000, () => LINES.b2d1, 0);
  for (let round = 0; round < 40; round++) trace.sweep(STREAM, 64).sweep(64 * 144 * round, 144);
  const details = await run(trace, 'camp-global', { periodPerLine: 80 });
  assert.equal(details.timesWithoutMve, 1);
  assert.ok(details.misses < (await run(trace, 'camp-global', { policy: 'g-mve' })).misses - 20 * 64);
});

test('V-Way lends a busy set the data of others', async () => {
  const trace = new TraceBuilder().sweep(0, 32, { strideBytes: SET_STRIDE, rounds: 3 });
  const results = await simulateTrace(trace, ['camp-lru', 'camp-vway']);
  assert.deepEqual([results['camp-lru'].details.misses, results['camp-vway'].details.misses], [96, 32]);
});

test('V-Way without compression still lends data, but holds no more lines than the baseline', async () => {
  const busySet = new TraceBuilder().sweep(0, 32, { strideBytes: SET_STRIDE, rounds: 3 });
  assert.equal((await detailsOf(busySet, 'camp-vway', { compress: false })).misses, 32);
  const small = loop(2048, () => LINES.b8d1);
  const [plain, compressed] = [
    await detailsOf(small, 'camp-vway', { compress: false }),
    await detailsOf(small, 'camp-vway'),
  ];
  assert.deepEqual([plain.meanLines, compressed.meanLines], [1024, 2048]);
  assertNear(plain.paperStorageOverBaseline, 2458 / 2183, 1e-3);
  assertNear(compressed.paperStorageOverBaseline, 2556 / 2183, 1e-3);
});

test('reuse distances and peaks are counted by size', async () => {
  const sizes = [LINES.zero, LINES.b8d1, LINES.raw];
  const { peaks, heterogeneous, bySizeBytes } = await run(
    loop(18, (line) => sizes[line % 3], 3),
    'camp',
  );
  assert.deepEqual([peaks, heterogeneous], [3, true]);
  assert.deepEqual(bySizeBytes[16], { accesses: 18, insertions: 6, reusesByLog4Distance: [0, 0, 6] });
});
