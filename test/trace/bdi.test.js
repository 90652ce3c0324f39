import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bytesOf, joinLines, times } from '../support/lines.js';
import { LINES } from '../support/sized-lines.js';
import { simulateTrace, TraceBuilder } from '../support/trace.js';

const SET_STRIDE = 4096;
const B4D2 = bytesOf(
  4,
  times(16, (index) => 0x3456_0000 + 1000 * index),
);

/** Reads `count` copies of a line, all in one set. */
function oneSet(line, count) {
  const trace = new TraceBuilder();
  for (let index = 0; index < count; index++) trace.fill(index * SET_STRIDE, line);
  return trace.sweep(0, count, { strideBytes: SET_STRIDE });
}

test('a set holds as many lines as its tags and segments allow', async () => {
  const cases = [
    [LINES.b4d1, 20, 32, 32],
    [LINES.b2d1, 34, 25, 30],
    [B4D2, 36, 25, 28],
    [LINES.raw, 64, 16, 16],
  ];
  for (const [line, size, ...expected] of cases) {
    for (const [index, segmentBytes] of [8, 1].entries()) {
      const { bdi } = await simulateTrace(oneSet(line, 40), ['bdi'], { set: { bdi: { segmentBytes } } });
      assert.equal(bdi.details.meanLines, expected[index], `${size} B lines, ${segmentBytes} B segments`);
      assert.equal(bdi.details.linkRatio, Number((64 / size).toPrecision(6)));
    }
  }
});

test('a compressible loop of twice the cache misses once, as in a cache of twice the size', async () => {
  const trace = new TraceBuilder().fill(0, joinLines(times(2048, () => LINES.b4d1))).sweep(0, 2048, { rounds: 4 });
  const results = await simulateTrace(trace, ['bdi', 'baseline-2x']);
  assert.equal(results.baseline.details.misses, 4 * 2048);
  assert.equal(results['baseline-2x'].details.misses, 2048);
  assert.equal(results.bdi.details.misses, 2048);
  assert.equal(results.bdi.details.effectiveCapacity, 2);
  assert.deepEqual(results.bdi.bandwidth, { baselineBytes: 4 * 2048 * 64, transferredBytes: 2048 * 64 });
});

test('a line that grows can evict several', async () => {
  // 25 lines of 5 segments leave 3 free. The write takes those, so a further raw line needs the room of two.
  const { bdi } = await simulateTrace(
    oneSet(LINES.b2d1, 25)
      .write(0, LINES.raw)
      .read(99 * SET_STRIDE),
    ['bdi'],
  );
  assert.equal(bdi.details.meanLines, 24);
  assert.equal(bdi.details.multipleEvictionShare, Number((1 / 27).toPrecision(6)));
});

test('tags are counted, and capacity is net of them', async () => {
  const { bdi, baseline } = await simulateTrace(oneSet(LINES.b4d1, 32), ['bdi'], { llcBytes: 2 * 2 ** 20 });
  // Of a 48-bit address 31 bits remain; then valid, dirty and rank; then code, first segment and mask.
  assert.equal(baseline.details.metadataBytes, (32768 * (31 + 2 + 4)) / 8);
  assert.equal(bdi.details.metadataBytes, (65536 * (31 + 2 + 5 + 4 + 7 + 32)) / 8);
  assert.equal(bdi.capacity.storedBytes, Math.round((32 * 64 * (2048 + 648)) / (2048 + 148)));
});
