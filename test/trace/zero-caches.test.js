import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { UnifiedIndex } from '../../dist/src/schemes/cache/zca-unified-trace.js';
import { chooseSchemes } from '../../dist/src/schemes/select.js';
import { KIND_BITS, MAX_BLOCK_PAGES, MAX_BLOCK_RECORDS, PAGE_WORDS } from '../../dist/src/trace/input/block.js';
import { cycle, noise, ZERO } from '../support/cache-lines.js';
import { joinLines } from '../support/lines.js';
import { assertNear } from '../support/near.js';
import { replayBlocks, simulateTrace, TraceBuilder } from '../support/trace.js';

const MiB = 2 ** 20;
const FAR = 2 ** 30;

const run = async (id, trace, set) => (await simulateTrace(trace, [id], { set: { [id]: set } }))[id].details;

/** Reads a null region twice. It is too large to go through a text trace. */
function* nullRegionTwice(sizeBytes) {
  const images = new Int32Array(MAX_BLOCK_PAGES * PAGE_WORDS);
  const [gaps, origins] = [new Uint32Array(MAX_BLOCK_RECORDS), new Uint32Array(2 * MAX_BLOCK_RECORDS)];
  for (const pages of [MAX_BLOCK_PAGES, 0]) {
    for (let first = 0; first < sizeBytes / 64; first += MAX_BLOCK_RECORDS) {
      const pageNumbers = new Uint32Array(2 * pages).map((_, at) => (at % 2 ? 0 : first / 64 + at / 2));
      const heads = new Int32Array(MAX_BLOCK_RECORDS).map((_, at) => (first + at) << KIND_BITS);
      yield {
        pageNumbers,
        images,
        heads,
        gaps,
        origins,
        changes: new Int32Array(),
        runs: new Uint32Array(),
        instructions: 0,
      };
    }
  }
}

test("the thesis's zero cache holds 16 MiB of zeros, but not 64, and prefetch takes one miss a sector", async () => {
  const [baseline, plain] = await chooseSchemes({ schemes: ['baseline', 'zca'] });
  const choices = [baseline, plain, { ...plain, parameters: { ...plain.parameters, prefetch: true } }];
  const results = (sizeBytes) =>
    replayBlocks(nullRegionTwice(sizeBytes), choices, MiB).schemes.map(({ details }) => details);
  const within = results(16 * MiB);
  assert.deepEqual(
    within.map(({ misses }) => misses),
    [524288, 262144, 2048],
  );
  assert.equal(within[1].zeroCacheBytes, 77.5 * 1024);
  assert.deepEqual(
    results(64 * MiB).map(({ misses }) => misses),
    [2097152, 2097152, 16384],
  );
});

for (const [id, blockWays] of Object.entries({ zca: 16, 'zca-unified': 6 })) {
  describe(id, () => {
    const flushed = (trace) => trace.sweep(FAR, 4096);

    test('drops zeros that are written over known zeros', async () => {
      const trace = (written) => flushed(new TraceBuilder().fill(0, ZERO).read(0).write(0, written));
      const [zeros, data] = [await run(id, trace(ZERO)), await run(id, trace(noise(1)))];
      assert.deepEqual([zeros.nullMisses, zeros.writeBacks, zeros.droppedWrites, zeros.writeSaving], [1, 0, 1, 1]);
      assert.deepEqual([data.nullMisses, data.writeBacks, data.droppedWrites], [1, 1, 0]);
      if (id === 'zca') assert.deepEqual([zeros.sectorsAtEnd, data.sectorsAtEnd], [1, 0]);
    });

    test('writes other zeros back, and remembers them', async () => {
      const details = await run(
        id,
        new TraceBuilder().write(0, ZERO).sweep(FAR, blockWays, { strideBytes: MiB }).read(0),
      );
      assert.deepEqual([details.writeBacks, details.zeroHits], [1, 1]);
    });

    test('keeps null lines from pushing data out', async () => {
      const trace = new TraceBuilder().fill(0, joinLines(noise(256), cycle(1536, ZERO))).sweep(0, 1792, { rounds: 3 });
      const { coldMisses, readSaving } = await run(id, trace);
      assert.equal(coldMisses, 1792);
      assertNear(readSaving, 2 / 3, 0.01);
    });
  });
}

test('a fetched mask does not hide data that has not reached memory', async () => {
  const trace = new TraceBuilder()
    .fill(0, cycle(64, ZERO))
    .write(64, noise(1))
    .read(0)
    .sweep(FAR, 4096)
    .read(64)
    .read(128);
  const { nonNullMisses, zeroHits } = await run('zca', trace, { prefetch: true });
  assert.deepEqual([nonNullMisses, zeroHits], [4097, 1]);
});

describe('the unified cache', () => {
  test('places 0x12345678 as in figure 3.13', () => {
    const line = 0x12345678 >> 6;
    const [small, large] = [new UnifiedIndex(2048, 8192), new UnifiedIndex(2048, 32768)];
    assert.deepEqual([large.blockSet(line), large.layout(line)], [0x159, 2]);
    assert.deepEqual([small.sectorSet(line), line % 128, large.sectorSet(line), line % 512], [0x232, 89, 0x48c, 345]);
  });

  test('fits 512 MiB of zeros in 1 MiB: two sectors for each set and layout', () => {
    const index = new UnifiedIndex(2048, 32768);
    const counts = new Uint8Array(8192);
    for (let line = 0; line < (512 * MiB) / 64; line += 512) counts[4 * index.sectorSet(line) + index.layout(line)]++;
    assert.deepEqual(new Set(counts), new Set([2]));
  });

  test('spares full sectors from a stream of data, which plain LRU does not', async () => {
    const trace = new TraceBuilder().fill(0, cycle(2048, ZERO)).sweep(0, 2048).sweep(FAR, 4096).sweep(0, 2048);
    assert.ok((await run('zca-unified', trace)).zeroHits >= 3 * 512);
    assert.equal((await run('zca-unified', trace, { evictOneIn: 1 })).zeroHits, 0);
  });
});
