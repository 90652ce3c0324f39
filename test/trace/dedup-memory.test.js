import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { DagStore } from '../../dist/src/schemes/memory/dag-store.js';
import { memoryWatts } from '../../dist/src/schemes/memory/line-dedup-trace.js';
import { cycle, lineOf, noise, ZERO } from '../support/cache-lines.js';
import { joinLines, structuredPages, wordsOf } from '../support/lines.js';
import { assertNear } from '../support/near.js';
import { simulateTrace, TraceBuilder } from '../support/trace.js';

const [A, B, FRESH] = [11, 22, 33].map((seed) => noise(1, seed));
const SET_STRIDE = 4096;
const FAR = 2 ** 30;

const sweep = (memory, rounds = 1) => new TraceBuilder().fill(0, memory).sweep(0, memory.length / 64, { rounds });
const run = async (id, trace, set) => (await simulateTrace(trace, [id], { set: { [id]: set } }))[id];

/** What one write-back to line 0 adds to each cause, in lines. Reading the rest of its set pushes it out. */
async function writeBackCost(id, memory, written, set) {
  const bytesOf = async (access) => {
    const trace = new TraceBuilder().fill(0, memory);
    for (let way = 0; way < 16; way++) trace.fill(FAR + way * SET_STRIDE, cycle(64, ZERO));
    access(trace.read(0)).sweep(FAR, 16, { strideBytes: SET_STRIDE });
    return (await run(id, trace, set)).details.offChipBytes;
  };
  const [without, withWrite] = [await bytesOf((trace) => trace), await bytesOf((trace) => trace.write(0, written))];
  const added = Object.entries(withWrite).map(([cause, bytes]) => [cause, (bytes - without[cause]) / 64]);
  return Object.fromEntries(added.filter(([, lines]) => lines !== 0));
}

describe('deduplicated memory', () => {
  test('takes 9, 8 or 4 operations to write a new, duplicate or zero line, and 2 more to free one', async () => {
    const cost = (memory, written) => writeBackCost('line-dedup', joinLines(memory), written);
    assert.deepEqual(await cost([A, A, B], FRESH), { translations: 2, signatures: 2, writes: 1, counts: 4 });
    assert.deepEqual(await cost([A, A, B], B), { translations: 2, signatures: 1, compares: 1, counts: 4 });
    assert.deepEqual(await cost([A, A, B], ZERO), { translations: 2, counts: 2 });
    assert.deepEqual(await cost([A, B], ZERO), { translations: 2, counts: 2, signatures: 2 });
  });

  test('reads a translation for 16 lines, and no zero line', async () => {
    const [distinct, zeros] = [
      await run('line-dedup', sweep(noise(64))),
      await run('line-dedup', sweep(cycle(64, ZERO))),
    ];
    assert.deepEqual([distinct.details.operations, distinct.details.dtbHitRate], [68, 15 / 16]);
    assert.deepEqual(zeros.bandwidth, { baselineBytes: 4096, transferredBytes: 256 });
    assert.equal((await run('line-dedup', sweep(cycle(64, A)))).capacity.storedBytes, 322);
  });

  test('meets a false signature as often as its buckets are full', async () => {
    const trace = new TraceBuilder();
    const written = noise(12288, 5);
    for (let line = 0; line < 12288; line++) trace.write(64 * line, written.subarray(64 * line, 64 * line + 64));
    const { fresh, falseMatches } = (await run('line-dedup', trace)).details.lookUps;
    // The table has 256 buckets and 255 signatures, and grows by a line for each that is written back.
    assertNear(falseMatches / fresh, fresh / 2 / 256 / 255, 0.1);
  });

  test('a fixed table at full load overflows by about the 5.3% of equation 2.5', async () => {
    const lines = 256 * 56;
    const trace = new TraceBuilder().sweep(0, lines / 64, { strideBytes: 4096 });
    const { overflow } = (await run('line-dedup', trace, { buckets: 256 })).details;
    // Chance moves the count by about 5% of itself.
    assertNear(overflow.lines / lines, 0.05323, 0.18);
    assertNear(overflow.tableLoad, 1 - overflow.lines / lines, 1e-3);
  });

  test('an overflow line is not shared, and needs neither a signature nor a count', async () => {
    const set = { buckets: 1 };
    const memory = joinLines(A, A, noise(55, 7), cycle(7, B));
    const { capacity, details } = await run('line-dedup', sweep(memory), set);
    assert.deepEqual([details.overflow.lines, capacity.storedBytes], [7, 4 * 64 + 66 * 56 + 64 * 7]);
    const spilled = await writeBackCost('line-dedup', memory, FRESH, set);
    // Whether one of the 56 signatures matches falsely is chance.
    delete spilled.compares;
    assert.deepEqual(spilled, { translations: 2, signatures: 1, writes: 1, counts: 2 });
  });

  test('gives the power of table 4.8, from a measured rate', async () => {
    const watts = [memoryWatts(8, 3), memoryWatts(4, 6.6), memoryWatts(4, 2.71)];
    assert.deepEqual(
      watts.map((each) => each.toFixed(1)),
      ['21.2', '12.6', '11.1'],
    );
    const { details } = await run('line-dedup', sweep(noise(64)), { plainGBps: 16 });
    assert.deepEqual(details.watts, { plain: 26.4, sameDimms: 26.8 });
  });
});

describe('DDC', () => {
  const VARIANTS = { 'DDC-P': { layout: 'partitioned' }, 'DDC-M': { inCacheAllocation: false }, 'DDC-ICA': {} };

  for (const [name, set] of Object.entries(VARIANTS)) {
    test(`${name} reads a cold page in 68, 5 or 4 operations, and holds a loop of duplicates`, async () => {
      for (const [memory, operations] of [
        [noise(64), 68],
        [cycle(64, A), 5],
        [cycle(64, ZERO), 4],
      ]) {
        const { details } = await run('ddc', sweep(memory), set);
        assert.deepEqual([details.variant, details.operations], [name, operations]);
      }
      const { bandwidth } = await run('ddc', sweep(cycle(2048, noise(128)), 3), set);
      assert.deepEqual(bandwidth, { baselineBytes: 3 * 2048 * 64, transferredBytes: (128 + 128) * 64 });
    });

    test(`${name} looks 20 writes to one address up ${name === 'DDC-ICA' ? 'once' : 'each time'}`, async () => {
      const trace = new TraceBuilder();
      for (let write = 0; write < 20; write++) trace.write(0, noise(1, 100 * write));
      const { details } = await run('ddc', trace.sweep(FAR, 4096), set);
      assert.equal(details.lookUps.fresh, name === 'DDC-ICA' ? 1 : 20);
    });

    test(`${name} writes a content that it holds without any access to memory`, async () => {
      const { details } = await run('ddc', sweep(joinLines(A, B)).write(0, B), set);
      assert.deepEqual([details.operations, details.lookUps.inCacheMatches], [3, 1]);
    });
  }

  test('a read that misses its translation and its data takes 493 cycles', async () => {
    const cycles = async (trace) => (await run('ddc', trace)).details.meanReadCycles;
    assert.deepEqual(await cycles(sweep(A)), { own: 493, baseline: 256 });
    // The buffer then has the translation, and the cache the twin's data. A zero line needs neither cache nor memory.
    assert.deepEqual(await cycles(sweep(joinLines(A, A))), { own: (493 + 41) / 2, baseline: 256 });
    assert.equal((await cycles(sweep(joinLines(A, ZERO)))).own, (493 + 19) / 2);
  });

  test('in-cache allocation overwrites the line that an eager cache keeps as a zombie', async () => {
    const shares = async (set) => (await run('ddc', sweep(A).write(0, B), set)).details.entryShares;
    const [eager, lazy] = [await shares(VARIANTS['DDC-M']), await shares({})];
    const entries = ({ data, temporary, zombie }) => [data, temporary, zombie].map((share) => Math.round(1024 * share));
    assert.deepEqual(entries(eager), [1, 0, 1]);
    assert.deepEqual(entries(lazy), [0, 1, 0]);
  });

  test('a cached count that overflows is written back', async () => {
    const trace = new TraceBuilder()
      .fill(0, cycle(2 ** 15 + 64, ZERO))
      .fill(FAR, A)
      .read(FAR);
    for (let line = 0; line < 2 ** 15 + 64; line++) trace.write(64 * line, A);
    assert.equal((await run('ddc', trace)).details.offChipBytes.counts, 128);
  });
});

describe('HICAMP', () => {
  test('keeps the lines of a store that is really built', async () => {
    const memory = joinLines(structuredPages(3, 24), cycle(512, A, B), cycle(64, ZERO));
    const store = new DagStore({ lineBytes: 64, pathCompaction: false, dataCompaction: false });
    store.add(wordsOf(memory));
    assert.equal((await run('hicamp', sweep(memory), { height: 3 })).details.lines, store.lineCount);
  });

  test('fetches each line of a scan once, and of a repeated or zero subtree next to none', async () => {
    const fetches = async (memory) =>
      (await run('hicamp', sweep(memory), { height: 3 })).bandwidth.transferredBytes / 64;
    assert.equal(await fetches(noise(4096)), 4096 + 256 + 16 + 1);
    assert.equal(await fetches(cycle(4096, ZERO)), 0);
    assert.ok((await fetches(cycle(4096, A))) < 64);
  });

  test('puts lookups off until a line leaves the register, and makes at most one a level', async () => {
    async function lookUpsPerWrite(strideLines) {
      const trace = new TraceBuilder();
      for (let write = 0; write < 3072; write++)
        trace.write(
          64 * ((write * strideLines) % 4096),
          lineOf(() => write + 1),
        );
      return (await run('hicamp', trace, { height: 3 })).details.lookUpsPerWrite;
    }
    assert.ok((await lookUpsPerWrite(1)) < 1.5);
    const scattered = await lookUpsPerWrite(1031);
    assert.ok(scattered > 2.5 && scattered <= 3 + 1, String(scattered));
  });
});

describe('pattern deduplication', () => {
  const ID = 'pattern-dedup';

  test('reads the fixed patterns and hot blocks from the controller', async () => {
    const trace = sweep(
      joinLines(
        cycle(16, ZERO),
        cycle(
          16,
          lineOf(() => -1),
        ),
        cycle(24, A),
        cycle(8, B),
      ),
    );
    const [fixed, cold, hot] = await Promise.all(
      [{ variant: 'fixed' }, { hotEntries: 0 }, {}].map((set) => run(ID, trace, set)),
    );
    assert.deepEqual(
      [fixed, cold, hot].map(({ details }) => details.readsAvoided),
      [32, 16, 56],
    );
    assert.equal(hot.details.bytesWithMetadataCached, 8 * 64);
    assert.equal(hot.bandwidth.transferredBytes, (8 + 64) * 64);
    assert.equal(hot.capacity.storedBytes, Math.ceil(4 * 64 + 3 * 68.125));
  });

  test('trades the write of a duplicate for a compare, and needs neither for a hot one', async () => {
    const cost = (memory, written, set) => writeBackCost(ID, joinLines(memory), written, set);
    assert.deepEqual(await cost([A, B], B), { pointers: 2, compares: 1, counts: 4 });
    assert.deepEqual(await cost([A, cycle(16, B)], B), { pointers: 2, counts: 2 });
    assert.deepEqual(await cost([A, B], FRESH), { pointers: 1, writes: 1, counts: 1 });
    assert.deepEqual(await cost([A, A], FRESH), { pointers: 2, writes: 1, counts: 4 });
    assert.deepEqual(await cost([A, B], ZERO, { variant: 'fixed' }), { pointers: 2 });
  });
});
