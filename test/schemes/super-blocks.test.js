import assert from 'node:assert/strict';
import { test } from 'node:test';
import { yaccEntries } from '../../dist/src/schemes/cache/dish-layout.js';
import { pairLines } from '../../dist/src/schemes/cache/pair-matching.js';
import { SccSuperBlock } from '../../dist/src/schemes/cache/scc-layout.js';
import { assertRatio, cycle, lineOf, literalLine, noise, ZERO } from '../support/cache-lines.js';
import { bytesOf, joinLines, times, withLines } from '../support/lines.js';
import { schemeOf } from '../support/analyze.js';
import { assertNear } from '../support/near.js';
import { seriesOf } from '../support/series.js';

const superBlocks = (word) =>
  cycle(
    64,
    times(4, (b) => lineOf((i) => word(b, i))),
  );
const POINTERS = cycle(
  64,
  bytesOf(
    8,
    times(8, (j) => 0x7f3a12340000 + 0x20 * j),
  ),
);
const entriesOf = ({ ratio }) => Math.round(4 / 1.02 / ratio);

test('YACC packs only lines of one class together', () => {
  const sizes = [
    [16, 16, 32, 64],
    [0, 16, 1, 16],
    [17, 32, 32, 33],
  ];
  assert.deepEqual(
    sizes.map((each) => yaccEntries(each, 0)),
    [3, 1, 3],
  );
});

test('DISH entries of worked super-blocks, by how ties go', async () => {
  for (const [page, toI, toII, best, encodable] of [
    [cycle(64, ZERO), 1, 1, 1, 'both'],
    [superBlocks((b, i) => 0x1000 + 16 * b + i), 1, 1, 1, 'onlyII'],
    [superBlocks((b, i) => 0x1000 + 8 * b + (i % 8)), 4, 1, 1, 'both'],
    [superBlocks((b, i) => 0x01010101 * (3 * b + (i % 3) + 1)), 2, 4, 2, 'both'],
    [POINTERS, 4, 4, 4, 'neither'],
  ]) {
    const result = await schemeOf(page, 'dish');
    const { tiesToI, tiesToII, bestPartitionBound, encodableShares } = result.details;
    assert.deepEqual([tiesToI, tiesToII, bestPartitionBound].map(entriesOf), [toI, toII, best]);
    assert.equal(encodableShares[encodable], 1);
    assertRatio(result, 4 / toI / 1.02);
    assertRatio(await schemeOf(page, 'dish', { set: { ties: 'II' } }), 4 / toII / 1.02);
  }
});

test('YACC with C-Pack beats DISH on 64-bit pointers', async () => {
  const { cpack } = (await schemeOf(POINTERS, 'dish')).details.yacc;
  assert.deepEqual([entriesOf(cpack), cpack.wasteBytesPerSuperBlock], [2, 128 - 4 * 28]);
});

test('DISH over a series: stale values fill a dictionary', async () => {
  const fourValues = (first) => lineOf((i) => 0x01010101 * (first + (i % 4)));
  const first = cycle(64, fourValues(1));
  const frames = [first, withLines(first, { 0: fourValues(5) }), withLines(first, { 0: fourValues(9) })];
  const { metric, details } = await seriesOf(frames, 'dish');
  assert.equal(metric.value, 0.5);
  assertNear(details.replayedOverFreshEntries, 33 / 32);
});

test('SCC entries of worked super-blocks', () => {
  const entries = (...sizes) => {
    const block = new SccSuperBlock(8);
    times(8, (line) => block.place(line, sizes[line % sizes.length]));
    return block.entryCount();
  };
  assert.equal(entries(8, 64, 8, 8, 32, 32, 8, 32), 4);
  assert.equal(entries(8, 64, 8, 8, 32, 32, 32, 32), 4);
  assert.deepEqual([entries(8), entries(16), entries(32, 64), entries(8, 16, 32, 64)], [1, 2, 8, 7]);
  assert.equal(entries(9, 9, 9, 9, 8, 8, 8, 8), 2);
});

test('SCC is net of its area, and says where the bytes of its entries go', async () => {
  assertRatio(await schemeOf(cycle(64, ZERO), 'scc'), 7.73);
  assertRatio(await schemeOf(cycle(64, ZERO), 'scc', { set: { lines: 4 } }), 4 / 1.015, 2e-3);
  assertRatio(await schemeOf(noise(64), 'scc'), 0.966);
  const { details } = await schemeOf(cycle(64, literalLine(5), noise(1)), 'scc');
  assert.deepEqual(details.entryShares, { payload: 88 / 128, rounding: 8 / 128, emptySlots: 32 / 128 });
  assert.equal(details.singleClassShare, 0);
});

test('SCC over a series: a line that shrinks stays, and one that grows moves', async () => {
  const first = cycle(64, literalLine(3));
  const second = withLines(first, { 0: ZERO, 8: noise(1) });
  const { metric, details } = await seriesOf([first, second], 'scc');
  assert.equal(metric.value, 0.5);
  assertNear(details.replayedOverFreshEntries, 17 / 18);
});

test('pair matching takes the partner that leaves least room', () => {
  const partners = new Int8Array(6);
  assert.equal(pairLines(Uint8Array.of(40, 20, 30, 34, 64, 10), partners), 4);
  assert.deepEqual([...partners], [1, 0, 3, 2, -1, -1]);
  assert.equal(pairLines(Uint8Array.of(36, 44, 20), partners), 2);
  assert.equal(partners[2], 1);
});

/** A page whose four sets each get 16 lines with these numbers of literals. */
const setsOf = (...literals) => joinLines(times(64, (line) => literalLine(literals[(line >> 2) % literals.length])));

test('the cooperative cache is charged 47 bits per slot, and compared with segments', async () => {
  assertRatio(await schemeOf(cycle(64, ZERO), 'cooperative-cache'), 1024 / 559);
  // 40, 20, 28, 36, 64, 64, 64 and 12 bytes, twice, in 11 slots: 40+20, 28+36, 12+40, 20+28, 36+12 and six raw.
  const result = await schemeOf(setsOf(9, 4, 6, 8, 16, 16, 16, 2), 'cooperative-cache');
  assertRatio(result, (512 * 16) / (559 * 11), 1e-3);
  const { codec, segments16B, segments8B } = result.details.gross;
  assertNear(codec.ratio, 512 / 328);
  assertNear(segments16B.ratio, 512 / 368);
  assertNear(segments8B.ratio, 512 / 344);
});

test('lines of 40, 20, 30, 34, 64 and 10 bytes keep 62.5% in 16-byte segments, and 56.25% in 8-byte ones', async () => {
  // A word below 256 adds 10 bits.
  const withSmallWord = (literals) => literalLine(literals).with(60, 1);
  const six = [literalLine(9), literalLine(4), withSmallWord(6), withSmallWord(7), literalLine(16), withSmallWord(1)];
  const { codec, segments16B, segments8B } = (await schemeOf(cycle(192, six), 'cooperative-cache')).details.gross;
  assertNear(codec.ratio, 384 / 198);
  assertNear(1 / segments16B.ratio, 0.625);
  assertNear(1 / segments8B.ratio, 0.5625);
});

test('the cooperative cache over a series: a line outgrows what its partner leaves', async () => {
  const first = setsOf(5);
  const second = withLines(first, { 0: literalLine(9), 1: literalLine(10) });
  assert.equal((await seriesOf([first, second], 'cooperative-cache')).metric.value, 0.5);
});
