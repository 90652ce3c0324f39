import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runDesign, simulateTrace, TraceBuilder } from '../support/trace.js';

const run = async (trace) => (await simulateTrace(trace, ['zero-block']))['zero-block'];

test("rates follow Dusser's Table 2.1, and a null line costs only its flag", async () => {
  for (const [nulls, accesses, percent] of [
    [189, 194, 97],
    [68, 137, 50],
  ]) {
    const trace = new TraceBuilder().fill(0, new Uint8Array(64 * nulls)).sweep(0, accesses, { i: 10_000 });
    const { details, bandwidth } = await run(trace);
    assert.equal(details.memory.anpki, nulls / 10);
    assert.equal(details.memory.apki, accesses / 10);
    assert.equal(Math.round(100 * details.memory.nullShare), percent);
    assert.equal(bandwidth.transferredBytes, 64 * (accesses - nulls) + Math.ceil(accesses / 8));
  }
});

test('a write-back is judged after the store, and charged to the last one', async () => {
  const trace = new TraceBuilder().write(0, Uint8Array.of(1), { pc: 0x10 }).write(0, new Uint8Array(64), { pc: 0x20 });
  const { llc, memory } = (await run(trace.sweep(4096, 16, { strideBytes: 4096, pc: 0x30 }))).details;
  assert.deepEqual([llc.nullWriteShare, memory.nullWriteShare, memory.nullReadShare], [0.5, 1, 0]);
  assert.deepEqual(memory.topInstructions, [{ pc: '0x20', shareOfNullAccesses: 1, shareOfAccesses: 0.0588 }]);
});

test("an instruction's null accesses at each level are set against its own executions", async () => {
  // One instruction runs 8 times, and finds each of two null lines twice. Another only ever finds zeros.
  const trace = new TraceBuilder().fill(0, new Uint8Array(3 * 64));
  trace.sweep(64, 4, { rounds: 2, pc: 0x10 }).read(0, { pc: 0x20 });
  const { llc, memory } = (await runDesign(trace, 'zero-block', { instructionRates: true })).details;
  const rates = ({ topInstructions }) => topInstructions.map(({ pc, perCacheAccess }) => [pc, perCacheAccess]);
  assert.deepEqual(rates(llc), [
    ['0x10', 0.5],
    ['0x20', 1],
  ]);
  assert.deepEqual(rates(memory), [
    ['0x10', 0.25],
    ['0x20', 1],
  ]);
});

test('windows widen with the trace and keep its phases', async () => {
  const trace = new TraceBuilder().fill(0, new Uint8Array(64));
  const { llc } = (await run(trace.sweep(0, 1, { rounds: 4096 }).sweep(64, 1, { rounds: 30_720 }))).details;
  assert.equal(llc.windowAccesses, 2048);
  assert.deepEqual(llc.nullShareByWindow, [1, 1, ...Array(15).fill(0)]);
});
