import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { REGION_BYTES } from '../../dist/src/schemes/memory/dmc-layout.js';
import { BLOCK_REACH_BYTES, COUNTER_BITS } from '../../dist/src/schemes/memory/dylect-layout.js';
import { joinLines, seededRandom } from '../support/lines.js';
import { LINES, linesOf, randomLines, repeated } from '../support/sized-lines.js';
import { evictAll, runDesign, TraceBuilder } from '../support/trace.js';

const KiB = 1024;
const filled = (counts) => new TraceBuilder().fill(0, linesOf(counts));

describe('mxt', () => {
  test('a miss moves the entry and the sectors of its block', async () => {
    const { details, bandwidth, capacity } = await runDesign(filled({ zero: 16, b8d1: 48 }).sweep(0, 64), 'mxt');
    assert.deepEqual(details.offChipBytes, { reads: 3 * 256, writes: 0, metadata: 4 * 64 });
    assert.deepEqual([bandwidth.baselineBytes, details.bandwidthAgainstBaseline], [4096, 4]);
    assert.deepEqual([details.frontCache.hitShare, capacity.storedBytes], [60 / 64, 64 + 2 * 256]);
  });

  test('one line of an incompressible block costs 17 bursts', async () => {
    assert.equal((await runDesign(new TraceBuilder().read(0), 'mxt')).bandwidth.transferredBytes, 17 * 64);
  });

  test('a dirty block is compressed anew when it leaves the front cache', async () => {
    const trace = evictAll(evictAll(filled({ zero: 64 }).write(0, LINES.raw)), 2 ** 25);
    const { details } = await runDesign(trace, 'mxt', { frontCacheScale: 1 });
    assert.deepEqual([details.frontCache.writeBacks, details.offChipBytes.writes], [1, 256]);
  });
});

describe('dmc', () => {
  const set = { epochInstructions: 1000 };
  const FAR = 2 ** 20;
  /** A region whose worst line takes a slot of 32 bytes, and whose blocks take 64 each. A null page keeps the time. */
  function regions(count = 1) {
    const trace = new TraceBuilder().fill(0, repeated(512 * count, LINES.b8d1)).fill(FAR, new Uint8Array(4096));
    return trace.sweep(0, 8 * count, { strideBytes: 4096, i: 1 }).read(FAR + 128, { i: 1 });
  }

  test('a region turns cold after an idle epoch, and hot at the next access', async () => {
    const trace = regions()
      .read(FAR, { i: 1001 })
      .read(FAR + 64, { i: 2001 });
    const cold = await runDesign(trace, 'dmc', set);
    assert.equal(cold.capacity.storedBytes, Math.ceil(2 * KiB + 9 * 16.001));
    assert.deepEqual([cold.details.offChipBytes.conversions, cold.details.coolingCycles], [18 * KiB, 8320]);
    assert.deepEqual([cold.details.epochs, cold.details.zeroHits], [2, 3]);
    const hot = await runDesign(trace.read(64, { i: 2002 }), 'dmc', set);
    assert.equal(hot.capacity.storedBytes, Math.ceil(16 * KiB + 9 * 16.001));
    assert.deepEqual([hot.details.offChipBytes.conversions, hot.details.regionsTurnedHot], [36 * KiB, 1]);
  });

  test('one access keeps a whole super-region hot, and the cap limits cooling', async () => {
    const cooled = async (address, more) => {
      const trace = regions(3)
        .read(address, { i: 1001 })
        .read(FAR + 192, { i: 1002 })
        .read(FAR + 64, { i: 2001 });
      return (await runDesign(trace, 'dmc', { ...set, ...more })).details.regionsTurnedCold;
    };
    assert.deepEqual([await cooled(64), await cooled(FAR), await cooled(FAR, { maxRegionsCooled: 2 })], [0, 3, 2]);
  });

  test("the paper's caps and conversions in megabytes", () => {
    const megabytes = [1200, 2400, 4800, 71.6].map((count) => ((count * REGION_BYTES) / KiB ** 2).toFixed(2));
    assert.deepEqual(megabytes, ['37.50', '75.00', '150.00', '2.24']);
  });

  test('a long pause ends only the epochs that change something', async () => {
    const { details } = await runDesign(regions().read(FAR, { i: 2 ** 31 }), 'dmc', set);
    assert.deepEqual([details.epochs, details.regionsTurnedCold], [2, 2]);
  });

  test('a line that outgrows the slot moves its region', async () => {
    const { details } = await runDesign(evictAll(regions().write(0, LINES.raw)), 'dmc');
    assert.deepEqual([details.regionsWhoseSlotGrew, details.offChipBytes.relocations], [1, (16 + 32) * KiB]);
  });
});

describe('dylect', () => {
  /** DEFLATE brings it to between 961 and 1024 bytes. */
  const QUARTER_PAGE = joinLines(randomLines(2, 14), new Uint8Array(50 * 64));

  test('the pre-gathered table takes 0.006% of memory, and the counters 0.015%', () => {
    const percents = [64 / BLOCK_REACH_BYTES.preGathered, COUNTER_BITS / 8 / 4096].map((share) => 100 * share);
    assert.deepEqual(
      percents.map((percent) => percent.toFixed(3)),
      ['0.006', '0.015'],
    );
  });

  test('the oldest pages are compressed to meet the budget, and an access expands one', async () => {
    const trace = new TraceBuilder().fill(0, repeated(128, QUARTER_PAGE)).read(127 * 4096);
    const compressed = Math.ceil((128 * (4104 + 8.875 - 2048)) / (4104 - 1024));
    const before = (await runDesign(trace, 'dylect', { ratio: 2 })).details;
    assert.deepEqual([before.pagesByLevel[2], before.expansions], [compressed, 0]);
    assert.equal(before.offChipBytes.conversions, compressed * 64 * (64 + 16));
    const after = (await runDesign(trace.read(64), 'dylect', { ratio: 2 })).details;
    assert.deepEqual([after.pagesByLevel[2], after.expansions, after.compressions], [compressed, 1, compressed + 1]);
    assert.ok(after.ratioWithoutReserve >= 2);
  });

  test('expanding the 512 pages of a huge page takes 143.36 microseconds', async () => {
    // Only the 32 newest pages stay raw, so each of the others is compressed by the time that its turn comes.
    const trace = new TraceBuilder().fill(0, repeated(512 + 32, QUARTER_PAGE)).read(543 * 4096);
    const { details } = await runDesign(trace.sweep(0, 512, { strideBytes: 4096 }), 'dylect', { ratio: 32 });
    assert.deepEqual([details.expansions, details.decompressionMicroseconds], [512, 143.36]);
  });

  test('short entries reach what long ones cannot', async () => {
    // The 16 cached blocks reach 128 pages with long entries.
    const random = seededRandom(1);
    const trace = new TraceBuilder();
    for (let step = 0; step < 40_000; step++) trace.read(64 * (random() % (384 * 64)));
    const { translation, tmcc, offChipBytes, promotions } = (await runDesign(trace, 'dylect', { ratio: 1 })).details;
    assert.ok(Math.abs(tmcc.hitShare - 1 / 3) < 0.02, `${tmcc.hitShare}`);
    assert.ok(translation.hitShare > 0.7 && translation.preGatheredHitShare > 0.6, `${translation.hitShare}`);
    assert.equal(offChipBytes.promotions, promotions * 256 * 64);
  });
});
