import assert from 'node:assert/strict';
import { test } from 'node:test';
import { metadataCacheOf } from '../../dist/src/schemes/gpu/caba-trace.js';
import { RegisterWear } from '../../dist/src/schemes/gpu/register-wear.js';
import { TimedWear } from '../../dist/src/schemes/gpu/timed-wear.js';
import { bytesOf, joinLines, seededRandom, times } from '../support/lines.js';
import { assertNear } from '../support/near.js';
import { simulateTrace, TraceBuilder } from '../support/trace.js';

const [KiB, MiB] = [2 ** 10, 2 ** 20];
const BASE = 0x7f00_0000_0000;
const ZEROS = new Uint8Array(64);
const random = seededRandom(1);
const wordsOf = (count, wordAt) => bytesOf(4, times(count, wordAt));
const resultOf = async (trace, id, set = {}) => (await simulateTrace(trace, [id], { set: { [id]: set } }))[id];
/** Pushes a line out of its set with 16 lines of noise. */
const evict = (trace, address) => trace.sweep(address + MiB, 16, { strideBytes: 4096 });

test('fpc sends misses and write-backs in whole transfers, with a flag each', async () => {
  const counters = wordsOf(16, (i) => i);
  const trace = new TraceBuilder().fill(BASE, joinLines(ZEROS, counters)).sweep(BASE, 2).write(BASE, counters);
  const { bandwidth, details } = await resultOf(evict(trace, BASE), 'fpc');
  // The two lines take 12 and 143 bits.
  assert.deepEqual(details.offChipBytes, { reads: 8 + 24 + 16 * 64, writes: 24, flags: 3 });
  assert.equal(bandwidth.baselineBytes, 19 * 64);
  assert.deepEqual([details.growingWrites, details.shrinkingWrites, details.linesByTransfers[3]], [1, 0, 2]);
  assert.equal((await resultOf(trace, 'fpc', { transferBytes: 1 })).details.offChipBytes.writes, 18);
  assert.equal((await resultOf(trace, 'fpc', { transferBytes: 32 })).details.offChipBytes.writes, 32);
});

test("caba's metadata cache covers 4 MiB at the paper's size", () => {
  const { entries, entryReachBytes } = metadataCacheOf(768 * KiB, 128, 0);
  assert.deepEqual([32 * entries, entries * entryReachBytes], [8 * KiB, 4 * MiB]);
});

test('caba: 100 transfers of two bursts, with 15 metadata misses', async () => {
  const addresses = times(100, (line) => BASE + (line % 15) * 16 * KiB + 128 * line);
  const counters = wordsOf(32, (i) => i + 1);
  const trace = new TraceBuilder();
  for (const address of addresses) trace.fill(address, counters);
  for (const address of addresses) trace.sweep(address, 2);
  const { bandwidth, details } = await resultOf(trace, 'caba', { traceLineBytes: 128 });
  assert.deepEqual([details.transfers, details.grossRatio], [100, 2]);
  assertNear(details.netRatio, 400 / 215);
  assert.deepEqual(bandwidth, { baselineBytes: 400 * 32, transferredBytes: 215 * 32 });
  // Each half takes one burst, and a burst of counts covers half as much.
  assert.deepEqual((await resultOf(trace, 'caba')).details.linesByBursts, { 1: 200, 2: 0 });
});

test('caba writes its metadata back only when a count has changed', async () => {
  const run = async (written) => {
    const trace = evict(new TraceBuilder().fill(BASE, ZEROS).write(BASE, written), BASE);
    trace.sweep(BASE + 2 * MiB + 64, 40, { strideBytes: 8 * KiB });
    return (await resultOf(trace, 'caba')).details.offChipBytes;
  };
  const [same, grown] = [await run(wordsOf(16, (i) => i)), await run(wordsOf(16, random))];
  assert.deepEqual([same.writes, grown.writes, grown.metadata - same.metadata], [32, 64, 32]);
});

test('a write to half of a wide line fetches the line as it was, and writes both halves back', async () => {
  const trace = new TraceBuilder().fill(BASE, new Uint8Array(128)).write(BASE + 64, wordsOf(16, random));
  const { details } = await resultOf(evict(trace, BASE), 'caba', { traceLineBytes: 128, codec: 'fpc' });
  assert.deepEqual([details.offChipBytes.reads, details.offChipBytes.writes], [32 + 16 * 128, 96]);
});

test('toggle-aware declines what would toggle too much, and consolidation wins the flits back', async () => {
  const line = wordsOf(16, (i) => 0x3a00 + (i & 7));
  const trace = new TraceBuilder().fill(BASE, joinLines(times(8, () => joinLines(line, ZEROS)))).sweep(BASE, 16);
  const run = (set) => resultOf(trace, 'toggle-aware', { codec: 'fpc', flitBytes: 4, ...set });
  const always = await run({ policy: 'always' });
  assert.deepEqual(always.details.offChipBytes, { reads: 8 * 40, writes: 0, flags: 4 });
  // Eight words take 11 toggles, and the step back to the first 3.
  assert.deepEqual([always.details.zeroLines, always.details.rawToggles], [8, 16 * 14 - 3]);
  assert.ok(always.metric.value > 3);
  const controlled = await run({ policy: 'ec2' });
  assert.deepEqual([controlled.metric.value, controlled.details.declinedShare], [1, 1]);
  assertNear(controlled.details.byDesign['fpc on-chip always'].toggleRatio, always.metric.value, 0.01);
  const consolidated = await run({ policy: 'always', consolidate: true });
  assert.equal(consolidated.details.offChipBytes.reads, 8 * 40);
  assert.ok(consolidated.metric.value < 0.75 * always.metric.value);
});

test('fills and write-backs toggle wires of their own', async () => {
  const [low, high] = [0x1234_5678, ~0x1234_5678].map((word) => wordsOf(16, () => word));
  const trace = new TraceBuilder();
  for (let page = 0; page < 20; page++) trace.fill(BASE + 4096 * page, low);
  for (let page = 0; page < 20; page++) trace.read(BASE + 4096 * page).write(BASE + 4096 * page, high);
  const { details } = await resultOf(trace, 'toggle-aware');
  assert.ok(details.offChipBytes.writes > 0);
  assert.deepEqual([details.flitBytes, details.rawToggles], [16, 0]);
});

test('aging-rf: rotation halves the longest duty cycle that compression leaves', async () => {
  const stuck = wordsOf(64, () => random() & ~1);
  const page = joinLines(times(8, () => joinLines(new Uint8Array(256), stuck)));
  const trace = new TraceBuilder()
    .fill(BASE, page)
    .write(BASE, ZEROS)
    .write(BASE + 256, stuck.subarray(0, 64));
  trace.sweep(BASE, 18);
  const { metric, bandwidth, details } = await resultOf(trace, 'aging-rf', { windowRegisters: 2, turnAccesses: 10 });
  assert.deepEqual([metric.value, details.writeShareByClass.zero, bandwidth], [0.5, 0.5, null]);
  assert.deepEqual(
    ['plain', 'rc', 'rar', 'rcRar'].map((design) => details[design].atZero.largest),
    [1, 1, 1, 0.5],
  );
  assertNear(details.rcRar.atZero.largestDegradation, 0.489, 1e-3);
  assert.deepEqual([details.rc.wakeUps, details.rcRar.wakeUps], [0, 16]);
});

test('wear counted by flips equals wear counted at every step', () => {
  const registerOf = () => (random() % 3 === 0 ? times(64, (i) => i) : times(64, () => random() & random()));
  for (const design of [0, 1, 2, 3].map((bits) => ({ compresses: bits % 2 === 1, rotates: bits >= 2 }))) {
    const [stepped, timed] = [new RegisterWear(4, 4, design), new TimedWear(4, 4, design)];
    const words = Int32Array.from(times(4, registerOf).flat());
    timed.start(words);
    stepped.hold(words);
    for (let time = 1; time < 50; time++) {
      const logical = random() & 3;
      words.set(registerOf(), 64 * logical);
      timed.write(logical, words, 64 * logical, time);
      timed.turn(words, time);
      stepped.hold(words);
    }
    for (let register = 0; register < 4; register++) {
      const expected = [0, 1].map((bit) => stepped.longestDutyCycle(register, bit));
      assert.deepEqual(timed.longestDutyCycles(register, 50), expected);
    }
  }
});
