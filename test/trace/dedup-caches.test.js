import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { BlockSets } from '../../dist/src/schemes/cache/block-sets.js';
import { LineSharingCache } from '../../dist/src/schemes/cache/line-sharing-trace.js';
import { foldHash, LlcDedupCache } from '../../dist/src/schemes/cache/llc-dedup-trace.js';
import { cycle, lineOf, noise, ZERO } from '../support/cache-lines.js';
import { bytesOf, joinLines, times, withLines, wordsOf } from '../support/lines.js';
import { assertNear } from '../support/near.js';
import { blocksOf, replayBlocks, simulateTrace, TraceBuilder } from '../support/trace.js';

const sweep = (memory, rounds = 1) => new TraceBuilder().fill(0, memory).sweep(0, memory.length / 64, { rounds });
const lineAt = (lines, index) => lines.subarray(64 * index, 64 * index + 64);
/** Each of `distinct` lines that many times in a row. */
function copies(distinct, each, lines = noise(distinct)) {
  return joinLines(times(distinct, (index) => cycle(each, lineAt(lines, index))));
}

async function detailsOf(id, trace, set, llcBytes) {
  return (await simulateTrace(trace, [id], { set: { [id]: set }, llcBytes }))[id].details;
}

for (const id of ['2dcc', 'llc-dedup', 'line-sharing']) {
  test(`${id} holds a loop of duplicates that the baseline cannot, even at its paper's size`, async () => {
    const trace = sweep(copies(200, 8), 4);
    for (const sizing of ['equal-data', 'paper']) {
      const results = await simulateTrace(trace, [id], { set: { [id]: { sizing } } });
      assert.equal(results.baseline.details.misses, 4 * 1600);
      assert.equal(results[id].details.misses, 1600);
      assert.equal(results[id].details.dataBytes === 65536, sizing === 'equal-data');
    }
  });
}

describe('2DCC', () => {
  const near = (seed) =>
    bytesOf(
      8,
      times(8, (word) => 2 ** 50 + seed * 2 ** 33 + word * 2 ** 20),
    );

  test('has the bits of table 3.2 at its size, with valid, dirty and rank in its 39 plain ones', async () => {
    const { dataBytes, metadataBytes, tags } = await detailsOf('2dcc', sweep(ZERO), { sizing: 'paper' }, 2 ** 20);
    assert.deepEqual([dataBytes, tags], [9216 * 64, 36864]);
    // Our plain tag has 35 bits.
    assert.equal(8 * (dataBytes + metadataBytes) + 4 * tags, 9097344);
  });

  test('gives a second, equal line a tag and no data', async () => {
    // One line in 5 segments, and then two.
    assert.equal((await detailsOf('2dcc', sweep(cycle(2, near(1))))).footprintRatio, (64 + 128) / (40 + 40));
  });

  test('holds what neither compression nor deduplication does alone', async () => {
    const trace = sweep(copies(1300, 3, joinLines(times(1300, near))), 3);
    const results = await simulateTrace(trace, ['2dcc', 'bdi', 'llc-dedup']);
    assert.ok(results['2dcc'].details.misses < 1.05 * 3900);
    assert.ok(results['llc-dedup'].details.misses > 1.5 * 3900);
    assert.equal(results.bdi.details.misses, 3 * 3900);
  });

  test('writes in place only to an unshared block that is large enough', async () => {
    const trace = sweep(joinLines(near(1), near(1), near(2), near(3)));
    trace.write(0, near(4)).write(128, near(5)).write(192, noise(1));
    assert.equal((await detailsOf('2dcc', trace)).writesInPlace, 1);
  });

  test('misses a twin that the hash array has forgotten', async () => {
    const share = async (distinct) =>
      (await detailsOf('2dcc', sweep(cycle(2 * distinct, noise(distinct))))).duplicateShareOfStores;
    assert.equal(await share(16), 0.5);
    assert.ok((await share(400)) < 0.02);
  });

  test('makes room with the blocks that have the fewest sharers', () => {
    const sharerCounts = new Int32Array(64);
    const evicted = [];
    const evict = (block) => (evicted.push(sharerCounts[block]), sets.free(block));
    const sets = new BlockSets({ setCount: 1, sharerCounts, loss: 'tags', listsEmptySets: true, evict });
    for (const sharers of [9, 3, 8, 7, 2, 6, 5, 4, 10, 11, 12, 13, 14, 15, 16, 17])
      sharerCounts[sets.allocate(4)] = sharers;
    sets.allocate(8);
    assert.deepEqual(evicted, [2, 3]);
  });
});

describe('Thesaurus', () => {
  const BASE = Uint8Array.from({ length: 64 }, (_, index) => index + 1);
  /** Its first bytes differ by a little, which mostly keeps the fingerprint. */
  const similar = (index) => BASE.map((byte, at) => byte + (at < 12 ? (index >> at) & 1 : 0));

  test('holds similar lines, of which no two are equal and none suits BDI', async () => {
    const results = await simulateTrace(sweep(joinLines(times(2048, similar)), 3), ['thesaurus', '2dcc']);
    assert.equal(results.thesaurus.details.misses, 2048);
    assert.ok(results['2dcc'].details.misses > 2 * 2048);
    assert.equal(results.baseline.details.misses, 3 * 2048);
  });

  test('stores a line raw while its base is fetched, makes the next the base, and then takes diffs', async () => {
    const raised = BASE.map((byte, at) => byte + Number([0, 8, 16].includes(at)));
    const details = await detailsOf('thesaurus', sweep(joinLines(BASE, BASE, raised, ZERO)));
    assert.deepEqual(details.formatShares, { allZero: 0.25, baseOnly: 0.25, baseDiff: 0.25, zeroDiff: 0, raw: 0.25 });
    assert.deepEqual(details.meanDiffBytesOverTime, [3]);
    assert.deepEqual(details.offChipBytes, { reads: 256, writes: 0, baseWriteBacks: 0, baseFetches: 64 });
  });

  test('replaces a base that has lost its users', async () => {
    const trace = sweep(joinLines(BASE, BASE)).write(64, similar(1));
    assertNear((await detailsOf('thesaurus', trace)).formatShares.baseOnly, 2 / 3, 1e-3);
  });

  test('writes an evicted base back, and pays a miss to read a line that needs it', async () => {
    const trace = sweep(joinLines(BASE, BASE, noise(400))).read(64);
    const { missesForBase, misses, offChipBytes } = await detailsOf('thesaurus', trace);
    assert.deepEqual([missesForBase, misses, offChipBytes.reads], [1, 403, 402 * 64]);
    assert.ok(offChipBytes.baseWriteBacks >= 64);
  });
});

describe('the deduplicated cache', () => {
  /** The cache itself, once it has heard the trace. */
  async function cacheAfter(trace, dataEntries) {
    let cache;
    const scheme = { trace: (use) => (cache = new LlcDedupCache(use, { tagCount: 64, dataEntries, hash: 'fold' })) };
    replayBlocks(await blocksOf(trace), [{ scheme, parameters: {} }]);
    return cache;
  }
  const contents = (...indexes) => joinLines(indexes.map((index) => lineAt(noise(5), index)));
  const blocks = (cache, count) => times(count, (line) => cache.blockOf[cache.tags.find(line)]);

  test('merges a line during the next miss (figure 4)', async () => {
    assert.deepEqual(blocks(await cacheAfter(sweep(contents(1, 2, 1)), 3), 3), [0, 1, 2]);
    assert.deepEqual(blocks(await cacheAfter(sweep(contents(1, 2, 1, 4)), 3), 4), [0, 1, 0, 2]);
  });

  test('keeps ten tags on four entries (figure 3), and copies a shared line that is written', async () => {
    const trace = sweep(contents(0, 0, 0, 0, 0, 0, 1, 1, 2, 3));
    assert.deepEqual([...(await cacheAfter(trace, 4)).sharerCounts], [6, 2, 1, 1]);
    assert.deepEqual([...(await cacheAfter(trace.write(0, noise(1, 9)), 5)).sharerCounts], [5, 2, 1, 1, 1]);
  });

  test('replaces distinct lines first', async () => {
    const details = await detailsOf('llc-dedup', sweep(joinLines(copies(100, 4), noise(2000, 7))));
    assert.ok(details.dataEvictions > 1000 && details.tagsLostPerDataEviction < 1.01);
    assertNear(details.probesPerReplacement, 1 / 0.9, 0.05);
  });

  test('folds a line to 16 bits', () => {
    const equalHalves = joinLines(noise(1).subarray(0, 32), noise(1).subarray(0, 32));
    const lines = [lineOf((word) => (word ? 0 : 0x0201)), ZERO, lineOf(() => -1), ZERO.map((_, at) => at), equalHalves];
    assert.deepEqual(
      lines.map((line) => foldHash(wordsOf(line), 0)),
      [0x0201, 0, 0, 0, 0],
    );
  });

  test('evicts from a full bucket, which a strong hash avoids', async () => {
    const trace = sweep(joinLines(times(101, (index) => lineOf(() => index))));
    assert.equal((await detailsOf('llc-dedup', trace)).meanLines, 17);
    assert.equal((await detailsOf('llc-dedup', trace, { hash: 'strong' })).meanLines, 101);
  });

  test("counts the duplicates of a plain cache as in the paper's xalancbmk sample", async () => {
    const memory = joinLines(cycle(1157, ZERO), cycle(29278 - 1157, noise(14930)));
    const { inPlainCache } = await detailsOf('llc-dedup', sweep(memory), {}, 2 * 2 ** 20);
    assert.deepEqual(
      [1 - inPlainCache.duplicateShare, inPlainCache.zeroLineShare].map((share) => share.toFixed(2)),
      ['0.51', '0.04'],
    );
  });
});

describe('the Line Sharing Cache', () => {
  const PAPER = [{ sizing: 'paper', placement: 'low-bits' }, 256 * 1024];
  const sameFirstByte = (count) => noise(count).map((byte, at) => (at % 64 ? byte : 2));

  test('evicts the first of 17 lines with the same first byte, with 1008 entries empty', async () => {
    const trace = sweep(sameFirstByte(17))
      .read(64 * 16)
      .read(0);
    const { misses, meanLines, dataBytes } = await detailsOf('line-sharing', trace, ...PAPER);
    assert.deepEqual([misses, meanLines, dataBytes / 64], [18, 16, 1024]);
    assert.equal((await detailsOf('line-sharing', trace, { ...PAPER[0], placement: 'hashed' }, PAPER[1])).misses, 17);
  });

  test('puts a value that ends in binary 10 in the third of four data sets (figure 3)', async () => {
    let cache;
    const options = { tagCount: 256, dataEntries: 64, dataWays: 16, hashed: false };
    const scheme = { trace: (use) => (cache = new LineSharingCache(use, options)) };
    replayBlocks(await blocksOf(sweep(cycle(3, noise(1).with(0, 0b1110)))), [{ scheme, parameters: {} }]);
    const block = cache.sharerCounts.indexOf(3);
    assert.equal(Math.floor(block / options.dataWays), 2);
  });

  test('invalidates every sharer of an evicted value, and writes each dirty one back (figure 3)', async () => {
    const values = sameFirstByte(17);
    const trace = new TraceBuilder().fill(0, values);
    for (const line of [100, 101, 102]) trace.write(64 * line, lineAt(values, 0));
    const details = await detailsOf('line-sharing', trace.sweep(64, 16), ...PAPER);
    assert.deepEqual([details.dataEvictions, details.tagsLostWithData, details.writeBacks], [1, 3, 3]);
    assertNear(details.valueHitRate, 2 / 19, 1e-3);
  });

  test('has the misses of a plain cache 4 times as large on a loop of duplicates, and says so beside it', async () => {
    const trace = sweep(copies(100, 30), 2).write(0, ZERO).sweep(64, 2999);
    const { misses, plainCaches } = await detailsOf('line-sharing', trace, { sizing: 'paper', plainCaches: true });
    assert.equal(misses, 3000);
    assert.deepEqual(
      plainCaches.map((each) => [each.scale, each.dataBytes / 65536, each.misses, each.writeBacks]),
      [
        [2, 2, 8999, 1],
        [4, 4, 3000, 0],
        [8, 8, 3000, 0],
        [16, 16, 3000, 0],
      ],
    );
  });

  test('finds 900 writes of zeros and 100 distinct ones 10.1% unique', async () => {
    const written = withLines(cycle(1000, ZERO), { 450: noise(100) });
    const trace = new TraceBuilder();
    for (let line = 0; line < 1000; line++) trace.write(64 * line, lineAt(written, line));
    assert.equal((await detailsOf('line-sharing', trace)).uniquenessByPieceBytes[64], 0.101);
  });
});

describe('approximation in front of a cache', () => {
  const ID = 'decoupled-approx';
  /** 2048 lines of floats just above 1, whose low 17 bits are noise. */
  const floats = new Uint8Array(wordsOf(noise(2048)).map((word) => 0x3f800000 | (word & 0x1ffff)).buffer);
  const run = async (set) => (await simulateTrace(sweep(floats, 3), [ID], { set: { [ID]: set } }))[ID];

  for (const backEnd of ['bdi', 'dedup', '2dcc']) {
    test(`lets ${backEnd} hold floats that it cannot hold exactly`, async () => {
      const shifted = await run({ backEnd, arrays: '0:f32:32768' });
      assert.deepEqual([shifted.details.misses, shifted.lossy], [2048, true]);
      assert.match(shifted.note, /below 0.0156/);
      assert.ok((await run({ backEnd, arrays: '0:f32:32768', shift32: 0 })).details.misses > 2 * 2048);
    });
  }

  test('shifts only whole lines of the named arrays', async () => {
    assert.equal((await run({ arrays: '4:f32:8208, 0x10000:f64:4096' })).details.shiftedShareOfAccesses, 0.5);
    assert.match((await run({})).needs, /"arrays"/);
    assert.match((await run({ arrays: '0x900000:f32:64' })).needs, /accesses/);
    await assert.rejects(run({ arrays: '2:f32:64' }), /multiple of 4/);
  });
});
