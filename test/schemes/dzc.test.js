import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FPC_VARIANTS } from '../../dist/src/codecs/fpc.js';
import { dzcGeometry, DzcMemory, setOf, slotAddress, slotsOfLine } from '../../dist/src/schemes/memory/dzc-layout.js';
import { schemeOf } from '../support/analyze.js';
import { joinLines, seededRandom, structuredLines, times, withLines, wordsOf } from '../support/lines.js';
import { assertNear } from '../support/near.js';
import { seriesOf } from '../support/series.js';
import { LINES, linesOf, repeated } from '../support/sized-lines.js';

const SPACE = 4 * 2 ** 20;

test('descriptors have the sizes of the thesis', () => {
  const overhead = ({ pageDescriptorBytes: page, spaceDescriptorBytes: space }) => [page, space, 1536 * page + space];
  assert.deepEqual(overhead(dzcGeometry(SPACE, 1)), [92, 8282, 149_594]);
  assert.deepEqual(overhead(dzcGeometry(SPACE, 2)), [188, 16_482, 305_250]);
});

test('a slot is found from the space, the permuted line and the way', () => {
  const geometry = dzcGeometry(SPACE, 1);
  assert.equal(setOf(0x1234, 5), 49);
  assert.deepEqual(
    [49, 5].map((set) => slotAddress(geometry, 3, set, 7) + 9),
    [0xf101c9, 0xc501c9],
  );
});

test('with FPC, small integers take one slot and doubles two', () => {
  const ones = new Uint8Array(new Float64Array(8).fill(1).buffer);
  assert.deepEqual(
    [LINES.zero, LINES.b4d1, ones].map((line) => slotsOfLine(wordsOf(line), 0, 2)),
    [0, 1, 2],
  );
});

test("a line's slots follow from the length of its stream", () => {
  const words = wordsOf(structuredLines(3, 3000));
  for (let at = 0; at < words.length; at += 16)
    assert.equal(slotsOfLine(words, at, 2), Math.min(2, Math.ceil(FPC_VARIANTS.dusser4.sizeBits(words, at) / 256)));
});

for (const [id, pages, lines, expected] of [
  ['dzc', 1024, { raw: 64 }, 4_296_794],
  ['dzc-fpc', 1024, { b4d1: 64 }, 2_306_146],
  ['dzc-fpc', 1024, { raw: 64 }, 4_403_298],
]) {
  test(`${id} stores ${pages} pages of ${Object.keys(lines)} lines in ${expected} bytes`, async () => {
    const { capacity } = await schemeOf(repeated(pages, linesOf(lines)), id);
    assert.deepEqual([capacity.storedBytes, capacity.errorBytes], [expected, 0]);
  });
}

test('null pages cost their descriptors', async () => {
  const { capacity } = await schemeOf(new Uint8Array(2 * SPACE), 'dzc');
  assertNear((2 * SPACE) / (capacity.storedBytes - 8282), 4096 / 92);
});

test('permuting lines spreads them over the sets', async () => {
  const { capacity, details } = await schemeOf(repeated(3072, linesOf({ raw: 16, zero: 48 })), 'dzc');
  assert.deepEqual([details.spaces, details.lastFullestSet, capacity.storedBytes], [1, 768, 3_436_634]);
  assert.equal(details.storedBytesWithoutXor, 12_890_382);
});

test('dzc-fpc packs half and full lines', async () => {
  const { capacity, details } = await schemeOf(repeated(3072, linesOf({ raw: 16, b4d1: 16, zero: 32 })), 'dzc-fpc');
  assert.deepEqual([details.spaces, details.lastFullestSet, capacity.storedBytes], [2, 288, 5_394_628]);
  assert.deepEqual([details.lineShares, details.ratioBound], [{ null: 0.5, half: 0.25, full: 0.25 }, 2.66667]);
});

test('the fast packing agrees with placing every line', async () => {
  const random = seededRandom(9);
  const pages = times(500, () => Uint8Array.from(times(64, () => Math.min(2, random() % 4))));
  const memory = new DzcMemory(dzcGeometry(2 ** 19, 2));
  pages.forEach((slots, number) => memory.addPage(number, slots));
  const bytes = joinLines(pages.flatMap((slots) => Array.from(slots, (n) => [LINES.zero, LINES.b4d1, LINES.raw][n])));
  const { details } = await schemeOf(bytes, 'dzc-fpc', { set: { spaceBytes: 2 ** 19 } });
  assert.deepEqual([details.spaces, details.lastFullestSet], [memory.spaces.length, Math.max(...memory.spaces.at(-1))]);
});

test('a page moves when the set of a new line is full', async () => {
  // The null page shares a space with 128 raw ones, which fill every set.
  const first = joinLines(linesOf({ zero: 64 }), repeated(128, linesOf({ raw: 64 })));
  const second = withLines(first, { 0: LINES.raw });
  const third = withLines(second, { 1: LINES.raw, 64: LINES.zero });
  const { details } = await seriesOf([first, second, third], 'dzc');
  assert.deepEqual([details.pageMoves, details.slotsTaken, details.slotsFreed], [1, 2, 1]);

  const memory = new DzcMemory(dzcGeometry(2 ** 19, 1));
  memory.addPage(0, new Uint8Array(64).fill(1, 0, 3));
  for (let page = 1; page <= 128; page++) memory.addPage(0, new Uint8Array(64).fill(1, 3));
  memory.write(0, 3, 1);
  assert.deepEqual([memory.pageMoves, memory.moveBytes], [1, 2 * 64 * 3]);
});

test('a series counts the transitions between classes', async () => {
  const first = linesOf({ zero: 1, b4d1: 1, raw: 62 });
  const { details } = await seriesOf([first, withLines(first, { 0: LINES.raw, 2: LINES.b4d1 })], 'dzc-fpc');
  assert.deepEqual(details.transitions, {
    null: { null: 0, half: 0, full: 1 },
    half: { null: 0, half: 0, full: 0 },
    full: { null: 0, half: 1, full: 0 },
  });
  assert.deepEqual([details.slotsTaken, details.slotsFreed, details.pageMoves], [2, 1, 0]);
});
