import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { ChipPredictor } from '../../dist/src/schemes/memory/deb-trace.js';
import { LINES, linesOf, repeated } from '../support/sized-lines.js';
import { evictAll, runDesign, TraceBuilder } from '../support/trace.js';

const filled = (counts) => new TraceBuilder().fill(0, linesOf(counts));
const KiB = 1024;

describe('dzc', () => {
  test('null lines cost only their descriptor, and half lines 32 bytes with FPC', async () => {
    const trace = filled({ zero: 32, b4d1: 16, raw: 16 }).sweep(0, 64);
    const [plain, fpc] = [await runDesign(trace, 'dzc'), await runDesign(trace, 'dzc-fpc')];
    assert.deepEqual(plain.details.offChipBytes, { reads: 32 * 64, writes: 0, metadata: 128, pageMoves: 0 });
    assert.deepEqual(fpc.details.offChipBytes, { reads: 24 * 64, writes: 0, metadata: 192, pageMoves: 0 });
    // One null line waits for the descriptor, 31 do not, and 32 lines are read.
    assert.equal(plain.details.relativeReadLatency, (250 + 31 * 50 + 32 * 250) / (64 * 250));
  });

  test('data behind a missed descriptor takes 450 cycles', async () => {
    assert.equal((await runDesign(new TraceBuilder().read(0), 'dzc')).details.relativeReadLatency, 1.8);
  });

  test('with a zero cache, one miss brings a sector, and its null lines push no data out', async () => {
    // 12 sectors of zeros and 4 of data: twice the plain cache.
    const trace = filled({ zero: 1536, raw: 512 }).sweep(0, 2048, { rounds: 3 });
    const [alone, both] = [await runDesign(trace, 'dzc'), await runDesign(trace, 'dzc', { zeroCache: true })];
    assert.equal(alone.details.offChipBytes.reads, 3 * 512 * 64);
    assert.deepEqual(both.details.offChipBytes, {
      reads: 512 * 64,
      writes: 0,
      metadata: (12 + 8) * 128,
      pageMoves: 0,
      masks: 12 * 64,
    });
    assert.deepEqual([both.details.misses, both.details.zeroCache.zeroHits], [12 + 512, 3 * 1536 - 12]);
    assert.deepEqual(both.capacity, alone.capacity);
  });

  test('behind a zero cache, data takes a slot when it is written back, and zeros over zeros never arrive', async () => {
    const trace = evictAll(filled({ zero: 64 }).read(0).write(0, LINES.zero).write(64, LINES.raw));
    const { offChipBytes, writeBacks, zeroCache } = (await runDesign(trace, 'dzc', { zeroCache: true })).details;
    assert.deepEqual([offChipBytes.writes, writeBacks, zeroCache.droppedWrites], [64, 1, 1]);
  });

  test('a page moves when its line finds the set full', async () => {
    // A null page, then 128 raw ones, which fill the space.
    const trace = filled({ zero: 64 }).read(0).sweep(4096, 128, { strideBytes: 4096 });
    evictAll(evictAll(trace.write(0, LINES.raw)).write(64, LINES.raw));
    const { details } = await runDesign(trace, 'dzc', { spaceBytes: 512 * KiB });
    assert.deepEqual([details.pageMoves, details.spaces], [1, 2]);
  });

  test('half-null pages fit a memory in which plain ones fault', async () => {
    const trace = new TraceBuilder().fill(0, repeated(192, linesOf({ raw: 32, zero: 32 })));
    trace.sweep(0, 192, { strideBytes: 4096, rounds: 3 });
    const set = { spaceBytes: 512 * KiB, memoryBytes: 512 * KiB };
    const faults = async (each) =>
      (await runDesign(each, 'dzc', set)).details.pageFaults.map(({ plain, compressed }) => [plain, compressed]);
    assert.deepEqual((await faults(trace)).flat(), [384, 0, 0, 0, 0, 0]);
    const raw = new TraceBuilder().sweep(0, 192, { strideBytes: 4096, rounds: 3 });
    assert.deepEqual((await faults(raw))[0], [384, 384]);
  });
});

describe('ekman', () => {
  test('a line moves the bytes of its class', async () => {
    const { details, capacity } = await runDesign(filled({ zero: 64, b4d1: 64 }).sweep(0, 128), 'ekman');
    assert.deepEqual(details.offChipBytes, { reads: 64 * 22, writes: 0, metadata: 64, relocation: 0 });
    assert.deepEqual([details.nullReadShare, capacity.storedBytes], [0.5, Math.ceil(4096 + 34.75)]);
  });

  test('an overflow shifts the rest of its sub-page, of its page, or all of it', async () => {
    async function afterWrites(counts, lines) {
      const trace = filled(counts).read(4096);
      for (const line of lines) trace.write(64 * line, LINES.raw);
      const { overflows, offChipBytes } = (await runDesign(evictAll(trace), 'ekman')).details;
      return [...Object.values(overflows), offChipBytes.relocation / 2];
    }
    // A sub-page of 352 bytes has room for 48 more, and a page of eight such for two larger sub-pages.
    assert.deepEqual(await afterWrites({ b4d1: 128 }, [3]), [1, 0, 0, 12 * 22]);
    assert.deepEqual(await afterWrites({ b4d1: 128 }, [14, 15]), [2, 1, 0, 22 + 7 * 352]);
    assert.deepEqual(await afterWrites({ b4d1: 32, zero: 96 }, [127]), [1, 1, 1, 32 * 22]);
  });
});

describe('deb', () => {
  test('a fresh entry guesses 9, 3, 3, 3, 3, 6 for 3, 3, 3, 6, 6, 6', async () => {
    const predictor = new ChipPredictor();
    assert.deepEqual(
      [3, 3, 3, 6, 6, 6].map((chips) => predictor.read(1, chips)),
      [9, 3, 3, 3, 3, 6],
    );
    const { bandwidth, details } = await runDesign(filled({ b8d1: 3, b2d1: 3 }).sweep(0, 6), 'deb');
    assert.deepEqual(bandwidth, { baselineBytes: 54 * 8, transferredBytes: 33 * 8 });
    assert.deepEqual([details.byPage.exactShare, details.byPage.secondReads], [0.5, 2]);
    assert.deepEqual([details.oracleTrafficShare, details.byInstruction], [27 / 54, null]);
  });

  test('instructions predict what pages cannot', async () => {
    const trace = new TraceBuilder().fill(0, repeated(32, linesOf({ b8d1: 1, raw: 1 })));
    for (let line = 0; line < 64; line++) trace.read(64 * line, { pc: 0x10 + (line % 2) });
    const { byPage, byInstruction } = (await runDesign(trace, 'deb')).details;
    assert.equal(byInstruction.exactShare, 63 / 64);
    assert.ok(byPage.exactShare <= 0.5);
  });

  test('short lines in a row are disjoint unless the mapping is the default', async () => {
    const { disjointShare } = (await runDesign(filled({ b8d1: 64 }).sweep(0, 11), 'deb')).details;
    // The first read takes all nine chips.
    assert.deepEqual(disjointShare, { default: 0, simple: 0.9, permuted: 0.9 });
  });
});
