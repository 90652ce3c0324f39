import assert from 'node:assert/strict';
import { test } from 'node:test';
import { wrongSlots } from '../../dist/src/schemes/memory/cram-control.js';
import { CramMemory } from '../../dist/src/schemes/memory/cram-memory.js';
import { cram } from '../../dist/src/schemes/memory/cram.js';
import { checkInvariants, mixedBlocks } from '../support/design-properties.js';
import { wordsOf } from '../support/lines.js';
import { LINES, linesOf } from '../support/sized-lines.js';
import { evictAll, runDesign, TraceBuilder } from '../support/trace.js';

const filled = (counts) => new TraceBuilder().fill(0, linesOf(counts));

/** The accesses beyond the baseline's. */
async function extraAccesses(trace, form) {
  const { bandwidth } = await runDesign(trace, 'cram', { form });
  return (bandwidth.transferredBytes - bandwidth.baselineBytes) / 64;
}

test('wrong guesses cost what they cost in real slots', () => {
  for (const level of [1, 2, 4]) {
    const memory = new CramMemory();
    for (let line = 0; line < 4; line += level) memory.store(64 * line, level, wordsOf(linesOf({ zero: 4 })), 0);
    for (let index = 0; index < 4; index++) {
      for (const predicted of [1, 2, 4]) {
        memory.traffic.reads = 0;
        memory.load(64 * index, predicted, new Int32Array(64));
        assert.equal(1 + wrongSlots(index, predicted, level), memory.traffic.reads);
      }
    }
  }
});

test('packing four clean lines pays at the second re-read, and a pair breaks even there', async () => {
  for (const [counts, expected] of [
    [{ zero: 4 }, [4, 1, -2]],
    [{ b8d1: 2, raw: 2 }, [2, 1, 0]],
  ]) {
    const trace = filled(counts);
    for (const extra of expected) assert.equal(await extraAccesses(evictAll(trace.sweep(0, 4)), 'static'), extra);
  }
});

test("the paper's figure 1: four accesses plain, three ideal, and five with metadata", async () => {
  // A and B are packed, and then the cached metadata is replaced too.
  const warm = () => evictAll(filled({ b8d1: 2 }).sweep(0, 2)).sweep(2 ** 30, 4, { strideBytes: 2 ** 20 });
  const again = () =>
    warm()
      .sweep(0, 2)
      .sweep(2 ** 20, 2);
  const accesses = async (form) => 4 + (await extraAccesses(again(), form)) - (await extraAccesses(warm(), form));
  assert.deepEqual([await accesses('ideal'), await accesses('explicit')], [3, 5]);
});

test('the predictor learns the level of a page from one wrong guess', async () => {
  const trace = evictAll(filled({ zero: 64 }).sweep(0, 64)).sweep(64, 16, { strideBytes: 256 });
  const { details } = await runDesign(trace, 'cram', { form: 'static' });
  assert.deepEqual([details.offChipBytes.wrongSlots, details.extraLines, details.usedExtraLineShare], [64, 48, 0]);
});

test('a line that outgrows its slot breaks up the group', async () => {
  const trace = evictAll(evictAll(filled({ zero: 4 }).sweep(0, 4)).write(0, LINES.raw));
  const { offChipBytes, groupsByState } = (await runDesign(trace, 'cram', { form: 'static' })).details;
  // After the first packing: B goes home, and C and D to the slot of C.
  assert.deepEqual([offChipBytes.writes, offChipBytes.cleanWrites, offChipBytes.invalidates], [64, 3 * 64, 3 * 64]);
  assert.deepEqual([groupsByState.CD, groupsByState.Quad], [1, 0]);
});

test('the switch stops packing that does not pay, and keeps packing that does', async () => {
  const once = filled({ zero: 4096 }).sweep(0, 4096);
  assert.equal(await extraAccesses(once, 'static'), 3072);
  // Only the sampled groups pack: 8 of the 768 that leave the cache.
  assert.equal(await extraAccesses(once, 'dynamic'), 8 * 4);
  const often = await runDesign(filled({ zero: 2048 }).sweep(0, 2048, { rounds: 10 }), 'cram');
  assert.ok(often.bandwidth.baselineBytes > 1.5 * often.bandwidth.transferredBytes);
  assert.ok(often.details.packingOnShare > 0.5);
});

test('it loses no write, and hits only lines that it holds', async () => {
  const blocks = await mixedBlocks(3);
  const trace = (use, parameters) => {
    const design = cram.trace(use, parameters);
    return Object.assign(design, { cache: { dataBytes: 0, metadataBytes: 0, lineCount: () => design.store.count } });
  };
  for (const form of ['dynamic', 'explicit']) checkInvariants({ ...cram, trace }, blocks, { form });
});
