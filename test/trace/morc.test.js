import assert from 'node:assert/strict';
import { test } from 'node:test';
import { detailsOf, lineOf, loop } from '../support/cache-traces.js';
import { joinLines, times } from '../support/lines.js';
import { LINES } from '../support/sized-lines.js';
import { simulateTrace, TraceBuilder } from '../support/trace.js';

/** Sixteen literals, which no other `kind` has. */
const literals = (kind) => lineOf((i) => 0x1000_0000 + 16 * kind + i);
const KiB = 1024;

test('MORC holds a loop of four times the cache, of lines that are only alike between them', async () => {
  const { morc, bdi } = await simulateTrace(
    loop(4096, () => LINES.raw, 2),
    ['morc', 'bdi'],
  );
  assert.deepEqual([morc.details.misses, morc.details.effectiveCapacity, bdi.details.misses], [4096, 4, 8192]);
});

test("MORC's storage is the paper's, and a log holds seven lines of literals", async () => {
  const run = (set) => detailsOf(loop(7 * 300, literals), 'morc', set, 128 * KiB);
  const [plain, merged] = [await run({ activeLogs: 1 }), await run({ merged: true })];
  assert.deepEqual([plain.metadataBytes, merged.metadataBytes], [(170 - 128) * KiB, (160 - 128) * KiB]);
  assert.equal(plain.meanLines, 7 * 256);
});

test('a read of the k-th line of a log takes 14 cycles, its tags, and 4k', async () => {
  const details = await detailsOf(loop(9, () => LINES.zero).read(8 * 64), 'morc', { activeLogs: 1 });
  assert.deepEqual([details.cyclesPerHit, details.hitsByLog2LinesDecoded], [14 + 2 + 36, [0, 0, 0, 1]]);
});

test('a write leaves a dead copy, and a log of dead lines is reclaimed before any live one', async () => {
  const trace = loop(14, literals);
  for (let step = 0; step < 2000; step++) trace.write(0, literals(100 + step));
  const { misses, writeBacks, deadShareAtEnd } = await detailsOf(trace.sweep(0, 14), 'morc', { activeLogs: 1 });
  assert.deepEqual([misses, writeBacks], [14, 0]);
  // Two logs of seven have one dead line, and the active one has four among five.
  assert.equal(deadShareAtEnd, Number((5 / 19).toPrecision(4)));
});

test('a third line for two entries of the line-map table evicts one, and its miss is aliased', async () => {
  const trace = new TraceBuilder().write(0, LINES.zero).sweep(2 ** 20, 2, { strideBytes: 2 ** 20 });
  const { mapEvictions, aliasedMisses, writeBacks, meanLines } = await detailsOf(trace, 'morc');
  assert.deepEqual([mapEvictions, aliasedMisses, writeBacks, meanLines], [1, 2, 1, 2]);
});

const CONVENTIONAL = { steer: false, maxLines: 64, directRaw: false, reuseDictionary: false };
const gpu = (trace, set) => detailsOf(trace, 'morc-prop', set, 16 * KiB);
const wideLines = (count, contentsOf) => new TraceBuilder().fill(0, joinLines(times(2 * count, contentsOf)));

test('the GPU design has the storage of its paper, and holds 124 to 620 lines', async () => {
  const full = await gpu(wideLines(700, () => LINES.zero).sweep(0, 700, { strideBytes: 128 }));
  assert.deepEqual([full.dataBytes + full.metadataBytes, full.meanLines], [Math.ceil(24366.25), 2 * 620]);
  const raw = await gpu(new TraceBuilder().sweep(0, 700, { strideBytes: 128 }));
  assert.deepEqual([raw.meanLines, raw.offChipBytes.reads], [2 * 124, 700 * 128]);
});

test('steering by instruction puts like lines in one log', async () => {
  const trace = wideLines(400, (half) => literals((half >> 1) % 4));
  for (let step = 0; step < 800; step++) trace.read(128 * (step % 400), { pc: 0x100 + (step % 4) });
  const [steered, conventional] = [await gpu(trace, { ...CONVENTIONAL, steer: true }), await gpu(trace, CONVENTIONAL)];
  assert.deepEqual([steered.misses, conventional.misses, steered.plainMisses], [400, 800, 800]);
  assert.ok(steered.cyclesPerAccess.pcSearch > 0);
  assert.equal(conventional.cyclesPerAccess.pcSearch, 0);
});

test('reads of ranks 3, 5 and 2 decode 10 lines, or 6 with the dictionary kept', async () => {
  // The sixth line opens another log, so that nothing of the first is known.
  const trace = wideLines(6, () => LINES.zero).sweep(0, 6, { strideBytes: 128 });
  for (const rank of [3, 5, 2]) trace.read(128 * (rank - 1));
  const decoded = async (set) => Math.round(3 * (await gpu(trace, set)).linesDecodedPerHit);
  assert.deepEqual([await decoded({ reuseDictionary: false }), await decoded({})], [10, 6]);
});

test('the limit on lines, and direct reads of raw lines, each cut the lines decoded', async () => {
  const twice = { strideBytes: 128, rounds: 2 };
  const perHit = async (trace, set) => (await gpu(trace, { ...CONVENTIONAL, ...set })).linesDecodedPerHit;
  const zeros = wideLines(20, () => LINES.zero).sweep(0, 20, twice);
  assert.deepEqual([await perHit(zeros), await perHit(zeros, { maxLines: 5 })], [10.5, 3]);
  const raw = wideLines(4, literals).sweep(0, 4, twice);
  const logBits = 4 * 1088;
  assert.deepEqual([await perHit(raw, { logBits }), await perHit(raw, { logBits, directRaw: true })], [2.5, 1]);
});

test('four lines with 16 distinct words have a value locality of 8', async () => {
  const trace = wideLines(4, () => literals(0)).sweep(0, 8, { pc: 0x100 });
  assert.deepEqual((await gpu(trace)).valueLocality, { ratio: 8, instructions: 1, lines: 4 });
});
