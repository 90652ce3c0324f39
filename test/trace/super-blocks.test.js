import assert from 'node:assert/strict';
import { test } from 'node:test';
import { slotOffsetBytes } from '../../dist/src/schemes/cache/scc-layout.js';
import { wayGroup } from '../../dist/src/schemes/cache/scc-trace.js';
import { cpackLine, detailsOf, lineOf, loop, SET_STRIDE } from '../support/cache-traces.js';
import { simulateTrace, TraceBuilder } from '../support/trace.js';

/** Of lines that are each read once. */
function entriesOpened({ misses, joinShare }) {
  return Math.round(misses * (1 - joinShare));
}

const sized = (...sizes) => loop(sizes.length, (line) => cpackLine(sizes[line]));

test('DISH holds four times the cache of lines that share eight words, and YACC does not', async () => {
  const trace = loop(4096, (line) => lineOf((i) => 0x01010101 * (1 + ((i + line) % 8))), 2);
  const results = await simulateTrace(trace, ['dish', 'dish-yacc']);
  assert.deepEqual([results.dish.details.misses, results.dish.details.effectiveCapacity], [4096, 4]);
  assert.deepEqual([results['dish-yacc'].details.misses, results.baseline.details.misses], [8192, 8192]);
  const area = ({ details }) => details.dataBytes + details.metadataBytes;
  assert.ok(area(results.dish) > area(results.baseline) && area(results.dish) < 1.02 * area(results.baseline));
});

test('the duel turns ties to the scheme that its leader sets use', async () => {
  // Either scheme codes one of these lines, but only II codes four.
  const either = (line) => lineOf((i) => 0x1000 + 8 * (line % 4) + (i % 8));
  const after = async (leader) => {
    const trace = loop(8, (line) => (line < 4 ? leader : either(line)));
    return detailsOf(trace, 'dish');
  };
  const [onlyI, onlyII] = [await after(lineOf((i) => (i % 8) << 8)), await after(lineOf((i) => 0x1000 + i))];
  assert.deepEqual([onlyI.tiesGoTo, entriesOpened(onlyI)], ['I', 1 + 4]);
  assert.deepEqual([onlyII.tiesGoTo, entriesOpened(onlyII)], ['II', 1 + 1]);
});

test('a DISH write stays while the dictionary has room, and a victim loses all its lines', async () => {
  const words = (first) => lineOf((i) => (first + (i % 4)) << 8);
  const trace = loop(4, () => words(0))
    .write(0, words(4))
    .write(64, words(4))
    .write(128, words(8));
  assert.equal((await detailsOf(trace, 'dish')).writeInPlaceShare, 0.666667);
  const { writeBacks, meanLines } = await detailsOf(trace.sweep(2 ** 20, 16, { strideBytes: 2 ** 14 }), 'dish');
  assert.deepEqual([writeBacks, meanLines], [3, 16]);
});

test('YACC shares an entry within a size class only', async () => {
  assert.equal(entriesOpened(await detailsOf(sized(16, 16, 32, 64), 'dish-yacc')), 3);
  assert.equal(entriesOpened(await detailsOf(sized(32, 32, 32, 8), 'dish-yacc')), 3);
  assert.equal(
    (
      await detailsOf(
        loop(2048, () => cpackLine(32), 2),
        'dish-yacc',
      )
    ).misses,
    2048,
  );
  assert.equal(entriesOpened(await detailsOf(sized(8, 8, 8, 8), 'dish-yacc', { codec: 'none' })), 4);
});

test("SCC's way groups and byte offsets are the paper's", () => {
  const groups = (address, factors) => factors.map((factor) => wayGroup(address / 64, factor, 3));
  assert.deepEqual(groups(0b01 << 9, [1, 0, 3, 2]), [0, 1, 2, 3]);
  assert.deepEqual(groups(0x12345640, [0, 1, 2, 3]), [3, 2, 1, 0]);
  assert.deepEqual(
    [0, 1, 2, 3].map((factor) => slotOffsetBytes(0x12345640 / 64, factor)),
    [0, 32, 16, 8],
  );
});

test("SCC's tags give the areas of the paper's table 4", async () => {
  const area = ({ details }) => details.dataBytes + details.metadataBytes;
  for (const [lines, percent] of [
    [8, '3.5'],
    [4, '1.5'],
  ]) {
    const { scc, baseline } = await simulateTrace(sized(8), ['scc'], {
      llcBytes: 8 * 2 ** 20,
      set: { scc: { lines } },
    });
    assert.equal((100 * (area(scc) / area(baseline) - 1)).toFixed(1), percent);
  }
});

test("SCC packs the paper's super-block in four entries, and a line that grows joins its neighbour", async () => {
  const trace = sized(8, 64, 8, 8, 32, 32, 8, 32);
  assert.equal(entriesOpened(await detailsOf(trace, 'scc')), 4);
  const grown = await detailsOf(trace.write(6 * 64, cpackLine(32)).write(64, cpackLine(8)), 'scc');
  assert.deepEqual([grown.joinShare, grown.writeInPlaceShare], [0.555556, 0.5]);
  assert.equal(entriesOpened(await detailsOf(sized(8, 8, 8, 8, 8, 8, 8, 8), 'scc', { lines: 4 })), 2);
});

test('SCC holds a compressible loop of twice the cache, which skewing alone does not', async () => {
  const results = await simulateTrace(
    loop(2048, () => cpackLine(8), 3),
    ['scc', 'scc-skewed'],
  );
  assert.equal(results.scc.details.misses, 2048);
  assert.ok(results['scc-skewed'].details.misses > 0.9 * 3 * 2048);
});

test('skewing spreads lines that share a set', async () => {
  const trace = new TraceBuilder().sweep(0, 32, { strideBytes: SET_STRIDE, rounds: 4 });
  const results = await simulateTrace(trace, ['scc-skewed']);
  assert.deepEqual([results['scc-skewed'].details.misses, results.baseline.details.misses], [32, 128]);
});
